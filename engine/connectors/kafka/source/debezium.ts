// ENVELOPE DEBEZIUM. An event replaces the row of its key, whatever it says was there before, so a connector may repeat
// events and need not send old rows. Where events have no key, a row is its own key.
import type { Datum } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { FieldError } from '../../formats/field-error.ts';
import { KeyedOutput, type Row } from '../../keyed-output.ts';
import type { Message } from '../records.ts';
import { type PartReader, readMetadata } from './columns.ts';
import { type ChangeEvent, dialectOf } from './debezium-formats.ts';
import type { KafkaSource } from './describe.ts';
import { type Envelope, errorIn, inlineError, labelOfKey, rejectKey } from './envelope.ts';
import { type Place, placeOf, Truncations, unknownPlace } from './truncations.ts';

function decode(reader: PartReader, message: Message): Row {
  const decoded: Datum[] = [];
  reader.read(message, decoded, 0);
  return decoded;
}

/** The source's columns are the fields of `after`, so an error names them without it. */
function inColumn(thrown: unknown): unknown {
  const isInRow = thrown instanceof FieldError && thrown.path.length > 1 && thrown.path[0] === 'after';
  return isInRow ? new FieldError(thrown.reason, thrown.path.slice(1)) : thrown;
}

function checkIdentity({ operation, before }: ChangeEvent, key: Row | undefined): void {
  if (key !== undefined || before !== null || (operation !== 'u' && operation !== 'd')) return;
  throw new SqlError(
    'data_exception',
    'the event has neither a key nor "before", so the row that it changes is unknown',
  );
}

export function debezium(source: KafkaSource, keyReader: PartReader | undefined, valueReader: PartReader): Envelope {
  const dialect = dialectOf(source);
  const { shape } = dialect;
  const keyed = new KeyedOutput(0, source.output.columns, shape);
  const truncations = new Truncations(keyed, shape, source.topic);
  const metadata: Datum[] = source.metadata.map(() => null);
  const noError = source.inlinesErrors ? [null] : [];

  const put = (row: Row, place: Place) => {
    const key = shape.of(row);
    keyed.put(key, row);
    truncations.put(key, place);
  };
  const remove = (key: Row) => {
    keyed.delete(key);
    truncations.delete(key);
  };
  /** A row that stands for an error has no values to keep. */
  const valuesOf = (key: Row) => {
    const row = keyed.get(key);
    return source.inlinesErrors && row?.[dialect.width] ? undefined : row;
  };

  const apply = (event: ChangeEvent, key: Row | undefined, partition: number) => {
    const { operation, before, after } = event;
    if (operation === 'm') return;
    const place = placeOf(partition, event);
    if (operation === 't') return truncations.truncate(place);
    if (!truncations.admits(place)) return;
    const oldKey = key ?? (before && shape.of([...before, ...noError]));
    const row = after && (dialect.restore(after, () => (oldKey && valuesOf(oldKey)) ?? before ?? undefined) ?? after);
    if (oldKey && !(key && row)) remove(oldKey);
    if (row) put([...row, ...noError, ...metadata], place);
  };

  const rejectValue = (message: Message, key: Row | undefined, thrown: unknown) => {
    const error = errorIn(inColumn(thrown), source, message);
    const place = unknownPlace(message.partition);
    // A row of NULLs can stand for an event without a key only if the source has no key for it to collide in.
    if (source.inlinesErrors && (key || source.output.key === undefined))
      return put([...dialect.blank(key), inlineError(error), ...metadata], place);
    if (key === undefined) return rejectKey(keyed, message, error);
    keyed.fail(key, error);
    truncations.put(key, place);
  };

  return {
    output: keyed.output,
    keyed,
    memory: truncations,
    accept(message) {
      let key: Row | undefined;
      let event: ChangeEvent | undefined;
      try {
        if (keyReader && message.keyStart >= 0) key = dialect.keyOf(decode(keyReader, message));
      } catch (thrown) {
        return rejectKey(keyed, message, errorIn(thrown, source, message, 'the key at '));
      }
      readMetadata(message, source.metadata, metadata);
      try {
        if (message.valueStart >= 0) event = dialect.eventOf(decode(valueReader, message), key);
        if (event) checkIdentity(event, key);
      } catch (thrown) {
        return rejectValue(message, key, thrown);
      }
      if (event) apply(event, key, message.partition);
      else if (key) remove(key);
      else keyed.recoverAs(labelOfKey(message));
    },
  };
}
