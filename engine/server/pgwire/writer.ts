// Gathers messages in one buffer, so that a whole answer usually leaves in one write.
import type { Socket } from 'node:net';
import { nextTurn } from '../../timing/pause.ts';

const INITIAL_BYTES = 2048;
const FULL_BYTES = 64 << 10;
/** Up to this length a loop beats the call into the runtime. */
const SHORT_TEXT_LENGTH = 24;

/** To write a message: `begin`, its fields, `end`. Nothing may be awaited in between. */
export class MessageWriter {
  readonly #socket: Socket;
  #buffer = Buffer.allocUnsafe(INITIAL_BYTES);
  /** The bytes from `#sent` to `#finished` are whole messages that wait; those up to `#at` are an unfinished one. */
  #sent = 0;
  #finished = 0;
  #at = 0;
  #scheduled: NodeJS.Immediate | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  get full(): boolean {
    return this.#finished - this.#sent >= FULL_BYTES || this.#socket.writableNeedDrain;
  }

  /** Discards a message that was begun and never ended. */
  begin(type: string): this {
    this.#at = this.#finished;
    return this.char(type).int32(0);
  }

  end(): void {
    this.#buffer.writeInt32BE(this.#at - this.#finished - 1, this.#finished + 1);
    this.#finished = this.#at;
  }

  char(value: string): this {
    this.#reserve(1);
    this.#buffer[this.#at++] = value.charCodeAt(0);
    return this;
  }

  int16(value: number): this {
    this.#reserve(2);
    this.#at = this.#buffer.writeUInt16BE(value & 0xffff, this.#at);
    return this;
  }

  int32(value: number): this {
    this.#reserve(4);
    this.#at = this.#buffer.writeInt32BE(value | 0, this.#at);
    return this;
  }

  bytes(value: Uint8Array | string): this {
    if (typeof value === 'string') {
      this.#reserve(value.length < INITIAL_BYTES ? 3 * value.length : Buffer.byteLength(value));
      this.#at += this.#writeShortAscii(value) ? value.length : this.#buffer.write(value, this.#at);
    } else {
      this.#reserve(value.length);
      this.#buffer.set(value, this.#at);
      this.#at += value.length;
    }
    return this;
  }

  /** A zero byte ends the string, so one inside it is spelled out. */
  string(value: string): this {
    return this.bytes(value.includes('\0') ? value.replaceAll('\0', '\\0') : value).char('\0');
  }

  /** Bytes after their length; null is a length of -1. */
  value(value: Uint8Array | string | null): this {
    this.int32(-1);
    if (value === null) return this;
    const offset = this.#at - this.#finished;
    this.bytes(value);
    const start = this.#finished + offset;
    this.#buffer.writeInt32BE(this.#at - start, start - 4);
    return this;
  }

  flush(): void {
    clearImmediate(this.#scheduled);
    this.#scheduled = undefined;
    if (this.#finished > this.#sent && this.#socket.writable) {
      this.#socket.write(this.#buffer.subarray(this.#sent, this.#finished));
    }
    this.#sent = this.#finished;
    if (this.#buffer.length > 4 * FULL_BYTES) this.#move(INITIAL_BYTES);
  }

  /** Flushes before the process next waits, unless the rest of the answer is ready by then. */
  flushSoon(): void {
    this.#scheduled ??= setImmediate(() => this.flush());
  }

  /** Flushes, lets other connections run, and waits until the client has caught up or gone. */
  async drain(): Promise<void> {
    this.flush();
    await nextTurn();
    const socket = this.#socket;
    if (!socket.writableNeedDrain || socket.destroyed) return;
    await new Promise<void>((resolve) => {
      const done = () => {
        socket.off('drain', done).off('close', done);
        resolve();
      };
      socket.on('drain', done).on('close', done);
    });
  }

  #writeShortAscii(text: string): boolean {
    if (text.length > SHORT_TEXT_LENGTH) return false;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit >= 0x80) return false;
      this.#buffer[this.#at + i] = unit;
    }
    return true;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes > this.#buffer.length) this.#move(2 * (this.#at - this.#sent) + bytes + INITIAL_BYTES);
  }

  /** The socket may still hold the bytes that were sent, so a buffer is left behind and never written twice. */
  #move(capacity: number): void {
    const buffer = Buffer.allocUnsafe(Math.max(capacity, this.#at - this.#sent));
    this.#at = this.#buffer.copy(buffer, 0, this.#sent, this.#at);
    this.#finished -= this.#sent;
    this.#sent = 0;
    this.#buffer = buffer;
  }
}
