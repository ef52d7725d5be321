// Decodes the values of one table's rows, each to what a query gives for it.
import { UUID_FORMS } from '../../../repr/bytes.ts';
import type { Datum } from '../../../repr/datum.ts';
import type { CapturedColumn } from '../../cdc/tables.ts';
import type { Charsets } from '../charsets.ts';
import { Labels } from '../labels.ts';
import { type Layout, positionOf } from '../layout.ts';
import { baseOf, type ColumnSchema, converterOf, isUnsigned, type Received } from '../types.ts';
import { inflateColumn } from './compression.ts';
import { decimalReader } from './decimal.ts';
import { jsonText, readJson } from './json.ts';
import { withDiffs } from './json-diff.ts';
import { ABSENT, NULL, type RowImage } from './rows.ts';
import { FIELD, type StoredColumn } from './table-map.ts';
import { OLD_FORMS, readDate, readDateTime, readTime, readTimestamp } from './temporal.ts';

type Read = (bytes: Buffer, start: number, end: number) => Received;

/** Gives the captured values of a row. For the row after an update, it is also given the row before. */
export type ReadRow = (image: RowImage, before?: RowImage) => Datum[];

const FIRST_YEAR = 1900;
const UUID_BYTES = 16;

const READERS: Record<string, Record<number, Read | undefined> | undefined> = {
  float: { [FIELD.float]: (bytes, start) => bytes.readFloatLE(start) },
  double: { [FIELD.double]: (bytes, start) => bytes.readDoubleLE(start) },
  bit: { [FIELD.bit]: (bytes, start, end) => bytes.subarray(start, end) },
  year: { [FIELD.year]: (bytes, start) => bytes[start] && FIRST_YEAR + bytes[start] },
  date: { [FIELD.date]: readDate },
  time: { [FIELD.time]: readTime, [FIELD.oldTime]: OLD_FORMS.time },
  datetime: { [FIELD.datetime]: readDateTime, [FIELD.oldDatetime]: OLD_FORMS.datetime },
  timestamp: { [FIELD.timestamp]: readTimestamp, [FIELD.oldTimestamp]: OLD_FORMS.timestamp },
  json: { [FIELD.json]: (bytes, start, end) => jsonText(readJson(bytes.subarray(start, end))) },
  uuid: { [FIELD.char]: (bytes, start, end) => UUID_FORMS.formatText(padded(bytes, start, end, UUID_BYTES)) },
};

/** The binlog leaves out the zeros at the end of a `binary`. */
function padded(bytes: Buffer, start: number, end: number, width: number): Buffer {
  return Buffer.concat([bytes.subarray(start, end)], width);
}

export function integerReader(size: number, unsigned: boolean): Read {
  if (size < 8) return (bytes, start) => (unsigned ? bytes.readUIntLE(start, size) : bytes.readIntLE(start, size));
  return (bytes, start) => {
    const value = unsigned ? bytes.readBigUInt64LE(start) : bytes.readBigInt64LE(start);
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  };
}

function stringReader(schema: ColumnSchema, { field, width = 0 }: StoredColumn, charsets: Charsets): Read | undefined {
  const base = baseOf(schema);
  const read: Read | undefined = /(binary|blob)$/.test(base)
    ? (bytes, start, end) => bytes.subarray(start, end)
    : charsets.get(schema.CHARACTER_SET_NAME ?? '');
  if (read === undefined) return undefined;
  if (base === 'binary')
    return field === FIELD.char ? (bytes, start, end) => padded(bytes, start, end, width) : undefined;
  if (base === 'char') return field === FIELD.char ? read : undefined;
  const [plain, compressed] = base.startsWith('var')
    ? [FIELD.varchar, FIELD.compressedVarchar]
    : [FIELD.blob, FIELD.compressedBlob];
  if (field !== compressed) return field === plain ? read : undefined;
  return (bytes, start, end) => {
    const value = inflateColumn(bytes.subarray(start, end));
    return read(value, 0, value.length);
  };
}

/** Gives nothing if the column is not stored as its type would be. */
function readerOf(schema: ColumnSchema, stored: StoredColumn, charsets: Charsets): Read | undefined {
  const base = baseOf(schema);
  const { field, size, width = 0, scale = 0 } = stored;
  if (/(char|text|binary|blob)$/.test(base)) return stringReader(schema, stored, charsets);
  const known = READERS[base];
  if (known) return known[field];
  if (field !== FIELD[base as keyof typeof FIELD]) return undefined;
  if (base.endsWith('int')) return integerReader(size, isUnsigned(schema));
  if (base === 'decimal') {
    const read = decimalReader(width, scale);
    const length = schema.COLUMN_TYPE.endsWith('zerofill') ? width + Math.sign(scale) : 0;
    return (bytes, start) => read(bytes, start).padStart(length, '0');
  }
  const labels = new Labels(schema);
  if (base === 'enum') return (bytes, start) => labels.ofEnum(bytes.readUIntLE(start, size));
  return (bytes, start, end) => labels.ofSet(bytes, start, end);
}

function patched(image: RowImage, before: RowImage | undefined, position: number): string {
  if (before === undefined || before.starts[position] < 0)
    throw new Error('a partial update lacks the value before it');
  const [old, diffs] = [before, image].map(({ bytes, starts, ends }) =>
    bytes.subarray(starts[position], ends[position]),
  );
  return jsonText(withDiffs(readJson(old), diffs));
}

/** It and the function that it gives throw if the rows do not fit the layout. The character sets must be loaded. */
export function rowReader(
  captured: readonly CapturedColumn[],
  layout: Layout,
  stored: readonly StoredColumn[],
  charsets: Charsets,
): ReadRow {
  const readers = captured.map((column): ((image: RowImage, before?: RowImage) => Datum) => {
    const position = positionOf(layout, column.name);
    const schema = layout.columns[position];
    const read = schema && stored[position] && readerOf(schema, stored[position], charsets);
    if (!read) throw new Error(`the column "${column.name}" is not logged as its type would be`);
    const convert = converterOf(schema, column);
    return (image, before) => {
      const start = image.starts[position];
      if (start === NULL) return null;
      if (start === ABSENT) throw new Error('a session logged only some columns of a row');
      if (image.diffs?.includes(position)) return patched(image, before, position);
      return convert(read(image.bytes, start, image.ends[position]));
    };
  });
  return (image, before) => readers.map((read) => read(image, before));
}
