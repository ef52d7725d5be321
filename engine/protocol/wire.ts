// The bytes of a message. Those that come with every commit and every look-up have a form of their own, which costs a
// tenth of a structured clone; all others are structured clones, whose first byte is 0xff.
import { deserialize, serialize } from 'node:v8';
import type { Command, Report, Update } from './messages.ts';

export type Message = Command | Report;

const [COMMIT, VIEW_APPEND, PROGRESS, BATCH, COMPLETE, PEEK, PEEKED] = [1, 2, 3, 4, 5, 6, 7];
const CHUNK_BYTES = 16 << 10;
/** A byte string longer than this is not copied, and goes to the stream as a piece of its own. */
const COPIED_BYTES_MAX = 4 << 10;

/** Gathers messages, each after its length as a u32. Memory that `take` has given away is never written to again. */
export class MessageWriter {
  #pieces: Uint8Array[] = [];
  #chunk = Buffer.allocUnsafe(0);
  #start = 0;
  #at = 0;
  /** The number of bytes that have not been taken yet. */
  length = 0;

  message(message: Message): void {
    const clone = hasOwnForm(message) ? undefined : serialize(message);
    this.#reserve(4);
    const [chunk, at, before] = [this.#chunk, this.#at, this.length];
    this.#advance(4);
    if (clone) this.#raw(clone);
    else write(message, this);
    chunk.writeUInt32LE(this.length - before - 4, at);
  }

  take(): Uint8Array[] {
    this.#cut();
    this.length = 0;
    return this.#pieces.splice(0);
  }

  byte(value: number): this {
    this.#reserve(1);
    this.#chunk[this.#at] = value;
    return this.#advance(1);
  }

  number(value: number): this {
    this.#reserve(8);
    this.#chunk.writeDoubleLE(value, this.#at);
    return this.#advance(8);
  }

  /** Writes an id, which must be ASCII and shorter than 256 characters. */
  id(value: string): this {
    this.byte(value.length).#reserve(value.length);
    for (let i = 0; i < value.length; i++) this.#chunk[this.#at + i] = value.charCodeAt(i);
    return this.#advance(value.length);
  }

  bytes(value: Uint8Array): this {
    return this.number(value.length).#raw(value);
  }

  times(pairs: Iterable<readonly [string, number]>): this {
    for (const [id, time] of pairs) this.id(id).number(time);
    return this.id('');
  }

  #raw(value: Uint8Array): this {
    if (value.length > COPIED_BYTES_MAX) {
      this.#cut();
      this.#pieces.push(value);
      this.length += value.length;
      return this;
    }
    this.#reserve(value.length);
    this.#chunk.set(value, this.#at);
    return this.#advance(value.length);
  }

  #advance(bytes: number): this {
    this.#at += bytes;
    this.length += bytes;
    return this;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#chunk.length) return;
    this.#cut();
    this.#chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    this.#start = this.#at = 0;
  }

  #cut(): void {
    if (this.#at > this.#start) this.#pieces.push(this.#chunk.subarray(this.#start, this.#at));
    this.#start = this.#at;
  }
}

class MessageReader {
  readonly #body: Buffer;
  #at = 0;

  constructor(body: Buffer) {
    this.#body = body;
  }

  byte(): number {
    return this.#body[this.#at++];
  }

  number(): number {
    return this.#body.readDoubleLE((this.#at += 8) - 8);
  }

  id(): string {
    const length = this.byte();
    return this.#body.toString('latin1', this.#at, (this.#at += length));
  }

  bytes(): Buffer {
    const length = this.number();
    return this.#body.subarray(this.#at, (this.#at += length));
  }

  times(): [string, number][] {
    const pairs: [string, number][] = [];
    for (let id = this.id(); id !== ''; id = this.id()) pairs.push([id, this.number()]);
    return pairs;
  }

  updates(): Update[] {
    const updates: Update[] = [];
    for (let collection = this.id(); collection !== ''; collection = this.id())
      updates.push({ collection, blobs: [], parts: [{ time: this.number(), batch: this.bytes() }] });
    return updates;
  }
}

function hasOwnForm(message: Message): boolean {
  switch (message.kind) {
    case 'commit':
    case 'view-append':
      return message.updates.every(({ blobs, parts, shape }) => blobs.length === 0 && parts.length === 1 && !shape);
    case 'complete':
      return message.probed === undefined;
    default:
      return ['peek', 'peeked', 'progress', 'batch'].includes(message.kind);
  }
}

function writeUpdates(updates: readonly Update[], out: MessageWriter): MessageWriter {
  for (const { collection, parts } of updates) out.id(collection).number(parts[0].time).bytes(parts[0].batch);
  return out.id('');
}

function write(message: Message, out: MessageWriter): MessageWriter {
  switch (message.kind) {
    case 'commit':
      return writeUpdates(message.updates, out.byte(COMMIT).number(message.time).number(message.hold)).times(
        message.durable ?? [],
      );
    case 'view-append':
      return writeUpdates(message.updates, out.byte(VIEW_APPEND).id(message.id).number(message.time));
    case 'progress':
      return out
        .byte(PROGRESS)
        .number(message.frontier)
        .number(message.due)
        .byte(Number(message.isBusy))
        .times(message.lagging);
    case 'batch':
      return out.byte(BATCH).id(message.id).number(message.time).byte(Number(message.errors)).bytes(message.batch);
    case 'complete':
      return out.byte(COMPLETE).id(message.id).number(message.time);
    case 'peek':
      return out.byte(PEEK).number(message.number).number(message.plan).number(message.time).bytes(message.row);
    case 'peeked':
      out
        .byte(PEEKED)
        .number(message.number)
        .number(message.keyHash)
        .byte(Number(message.batch !== undefined));
      return message.batch ? out.bytes(message.batch) : out;
    default:
      throw new Error(`${message.kind} has no form of its own`);
  }
}

export function readMessage(body: Buffer): Message {
  const from = new MessageReader(body);
  switch (from.byte()) {
    case COMMIT:
      return {
        kind: 'commit',
        time: from.number(),
        hold: from.number(),
        updates: from.updates(),
        durable: from.times(),
      };
    case VIEW_APPEND:
      return { kind: 'view-append', id: from.id(), time: from.number(), updates: from.updates() };
    case PROGRESS:
      return {
        kind: 'progress',
        frontier: from.number(),
        due: from.number(),
        isBusy: from.byte() === 1,
        lagging: new Map(from.times()),
      };
    case BATCH:
      return { kind: 'batch', id: from.id(), time: from.number(), errors: from.byte() === 1, batch: from.bytes() };
    case COMPLETE:
      return { kind: 'complete', id: from.id(), time: from.number() };
    case PEEK:
      return { kind: 'peek', number: from.number(), plan: from.number(), time: from.number(), row: from.bytes() };
    case PEEKED:
      return {
        kind: 'peeked',
        number: from.number(),
        keyHash: from.number(),
        batch: from.byte() === 1 ? from.bytes() : undefined,
      };
    default:
      return deserialize(body) as Message;
  }
}
