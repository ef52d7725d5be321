// How the columns of a table are stored in the rows that follow a table map. The map tells enough to find where each
// value ends, but neither names nor signs, labels or character sets: those come from the table's layout.
import { Cursor } from './cursor.ts';
import { decimalBytes } from './decimal.ts';

/** The server's numbers for the ways in which a column is stored. */
export const FIELD = {
  tinyint: 1,
  smallint: 2,
  int: 3,
  float: 4,
  double: 5,
  oldTimestamp: 7,
  bigint: 8,
  mediumint: 9,
  date: 10,
  oldTime: 11,
  oldDatetime: 12,
  year: 13,
  varchar: 15,
  bit: 16,
  timestamp: 17,
  datetime: 18,
  time: 19,
  indexedArray: 20,
  compressedBlob: 140,
  compressedVarchar: 141,
  vector: 242,
  json: 245,
  decimal: 246,
  enum: 247,
  set: 248,
  blob: 252,
  char: 254,
  geometry: 255,
};

export interface StoredColumn {
  readonly field: number;
  /** The size of a value or, if `hasLength`, the size of the length before it. */
  readonly size: number;
  readonly hasLength: boolean;
  /** The precision of a decimal, or the most bytes that a `char` or a `binary` holds. */
  readonly width?: number;
  readonly scale?: number;
}

const FIXED_SIZES = new Map([
  [FIELD.tinyint, 1],
  [FIELD.smallint, 2],
  [FIELD.mediumint, 3],
  [FIELD.int, 4],
  [FIELD.bigint, 8],
  [FIELD.year, 1],
  [FIELD.date, 3],
  [FIELD.oldTime, 3],
  [FIELD.oldTimestamp, 4],
  [FIELD.oldDatetime, 8],
]);
const WHOLE_SECONDS_SIZES = new Map([
  [FIELD.time, 3],
  [FIELD.timestamp, 4],
  [FIELD.datetime, 5],
]);
/** The bytes of metadata that the elements of a multi-valued index have. */
const ELEMENT_METADATA = new Map([
  [FIELD.varchar, 3],
  [FIELD.decimal, 2],
  [FIELD.time, 1],
  [FIELD.datetime, 1],
  [FIELD.timestamp, 1],
]);

function stringOf(field: number, width: number): StoredColumn {
  return { field, size: width > 255 ? 2 : 1, hasLength: true, width };
}

function columnOf(field: number, metadata: Cursor): StoredColumn {
  const fixed = FIXED_SIZES.get(field);
  if (fixed !== undefined) return { field, size: fixed, hasLength: false };
  const whole = WHOLE_SECONDS_SIZES.get(field);
  if (whole !== undefined) return { field, size: whole + Math.ceil(metadata.uint(1) / 2), hasLength: false };
  switch (field) {
    case FIELD.float:
    case FIELD.double:
      return { field, size: metadata.uint(1), hasLength: false };
    case FIELD.bit:
      return { field, size: Math.sign(metadata.uint(1)) + metadata.uint(1), hasLength: false };
    case FIELD.decimal: {
      const [width, scale] = metadata.take(2);
      return { field, size: decimalBytes(width, scale), hasLength: false, width, scale };
    }
    case FIELD.varchar:
    case FIELD.compressedVarchar:
      return stringOf(field, metadata.uint(2));
    case FIELD.char: {
      const [real, low] = metadata.take(2);
      if (real === FIELD.enum || real === FIELD.set) return { field: real, size: low, hasLength: false };
      // Two more bits of the width are kept, inverted, in the number of the type.
      return stringOf(field, low | ((~real & 0x30) << 4));
    }
    case FIELD.indexedArray:
      metadata.skip(ELEMENT_METADATA.get(metadata.uint(1)) ?? 0);
      return { field, size: 4, hasLength: true };
    case FIELD.blob:
    case FIELD.compressedBlob:
    case FIELD.json:
    case FIELD.geometry:
    case FIELD.vector:
      return { field, size: metadata.uint(1), hasLength: true };
    default:
      throw new Error(`a column is stored in the unknown form ${field}`);
  }
}

export function storedColumnsOf(described: Buffer): StoredColumn[] {
  const cursor = new Cursor(described);
  const fields = cursor.take(cursor.packed());
  const metadata = new Cursor(cursor.take(cursor.packed()));
  return Array.from(fields, (field) => columnOf(field, metadata));
}
