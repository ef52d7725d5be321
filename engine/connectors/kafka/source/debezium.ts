// ENVELOPE DEBEZIUM. An event replaces the row of its key, whatever it says was there before, so a connector may repeat
// events and need not send old rows. Where events have no key, a row is its own key.
import type { Datum } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { textOfJsonb } from '../../../repr/jsonb/forms.ts';
import { fieldsOf, findField, itemOf, type Jsonb, kindOfJsonb } from '../../../repr/jsonb/layout.ts';
import { jsonbObject } from '../../../repr/jsonb/writer.ts';
import { asBuffer } from '../../../repr/type-forms.ts';
import { JSONB } from '../../../repr/type.ts';
import { shapeOf, TOAST_PLACEHOLDER } from '../../formats/encoding.ts';
import { KeyedOutput, type KeyShape, keyOfColumns, type Row } from '../../keyed-output.ts';
import { type PartReader, readMetadata } from './columns.ts';
import type { KafkaSource } from './describe.ts';
import { type Envelope, errorIn, labelOfKey, rejectKey } from './envelope.ts';

const PLACEHOLDER_BYTES = Buffer.from(TOAST_PLACEHOLDER);
const JSON_PLACEHOLDERS = [TOAST_PLACEHOLDER, PLACEHOLDER_BYTES.toString('base64')];

/** `before` and `after` have the source's columns, but for the metadata. */
interface ChangeEvent {
  readonly operation: Datum;
  readonly before: Row | null;
  readonly after: Row | null;
}

/** The part of the Debezium envelope that depends on the format. */
interface Dialect {
  readonly shape: KeyShape;
  keyOf(decoded: Row): Row;
  eventOf(decoded: Row, key: Row | undefined): ChangeEvent;
  /** Replaces placeholders by the values of the previous row. Gives nothing if there are none. */
  restore(row: Row, previous: () => Row | undefined): Row | undefined;
}

function isPlaceholder(value: Datum): boolean {
  // A jsonb string is its bytes after a tag.
  if (value instanceof Uint8Array)
    return PLACEHOLDER_BYTES.equals(value) || PLACEHOLDER_BYTES.equals(value.subarray(1));
  return value === TOAST_PLACEHOLDER || (Array.isArray(value) && value.length === 1 && isPlaceholder(value[0]));
}

function avroDialect({ value, output, metadata }: KafkaSource): Dialect {
  const names = shapeOf(value.encoding).fields.map(({ name }) => name);
  const [operation, before, after] = ['op', 'before', 'after'].map((name) => names.indexOf(name));
  const wholeRow = [...output.columns.keys()].slice(0, output.columns.length - metadata.length);
  return {
    shape: keyOfColumns(output.columns, output.key ?? wholeRow),
    keyOf: (decoded) => decoded,
    eventOf: (decoded) => ({
      operation: decoded[operation] ?? null,
      before: (decoded[before] ?? null) as Row | null,
      after: decoded[after] as Row | null,
    }),
    restore(row, previous) {
      const old = row.some(isPlaceholder) ? previous() : undefined;
      return old && row.map((datum, i) => (isPlaceholder(datum) ? old[i] : datum));
    },
  };
}

function fieldOf(json: Jsonb, name: string): Jsonb | undefined {
  const index = findField(json, Buffer.from(name));
  return index < 0 ? undefined : itemOf(json, index);
}

/** With schemas turned on, Kafka Connect wraps each key and value. */
function unwrapped(json: Jsonb): Jsonb {
  const payload = fieldOf(json, 'payload');
  return payload && fieldOf(json, 'schema') && fieldsOf(json).length === 2 ? payload : json;
}

function isJsonPlaceholder(json: Jsonb): boolean {
  const text = textOfJsonb(json) ?? '';
  return JSON_PLACEHOLDERS.some((placeholder) => text === placeholder || text === `["${placeholder}"]`);
}

const JSON_DIALECT: Dialect = {
  shape: { types: [JSONB, JSONB], of: ([key, data]) => [key, key === null ? data : null] },
  keyOf: ([key]) => [unwrapped(key as Jsonb), null],
  eventOf([value], key) {
    const event = unwrapped(value as Jsonb);
    const [operation, before, after] = ['op', 'before', 'after'].map((name) => fieldOf(event, name));
    if (!operation && !after && kindOfJsonb(event) !== 'null') {
      throw new SqlError('data_exception', 'it is not a Debezium event: it has neither "op" nor "after"');
    }
    const rowOf = (json: Jsonb | undefined) => {
      if (json === undefined || kindOfJsonb(json) === 'null') return null;
      return [key?.[0] ?? null, json];
    };
    return { operation: operation ? textOfJsonb(operation) : null, before: rowOf(before), after: rowOf(after) };
  },
  restore([key, data], previous) {
    const json = asBuffer(data as Jsonb);
    const mayHaveOne = kindOfJsonb(json) === 'object' && JSON_PLACEHOLDERS.some((text) => json.includes(text));
    const old = mayHaveOne ? (previous()?.[1] as Jsonb | undefined) : undefined;
    if (old === undefined) return undefined;
    const restored = (name: string, value: Jsonb) =>
      (isJsonPlaceholder(value) ? fieldOf(old, name) : undefined) ?? value;
    return [key, jsonbObject(fieldsOf(json).map(([name, value]) => [name, restored(name, value)]))];
  },
};

export function debezium(source: KafkaSource, keyReader: PartReader | undefined, valueReader: PartReader): Envelope {
  const dialect = source.value.encoding.kind === 'json' ? JSON_DIALECT : avroDialect(source);
  const { shape } = dialect;
  const keyed = new KeyedOutput(0, source.output.columns, shape);
  const metadata: Datum[] = source.metadata.map(() => null);
  const decode = (reader: PartReader, bytes: Buffer, start: number, end: number): Row => {
    const decoded: Datum[] = [];
    reader.read(bytes, start, end, decoded, 0);
    return decoded;
  };

  const apply = ({ operation, before, after }: ChangeEvent, key: Row | undefined) => {
    if (operation === 't') return void Array.from(keyed.clear());
    if (operation === 'm') return;
    const oldKey = key ?? (before && shape.of(before));
    const row = after && (dialect.restore(after, () => (oldKey && keyed.get(oldKey)) ?? before ?? undefined) ?? after);
    if (oldKey && !(key && row)) keyed.delete(oldKey);
    if (row) keyed.put(shape.of(row), [...row, ...metadata]);
  };

  return {
    output: keyed.output,
    keyed,
    accept(message) {
      const { bytes, keyStart, keyEnd, valueStart, valueEnd } = message;
      let key: Row | undefined;
      let event: ChangeEvent | undefined;
      try {
        if (keyReader && keyStart >= 0) key = dialect.keyOf(decode(keyReader, bytes, keyStart, keyEnd));
        if (valueStart >= 0) event = dialect.eventOf(decode(valueReader, bytes, valueStart, valueEnd), key);
        if (event) checkIdentity(event, key);
      } catch (thrown) {
        const error = errorIn(thrown, source, message);
        return key ? keyed.fail(key, error) : rejectKey(keyed, message, error);
      }
      readMetadata(message, source.metadata, metadata);
      if (event) apply(event, key);
      else if (key) keyed.delete(key);
      else keyed.recoverAs(labelOfKey(message));
    },
  };
}

function checkIdentity({ operation, before }: ChangeEvent, key: Row | undefined): void {
  if (key !== undefined || before !== null || (operation !== 'u' && operation !== 'd')) return;
  throw new SqlError(
    'data_exception',
    'the event has neither a key nor "before", so the row that it changes is unknown',
  );
}
