// Finds the parts of a Debezium event in Avro and in JSON.
import type { Datum } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { textOfJsonb } from '../../../repr/jsonb/forms.ts';
import { fieldsOf, findField, itemOf, type Jsonb, kindOfJsonb } from '../../../repr/jsonb/layout.ts';
import { jsonbObject, jsonbString } from '../../../repr/jsonb/writer.ts';
import { JSONB } from '../../../repr/type.ts';
import { shapeOf } from '../../formats/encoding.ts';
import { type KeyShape, keyOfColumns, type Row } from '../../keyed-output.ts';
import type { KafkaSource } from './describe.ts';
import { isJsonPlaceholder, placeholderTest } from './placeholders.ts';

/** `before` and `after` have the source's columns, but for the error and the metadata. */
export interface ChangeEvent {
  readonly operation: Datum;
  readonly before: Row | null;
  readonly after: Row | null;
  /** Gives a field of the event's `source`, which says where in the database's log it is. */
  origin(this: void, field: string): Datum | undefined;
}

export interface Dialect {
  /** The number of columns in `before` and `after`. */
  readonly width: number;
  /** Finds the key of a row that has its inline error too. */
  readonly shape: KeyShape;
  keyOf(decoded: Row): Row;
  eventOf(decoded: Row, key: Row | undefined): ChangeEvent;
  /** Gives a row that has nothing but the key. */
  blank(key: Row | undefined): Row;
  /** Replaces placeholders by the values of the previous row. Gives nothing if there are none. */
  restore(row: Row, previous: () => Row | undefined): Row | undefined;
}

function avroDialect({ value, output, metadata, inlinesErrors }: KafkaSource): Dialect {
  const { fields } = shapeOf(value.encoding);
  const [operation, before, after, source] = ['op', 'before', 'after', 'source'].map((wanted) =>
    fields.findIndex(({ name }) => name === wanted),
  );
  const sourceType = fields[source]?.type;
  const origins = new Map(sourceType?.kind === 'record' ? sourceType.fields.map(({ name }, i) => [name, i]) : []);
  const wholeRow = [...output.columns.keys()].slice(0, output.columns.length - metadata.length);
  const width = wholeRow.length - Number(inlinesErrors);
  const tests = output.columns.map(({ type }) => placeholderTest(type));
  const isPlaceholder = (datum: Datum, i: number) => datum !== null && tests[i](datum);
  return {
    width,
    shape: keyOfColumns(output.columns, output.key ?? wholeRow),
    keyOf: (decoded) => decoded,
    eventOf: (decoded) => ({
      operation: decoded[operation] ?? null,
      before: (decoded[before] ?? null) as Row | null,
      after: decoded[after] as Row | null,
      origin: (field) => (decoded[source] as Row | null | undefined)?.[origins.get(field) ?? -1],
    }),
    blank: (key) => Array.from({ length: width }, (_, i) => key?.[output.key?.indexOf(i) ?? -1] ?? null),
    restore(row, previous) {
      const old = row.some(isPlaceholder) ? previous() : undefined;
      return old && row.map((datum, i) => (isPlaceholder(datum, i) ? old[i] : datum));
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

function hasPlaceholder(json: Jsonb): boolean {
  return kindOfJsonb(json) === 'object' && fieldsOf(json).some(([, value]) => isJsonPlaceholder(value));
}

/** A row without a key is known by its data, or else by its inline error. */
function jsonKeyOf([key, data, error]: Row): Row {
  if (key !== null) return [key, null];
  return [null, data ?? jsonbString((error as [string])[0])];
}

const JSON_DIALECT: Dialect = {
  width: 2,
  shape: { types: [JSONB, JSONB], of: jsonKeyOf },
  keyOf: ([key]) => [unwrapped(key as Jsonb), null],
  eventOf([value], key) {
    const event = unwrapped(value as Jsonb);
    const [operation, before, after, source] = ['op', 'before', 'after', 'source'].map((name) => fieldOf(event, name));
    if (!operation && !after && kindOfJsonb(event) !== 'null') {
      throw new SqlError('data_exception', 'it is not a Debezium event: it has neither "op" nor "after"');
    }
    const rowOf = (json: Jsonb | undefined) => {
      if (json === undefined || kindOfJsonb(json) === 'null') return null;
      return [key?.[0] ?? null, json];
    };
    const origin = (field: string) => {
      const json = source && fieldOf(source, field);
      return json && textOfJsonb(json);
    };
    return { operation: operation ? textOfJsonb(operation) : null, before: rowOf(before), after: rowOf(after), origin };
  },
  blank: (key) => [key?.[0] ?? null, null],
  restore([key, data], previous) {
    const old = hasPlaceholder(data as Jsonb) ? (previous()?.[1] as Jsonb | undefined) : undefined;
    if (old === undefined) return undefined;
    const restored = (name: string, value: Jsonb) =>
      (isJsonPlaceholder(value) ? fieldOf(old, name) : undefined) ?? value;
    return [key, jsonbObject(fieldsOf(data as Jsonb).map(([name, value]) => [name, restored(name, value)]))];
  },
};

export function dialectOf(source: KafkaSource): Dialect {
  return source.value.encoding.kind === 'json' ? JSON_DIALECT : avroDialect(source);
}
