// Finds the decoder of an encoding. The libraries for Avro and Protobuf are loaded only when they are needed.
import type { Encoding } from './encoding.ts';
import { type Decoder, decoderOf } from './plain.ts';

export async function loadDecoder(encoding: Encoding): Promise<Decoder> {
  if (!('reader' in encoding)) return decoderOf(encoding);
  if (encoding.kind === 'avro') return (await import('./avro/decode.ts')).avroDecoder(encoding);
  return (await import('./protobuf/decode.ts')).protobufDecoder(encoding);
}
