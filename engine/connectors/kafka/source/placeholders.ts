// What Debezium sends in place of a large PostgreSQL value that an update has left as it was. Its form follows the
// column's type: the placeholder's text or bytes, an array of that one element, an array of its bytes as numbers, an
// array of one UUID that is made from it, or a map from it to itself.
import type { Datum, MapValue } from '../../../repr/datum.ts';
import { formsOf } from '../../../repr/forms.ts';
import { JSONB_FORMS, textOfJsonb } from '../../../repr/jsonb/forms.ts';
import { type Jsonb, kindOfJsonb } from '../../../repr/jsonb/layout.ts';
import { asBuffer } from '../../../repr/type-forms.ts';
import type { Type } from '../../../repr/type.ts';
import { TOAST_PLACEHOLDER } from '../../formats/encoding.ts';

const BYTES = Buffer.from(TOAST_PLACEHOLDER);
/** Java's `UUID.nameUUIDFromBytes` of the placeholder. */
const UUID = 'b68a35a7-17ad-35b3-af2a-ae46edb4545a';
const HSTORE = JSON.stringify({ [TOAST_PLACEHOLDER]: TOAST_PLACEHOLDER });
const STRINGS = [TOAST_PLACEHOLDER, BYTES.toString('base64')];

/** The texts of the JSON values. An hstore may be an object, or a string with its JSON. */
const JSON_TEXTS = new Set([
  ...STRINGS,
  ...[...STRINGS, UUID].map((text) => JSON.stringify([text])),
  JSON.stringify([...BYTES]),
  HSTORE,
]);
/** No packed form of those values is longer. */
const JSON_BYTES_MAX =
  2 * Math.max(...[JSON.stringify([...BYTES]), HSTORE].map((text) => JSONB_FORMS.parseText(text).length));
const JSON_BYTES_MIN = BYTES.length;

export function isJsonPlaceholder(json: Jsonb): boolean {
  if (json.length < JSON_BYTES_MIN || json.length > JSON_BYTES_MAX) return false;
  const isWorthPrinting = kindOfJsonb(json) === 'array' || STRINGS.some((text) => asBuffer(json).includes(text));
  return isWorthPrinting && JSON_TEXTS.has(textOfJsonb(json) ?? '');
}

function listTest(element: Type): (list: readonly Datum[]) => boolean {
  const isOne = placeholderTest(element);
  const isUuid = (value: Datum) => (element.kind === 'uuid' ? formsOf(element).formatText(value) : value) === UUID;
  // Sources of earlier releases have Debezium's variable-scale decimal as a record of its scale and its bytes.
  const numberOf = (value: Datum) =>
    Array.isArray(value) && value[0] === 0 ? (value[1] as Buffer | null)?.[0] : value;
  return (list) => {
    if (list.length === 1) return list[0] !== null && (isOne(list[0]) || isUuid(list[0]));
    // In an array of times, each byte is that many of the column's unit.
    const unit = list.length === BYTES.length && element.kind.startsWith('time') ? Number(list[0]) / BYTES[0] : 1;
    return list.length === BYTES.length && unit > 0 && list.every((value, i) => numberOf(value) === unit * BYTES[i]);
  };
}

/** Gives the test for a value that is not null, in a column of this type. */
export function placeholderTest(type: Type): (value: Datum) => boolean {
  switch (type.kind) {
    case 'text':
      return (value) => value === TOAST_PLACEHOLDER || value === HSTORE;
    case 'bytea':
      return (value) => BYTES.equals(value as Uint8Array);
    case 'jsonb':
      return (value) => isJsonPlaceholder(value as Jsonb);
    case 'list': {
      const test = listTest(type.element);
      return (value) => test(value as Datum[]);
    }
    case 'map':
      return (value) => {
        const { keys, values } = value as MapValue;
        return keys.length === 1 && keys[0] === TOAST_PLACEHOLDER && values[0] === TOAST_PLACEHOLDER;
      };
    default:
      return () => false;
  }
}
