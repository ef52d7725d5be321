import { checkValueLength } from '../limits.ts';
import { compareNumerics } from '../numeric/arithmetic.ts';
import { formatNumeric } from '../numeric/forms.ts';
import { readNumeric } from '../numeric/packed.ts';
import { utf8Text } from '../text.ts';
import { invalidBinary, type TypeForms } from '../type-forms.ts';
import {
  ARRAY_TAG,
  compareRanges,
  itemCount,
  itemStart,
  type Jsonb,
  NULL_TAG,
  NUMBER_TAG,
  OBJECT_TAG,
  STRING_TAG,
  TRUE_TAG,
} from './layout.ts';
import { parseJsonb } from './parse.ts';

const INDENT = '  ';
/** The text of a document may be this many times as long as the largest value. */
const TEXT_GROWTH_MAX = 4;

/** With a `margin`, each item goes on a line of its own. */
function formatRange(json: Jsonb, start: number, end: number, margin?: string): string {
  const tag = json[start];
  if (tag === STRING_TAG) return JSON.stringify(utf8Text(json, start + 1, end));
  if (tag === NUMBER_TAG) return formatNumeric(readNumeric(json, start + 1, end));
  if (tag < ARRAY_TAG) return tag === NULL_TAG ? 'null' : String(tag === TRUE_TAG);

  const isObject = tag >= OBJECT_TAG;
  const count = itemCount(json, start);
  const inner = margin === undefined ? undefined : margin + INDENT;
  let text = isObject ? '{' : '[';
  for (let i = 0; i < count; i++) {
    const from = itemStart(json, start, i);
    const to = itemStart(json, start, i + 1);
    if (isObject && i % 2 === 1) {
      text += (inner === undefined ? ':' : ': ') + formatRange(json, from, to, inner);
    } else {
      text += (i > 0 ? ',' : '') + (inner ?? '');
      text += isObject ? JSON.stringify(utf8Text(json, from, to)) : formatRange(json, from, to, inner);
    }
    // A number of a few bytes may print as thousands of zeros.
    checkValueLength(text.length / TEXT_GROWTH_MAX);
  }
  return text + (count > 0 ? (margin ?? '') : '') + (isObject ? '}' : ']');
}

export function formatJsonb(json: Jsonb): string {
  return formatRange(json, 0, json.length);
}

export function formatJsonbIndented(json: Jsonb): string {
  return formatRange(json, 0, json.length, '\n');
}

/** A value as `->>` gives it: a string without its quotes, and JSON's null as SQL's. */
export function textOfJsonb(json: Jsonb, start = 0, end = json.length): string | null {
  if (json[start] === STRING_TAG) return utf8Text(json, start + 1, end);
  return json[start] === NULL_TAG ? null : formatRange(json, start, end);
}

/** Null, strings, numbers, booleans, arrays, objects; containers by their size and then item by item. */
function compareValues(a: Jsonb, aStart: number, aEnd: number, b: Jsonb, bStart: number, bEnd: number): number {
  const aTag = a[aStart] < ARRAY_TAG ? a[aStart] : a[aStart] & ~3;
  const bTag = b[bStart] < ARRAY_TAG ? b[bStart] : b[bStart] & ~3;
  if (aTag !== bTag) return aTag - bTag;
  if (aTag === NUMBER_TAG) return compareNumerics(readNumeric(a, aStart + 1, aEnd), readNumeric(b, bStart + 1, bEnd));
  if (aTag < ARRAY_TAG) return compareRanges(a, aStart, aEnd, b, bStart, bEnd);
  const count = itemCount(a, aStart);
  let order = count - itemCount(b, bStart);
  for (let i = 0; order === 0 && i < count; i++) {
    const compare = aTag === OBJECT_TAG && i % 2 === 0 ? compareRanges : compareValues;
    const aItem = itemStart(a, aStart, i);
    const bItem = itemStart(b, bStart, i);
    order = compare(a, aItem, itemStart(a, aStart, i + 1), b, bItem, itemStart(b, bStart, i + 1));
  }
  return order;
}

const BINARY_VERSION = 1;

export const JSONB_FORMS: TypeForms<Jsonb> = {
  storage: 'bytes',
  compare: (a, b) => compareValues(a, 0, a.length, b, 0, b.length),
  formatText: formatJsonb,
  parseText(text) {
    const utf8 = Buffer.from(text);
    return parseJsonb(utf8, 0, utf8.length);
  },
  formatBinary: (value) => Buffer.from(String.fromCharCode(BINARY_VERSION) + formatJsonb(value)),
  parseBinary(bytes) {
    // A parameter declared as json has no version byte.
    if (bytes.length === 0) throw invalidBinary('jsonb');
    return parseJsonb(bytes, bytes[0] === BINARY_VERSION ? 1 : 0, bytes.length);
  },
};
