import type { Datum } from './datum.ts';
import { SqlError } from './error.ts';
import type { Storage } from './storage.ts';

/** The order of one type and its packed, text and binary forms. No function here sees a null. */
export interface TypeForms<T extends Datum = Datum> {
  readonly storage: Storage;
  compare(this: void, a: T, b: T): number;
  /** Picks one of the values that are equal but pack differently. Absent where there are none. */
  normalize?(this: void, value: T): T;
  formatText(this: void, value: T): string;
  parseText(this: void, text: string): T;
  formatBinary(this: void, value: T): Uint8Array;
  parseBinary(this: void, bytes: Uint8Array): T;
}

const QUOTED_LENGTH_MAX = 200;

/** A user's text as it appears in an error message. */
export function quoteInput(text: string): string {
  if (text.length <= QUOTED_LENGTH_MAX) return `"${text}"`;
  return `"${text.slice(0, QUOTED_LENGTH_MAX).replace(/[\ud800-\udbff]$/, '')}..."`;
}

export function invalidText(typeName: string, text: string, detail?: string): SqlError {
  const message = `invalid input syntax for type ${typeName}: ${quoteInput(text)}`;
  return new SqlError('invalid_text_representation', message, { detail });
}

export function invalidBinary(typeName: string): SqlError {
  return new SqlError('invalid_binary_representation', `incorrect binary data format for type ${typeName}`);
}

export function divisionByZero(): SqlError {
  return new SqlError('division_by_zero', 'division by zero');
}

/** The same memory, with the methods of a `Buffer`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The binary form of a type whose values all take `size` bytes. */
export function fixedBinary<T extends Datum>(
  typeName: string,
  size: number,
  write: (bytes: Buffer, value: T) => unknown,
  read: (bytes: Buffer) => T,
): Pick<TypeForms<T>, 'formatBinary' | 'parseBinary'> {
  return {
    formatBinary(value) {
      const bytes = Buffer.allocUnsafe(size);
      write(bytes, value);
      return bytes;
    },
    parseBinary(bytes) {
      if (bytes.length !== size) throw invalidBinary(typeName);
      return read(asBuffer(bytes));
    },
  };
}
