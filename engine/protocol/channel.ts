// Carries messages over a stream. Those that are sent together go out in one write.
import type { Duplex } from 'node:stream';
import type { Clock, Timer } from '../timing/clock.ts';
import { type Message, MessageWriter, readMessage } from './wire.ts';

export interface Channel<Outgoing> {
  /** The size of the messages that have been sent and have not left this process yet. */
  readonly unsentBytes: number;
  send(message: Outgoing): void;
  close(): void;
}

export interface ChannelHandlers<Incoming> {
  /** No further message is read until a promise that it gives has resolved. */
  message(message: Incoming): void | Promise<void>;
  /** Is called when everything that was sent has left this process. */
  drained?(): void;
  /** Is called once. A message that cannot be read, or a handler that throws, closes the channel with that error. */
  closed(error: unknown): void;
}

/** Cuts a stream's chunks into messages. One that spans chunks is copied once. */
class Framer {
  #chunk: Buffer = Buffer.alloc(0);
  #at = 0;
  /** The header or the body that is being gathered. */
  #partial: { readonly bytes: Buffer; filled: number } | undefined;
  #bodyBytes: number | undefined;

  /** Takes the stream's next chunk. Call it only after `next` has returned undefined. */
  push(chunk: Buffer): void {
    this.#chunk = chunk;
    this.#at = 0;
  }

  next(): Buffer | undefined {
    this.#bodyBytes ??= this.#take(4)?.readUInt32LE(0);
    const body = this.#bodyBytes === undefined ? undefined : this.#take(this.#bodyBytes);
    if (body) this.#bodyBytes = undefined;
    return body;
  }

  #take(length: number): Buffer | undefined {
    const left = this.#chunk.length - this.#at;
    if (this.#partial === undefined && length <= left) return this.#chunk.subarray(this.#at, (this.#at += length));
    if (left === 0) return undefined;
    const partial = (this.#partial ??= { bytes: Buffer.allocUnsafe(length), filled: 0 });
    const copied = this.#chunk.copy(partial.bytes, partial.filled, this.#at);
    this.#at += copied;
    if ((partial.filled += copied) < length) return undefined;
    this.#partial = undefined;
    return partial.bytes;
  }
}

export function openChannel<Outgoing extends Message, Incoming extends Message>(
  stream: Duplex,
  clock: Clock,
  handlers: ChannelHandlers<Incoming>,
): Channel<Outgoing> {
  const framer = new Framer();
  let failure: unknown;
  const fail = (error: unknown): void => {
    failure = error;
    stream.destroy();
  };
  /** Handles the messages that have arrived. Returns false if it had to stop and wait for a handler. */
  const dispatch = (): boolean => {
    try {
      for (let body = framer.next(); body && !stream.destroyed; body = framer.next()) {
        const handled = handlers.message(readMessage(body) as Incoming);
        if (!(handled instanceof Promise)) continue;
        stream.pause();
        handled.then(() => dispatch() && stream.resume(), fail);
        return false;
      }
    } catch (error) {
      fail(error);
    }
    return true;
  };

  const writer = new MessageWriter();
  let turnEnd: Timer | undefined;
  const flushNextTick = (): void => {
    turnEnd?.cancel();
    turnEnd = undefined;
    process.nextTick(flush);
  };
  const flush = (): void => {
    turnEnd = undefined;
    const pieces = writer.take();
    if (stream.destroyed || pieces.length === 0) return;
    if (pieces.length === 1) return void stream.write(pieces[0]);
    stream.cork();
    for (const piece of pieces) stream.write(piece);
    stream.uncork();
  };

  stream.on('data', (chunk: Buffer) => {
    framer.push(chunk);
    dispatch();
  });
  stream.on('drain', () => handlers.drained?.());
  stream.on('error', () => stream.destroy());
  stream.on('end', () => stream.destroy());
  stream.on('close', () => handlers.closed(failure));

  return {
    get unsentBytes() {
      return stream.writableLength + writer.length;
    },
    send(message) {
      if (stream.destroyed) return;
      // A peek waits for the end of this turn of the event loop, so that other clients' peeks share its write.
      if (message.kind === 'peek') turnEnd ??= clock.soon(flush);
      else if (writer.length === 0 || turnEnd) flushNextTick();
      writer.message(message);
    },
    close: () => void stream.destroy(),
  };
}
