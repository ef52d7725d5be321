// Carries messages over a stream: each is its length as u32 and then its structured clone. Messages that are sent in
// one turn of the event loop go out in one write.
import type { Duplex } from 'node:stream';
import { deserialize, serialize } from 'node:v8';

export interface Channel<Outgoing> {
  send(message: Outgoing): void;
  close(): void;
}

export interface ChannelHandlers<Incoming> {
  message(message: Incoming): void;
  /** Called once. A message that cannot be read, or a handler that throws, closes the channel with that error. */
  closed(error: unknown): void;
}

export function openChannel<Outgoing, Incoming>(
  stream: Duplex,
  handlers: ChannelHandlers<Incoming>,
): Channel<Outgoing> {
  let chunks: Buffer[] = [];
  let buffered = 0;
  let wanted = 4;
  let failure: unknown;

  stream.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    buffered += chunk.length;
    if (buffered < wanted) return;
    const bytes = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    let at = 0;
    try {
      for (; !stream.destroyed; at += wanted) {
        wanted = at + 4 <= bytes.length ? 4 + bytes.readUInt32LE(at) : 4;
        if (at + wanted > bytes.length) break;
        handlers.message(deserialize(bytes.subarray(at + 4, at + wanted)) as Incoming);
      }
    } catch (error) {
      failure = error;
      stream.destroy();
    }
    buffered = bytes.length - at;
    chunks = buffered === 0 ? [] : [bytes.subarray(at)];
  });
  stream.on('error', () => stream.destroy());
  stream.on('end', () => stream.destroy());
  stream.on('close', () => handlers.closed(failure));

  return {
    send(message) {
      if (stream.destroyed) return;
      const body = serialize(message);
      const header = Buffer.allocUnsafe(4);
      header.writeUInt32LE(body.length);
      if (stream.writableCorked === 0) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      stream.write(header);
      stream.write(body);
    },
    close: () => void stream.destroy(),
  };
}
