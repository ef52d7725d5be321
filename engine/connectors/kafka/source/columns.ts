// Fills the columns of a row from the parts of a message.
import { type Datum, int64 } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import type { Include } from '../../../sql/ast/connector.ts';
import type { Clock } from '../../../timing/clock.ts';
import { type MessageDecoder, shapeOf } from '../../formats/encoding.ts';
import { loadDecoder } from '../../formats/load-decoder.ts';
import { decodeText } from '../../formats/plain.ts';
import type { Message } from '../records.ts';
import type { Part, Side } from './describe.ts';

/** Decodes the key or the value into its place in a row. */
export class PartReader {
  /** The number of columns that the key or value fills. */
  readonly width: number;
  readonly #decode: MessageDecoder;
  readonly #isKey: boolean;
  /** The header in which a schema registry's client may have put the schema's id. */
  readonly #idHeader: string | undefined;
  readonly #nested: boolean;
  readonly #fields: Datum[];

  private constructor({ encoding, nested }: Part, side: Side, decode: MessageDecoder) {
    this.#decode = decode;
    this.#isKey = side === 'key';
    this.#idHeader = 'framed' in encoding && encoding.framed ? `__${side}_schema_id` : undefined;
    this.#nested = nested;
    this.#fields = shapeOf(encoding).fields.map(() => null);
    this.width = nested ? 1 : this.#fields.length;
  }

  static async load(part: Part, side: Side, clock: Clock): Promise<PartReader> {
    return new PartReader(part, side, await loadDecoder(part.encoding, clock));
  }

  /** Decodes its part of the message into `row`, and says false if that gives no row. An absent part gives NULLs. */
  read(message: Message, row: Datum[], at: number): boolean {
    const fields = this.#fields;
    const start = this.#isKey ? message.keyStart : message.valueStart;
    const end = this.#isKey ? message.keyEnd : message.valueEnd;
    const id = this.#idHeader === undefined ? undefined : message.header(this.#idHeader);
    if (start < 0) row.fill(null, at, at + this.width);
    else if (!this.#decode(message.bytes, start, end, fields, id ?? undefined)) return false;
    else if (this.#nested) row[at] = [...fields];
    else for (let i = 0; i < fields.length; i++) row[at + i] = fields[i];
    return true;
  }
}

function timestampOf(milliseconds: number): Datum {
  if (milliseconds < 0) return null;
  const micros = milliseconds * 1000;
  if (Number.isSafeInteger(micros)) return micros;
  const exact = BigInt(milliseconds) * 1000n;
  return exact === BigInt.asIntN(63, exact) ? int64(exact) : null;
}

function headerOf(message: Message, { name, bytes }: NonNullable<Include['header']>): Datum {
  const value = message.header(name);
  if (value === undefined) throw new SqlError('data_exception', `it has no header "${name}"`);
  try {
    return bytes || value === null ? value : decodeText(value, 0, value.length);
  } catch {
    throw new SqlError('character_not_in_repertoire', `its header "${name}" is not UTF-8 text`, {
      hint: 'Include that header with BYTES.',
    });
  }
}

function metadatum(message: Message, { field, header }: Include): Datum {
  if (header) return headerOf(message, header);
  if (field === 'timestamp') return timestampOf(message.timestampMs);
  if (field === 'headers') return message.headers();
  return field === 'offset' ? message.offset : message.partition;
}

/** Fills the last columns. If a header fails, it is NULL and the others are filled before the error is thrown. */
export function readMetadata(message: Message, included: readonly Include[], row: Datum[]): void {
  const at = row.length - included.length;
  let failure: unknown;
  for (let i = 0; i < included.length; i++) {
    try {
      row[at + i] = metadatum(message, included[i]);
    } catch (error) {
      row[at + i] = null;
      failure ??= error;
    }
  }
  if (failure !== undefined) throw failure;
}
