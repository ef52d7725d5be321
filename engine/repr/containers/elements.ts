// What all containers do with their elements: order them, and give them PostgreSQL's binary form.
import type { Datum } from '../datum.ts';
import { asBuffer, invalidBinary, type TypeForms } from '../type-forms.ts';

/** The forms of an element type, and what a container must know about it besides. */
export interface Element {
  readonly forms: TypeForms;
  readonly oid: number;
  /** Its text is in braces already, so a list or map does not quote it. */
  readonly braced: boolean;
}

/** Inside a container, null equals null and is greater than everything else. */
export function compareNullable(a: Datum, b: Datum, compare: TypeForms['compare']): number {
  return a === null || b === null ? Number(a === null) - Number(b === null) : compare(a, b);
}

export function compareElements(a: readonly Datum[], b: readonly Datum[], compare: TypeForms['compare']): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compareNullable(a[i], b[i], compare);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

export function normalizeElement(value: Datum, { normalize }: TypeForms): Datum {
  return value === null || normalize === undefined ? value : normalize(value);
}

/** Writes big-endian words, and values after their lengths. */
export class BinaryWriter {
  readonly #parts: Uint8Array[] = [];

  byte(value: number): this {
    this.#parts.push(Uint8Array.of(value));
    return this;
  }

  word(value: number): this {
    const bytes = Buffer.allocUnsafe(4);
    bytes.writeInt32BE(value | 0);
    this.#parts.push(bytes);
    return this;
  }

  value(value: Datum, forms: TypeForms): this {
    if (value === null) return this.word(-1);
    const bytes = forms.formatBinary(value);
    this.word(bytes.length).#parts.push(bytes);
    return this;
  }

  take(): Uint8Array {
    return Buffer.concat(this.#parts);
  }
}

export class BinaryReader {
  readonly #bytes: Buffer;
  readonly #typeName: string;
  #at = 0;

  constructor(bytes: Uint8Array, typeName: string) {
    this.#bytes = asBuffer(bytes);
    this.#typeName = typeName;
  }

  byte(): number {
    return this.#take(1)[0];
  }

  word(): number {
    return this.#take(4).readInt32BE();
  }

  /** A word that counts things which follow, each of at least one word. */
  count(): number {
    const count = this.word();
    this.expect(count >= 0 && 4 * count <= this.#bytes.length);
    return count;
  }

  value(forms: TypeForms): Datum {
    const length = this.word();
    return length === -1 ? null : forms.parseBinary(this.#take(length));
  }

  expect(holds: boolean): void {
    if (!holds) throw invalidBinary(this.#typeName);
  }

  /** Gives `result`, if nothing is left to read. */
  finish<T>(result: T): T {
    this.expect(this.#at === this.#bytes.length);
    return result;
  }

  #take(length: number): Buffer {
    this.expect(length >= 0 && this.#at + length <= this.#bytes.length);
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }
}
