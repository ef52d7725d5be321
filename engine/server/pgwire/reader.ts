// Splits a client's bytes into messages. The socket keeps flowing while a query runs, so that its end is seen at once,
// and is paused only when more than `READ_AHEAD_BYTES` wait unread. A client may be silent between messages for as long
// as it likes, but not inside one.
import type { Socket } from 'node:net';
import { SqlError } from '../../repr/error.ts';
import { decodeText, utf8Text } from '../../repr/text.ts';
import type { Clock, Timer } from '../../timing/clock.ts';

const READ_AHEAD_BYTES = 1 << 20;
/** Bounds the messages larger than `READ_AHEAD_BYTES` that are arriving, over all connections together. */
const LARGE_BYTES_MAX = 512 << 20;
/** Smaller chunks are joined as they come, or a message sent byte by byte would take many times its size. */
const SMALL_CHUNK_BYTES = 1024;
/** A message's header is its type and its length. */
const HEADER_BYTES = 5;

let largeBytes = 0;

export function protocolViolation(message: string): SqlError {
  return new SqlError('protocol_violation', message);
}

/** One message, read field by field. */
export class Message {
  /** Empty for the first message of a connection, which has no type. */
  readonly type: string;
  /** The message's body is a range of this chunk, so that no buffer is allocated for a message or a field. */
  readonly #chunk: Buffer;
  readonly #end: number;
  #at: number;

  constructor(type: string, chunk: Buffer, start = 0, end = chunk.length) {
    this.type = type;
    this.#chunk = chunk;
    this.#at = start;
    this.#end = end;
  }

  bytes(length: number): Buffer {
    return this.#chunk.subarray(this.#pass(length), this.#at);
  }

  rest(): Buffer {
    return this.bytes(this.#end - this.#at);
  }

  char(): string {
    return String.fromCharCode(this.#chunk[this.#pass(1)]);
  }

  uint16(): number {
    return this.#chunk.readUInt16BE(this.#pass(2));
  }

  int32(): number {
    return this.#chunk.readInt32BE(this.#pass(4));
  }

  string(): string {
    const chunk = this.#chunk;
    let [end, allBits] = [this.#at, 0];
    while (end < this.#end && chunk[end] !== 0) allBits |= chunk[end++];
    if (end === this.#end) throw protocolViolation('invalid string in message');
    const start = this.#pass(end + 1 - this.#at);
    return allBits < 0x80 ? utf8Text(chunk, start, end) : decodeText(chunk.subarray(start, end));
  }

  /** Bytes after their length; a length of -1 is null. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.bytes(length);
  }

  list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.uint16(); left > 0; left--) items.push(item());
    return items;
  }

  /** Moves past `length` bytes, and gives the offset at which they start. */
  #pass(length: number): number {
    if (length < 0 || this.#at + length > this.#end) throw protocolViolation('insufficient data left in message');
    this.#at += length;
    return this.#at - length;
  }
}

export class MessageReader {
  readonly #socket: Socket;
  readonly #clock: Clock;
  readonly #stallTimeoutMs: number;
  #stall: Timer | undefined;
  #chunks: Buffer[] = [];
  /** How much of the first chunk has been read. */
  #at = 0;
  #bufferedBytes = 0;
  #wantedBytes = 0;
  #wake: (() => void) | undefined;

  constructor(socket: Socket, clock: Clock, stallTimeoutMs: number) {
    this.#clock = clock;
    this.#stallTimeoutMs = stallTimeoutMs;
    this.#socket = socket;
    socket.on('data', (chunk: Buffer) => {
      this.#append(chunk);
      if (this.#bufferedBytes < this.#wantedBytes) return this.#watchForStall();
      if (this.#bufferedBytes > READ_AHEAD_BYTES) socket.pause();
      this.#wake?.();
    });
    socket.once('close', () => this.#wake?.());
  }

  /** The first message of a connection. Like `next`, it gives nothing once the socket has closed. */
  first(bytesMax: number): Promise<Message | undefined> {
    return this.#read(0, bytesMax);
  }

  async next(bytesMax: number): Promise<Message | undefined> {
    if (this.#bufferedBytes === 0) await this.#await(1, false);
    return this.arrived(bytesMax) ?? this.#read(1, bytesMax);
  }

  /** Gives the next message if it has arrived whole and in one chunk, as most do. No other read may be under way. */
  arrived(bytesMax: number): Message | undefined {
    const [chunk, at] = [this.#chunks.at(0), this.#at];
    if (chunk === undefined || at + HEADER_BYTES > chunk.length || this.#socket.destroyed) return undefined;
    const [start, length] = [at + HEADER_BYTES, chunk.readInt32BE(at + 1) - 4];
    if (length < 0 || length > bytesMax || start + length > chunk.length) return undefined;
    this.#consume(HEADER_BYTES + length);
    return new Message(String.fromCharCode(chunk[at]), chunk, start, start + length);
  }

  /** The type of the next message, if it has begun to arrive. */
  peekType(): string | undefined {
    return this.#bufferedBytes > 0 ? String.fromCharCode(this.#chunks[0][this.#at]) : undefined;
  }

  async #read(typeBytes: number, bytesMax: number): Promise<Message | undefined> {
    const header = await this.#take(typeBytes + 4, false);
    if (header === undefined) return undefined;
    const length = header.readInt32BE(typeBytes) - 4;
    if (length < 0) throw protocolViolation('invalid message length');
    if (length > bytesMax) throw protocolViolation(`a message of ${length} bytes is over the limit of ${bytesMax}`);
    const body = await (length > READ_AHEAD_BYTES ? this.#takeLarge(length) : this.#take(length, true));
    return body && new Message(header.toString('latin1', 0, typeBytes), body);
  }

  #append(chunk: Buffer): void {
    const last = this.#chunks.at(-1);
    if (last === undefined || last.length + chunk.length > SMALL_CHUNK_BYTES) this.#chunks.push(chunk);
    else this.#chunks[this.#chunks.length - 1] = Buffer.concat([last, chunk]);
    this.#bufferedBytes += chunk.length;
  }

  #watchForStall(): void {
    this.#stall?.cancel();
    this.#stall = this.#clock.after(this.#stallTimeoutMs, () => this.#socket.destroy());
  }

  async #takeLarge(length: number): Promise<Buffer | undefined> {
    if (largeBytes + length > LARGE_BYTES_MAX) {
      throw new SqlError('out_of_memory', 'too many large messages are arriving at once');
    }
    largeBytes += length;
    const body = await this.#take(length, true);
    largeBytes -= length;
    return body;
  }

  async #take(length: number, hasBegun: boolean): Promise<Buffer | undefined> {
    if (length === 0) return Buffer.alloc(0);
    await this.#await(length, hasBegun);
    if (this.#socket.destroyed) return undefined;
    if (this.#chunks[0].length - this.#at < length) {
      this.#chunks = [Buffer.concat(this.#chunks.with(0, this.#chunks[0].subarray(this.#at)))];
      this.#at = 0;
    }
    const bytes = this.#chunks[0].subarray(this.#at, this.#at + length);
    this.#consume(length);
    return bytes;
  }

  #consume(length: number): void {
    this.#bufferedBytes -= length;
    this.#at += length;
    if (this.#at < this.#chunks[0].length) return;
    this.#chunks.shift();
    this.#at = 0;
  }

  async #await(length: number, hasBegun: boolean): Promise<void> {
    while (this.#bufferedBytes < length && !this.#socket.destroyed) {
      this.#wantedBytes = length;
      this.#socket.resume();
      if (hasBegun || this.#bufferedBytes > 0) this.#watchForStall();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.#stall?.cancel();
    this.#stall = undefined;
    this.#wantedBytes = 0;
  }
}
