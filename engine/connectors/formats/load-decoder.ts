// Finds the decoder of a Kafka message's key or value. The code for Avro and Protobuf is loaded only when it is needed.
import { type Clock, realClock } from '../../timing/clock.ts';
import { WIRE_HEADER_BYTES } from '../registry/client.ts';
import { type Encoding, malformed, type MessageDecoder } from './encoding.ts';
import { framedDecoder } from './framing.ts';
import { type Decoder, decoderOf } from './plain.ts';

/** No JSON starts with two zero bytes, and every message with a schema's id below 2^24 does. */
function refusingFrames(decode: Decoder): Decoder {
  return (bytes, start, end, row) => {
    if (bytes[start] !== 0 || bytes[start + 1] !== 0 || end - start <= WIRE_HEADER_BYTES)
      return decode(bytes, start, end, row);
    throw malformed(
      "it starts with a schema's id, as a schema registry's clients write it; for JSON Schema, write FORMAT JSON USING CONFLUENT SCHEMA REGISTRY CONNECTION name",
    );
  };
}

export async function loadDecoder(encoding: Encoding, clock: Clock = realClock): Promise<MessageDecoder> {
  if ('reader' in encoding) {
    if (encoding.kind === 'avro') return (await import('./avro/decode.ts')).avroDecoder(encoding, clock);
    return (await import('./protobuf/decode.ts')).protobufDecoder(encoding, clock);
  }
  const decode = decoderOf(encoding);
  if ('framed' in encoding) return framedDecoder(encoding, () => decode, clock);
  return encoding.kind === 'json' ? refusingFrames(decode) : decode;
}
