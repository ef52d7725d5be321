// Sends each time's changes to a subscriber: consolidated, in the order that it asked for, or as one event a key.
// An envelope keeps no state between times, so a replica that takes over gives the same events. A time with n changes
// costs O(n log n), in slices.
import { type ChangeOrder, changeOrder, sortedBy } from '../../dataflow/sort.ts';
import { RowCounts } from '../../dataflow/state/row-counts.ts';
import { compilePeerOrder, compileTotalOrder } from '../../expr/codegen/order.ts';
import type { SortKey } from '../../expr/scalar.ts';
import { type Envelope, eventTypes, valueColumns } from '../../protocol/envelope.ts';
import type { SubscriptionOutput } from '../../protocol/messages.ts';
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Type } from '../../repr/type.ts';
import { ALWAYS_SORTED_ROWS, type Send, type OutputWriter, sendBatches, throwIfAny, type Work } from './writer.ts';

export function subscriptionWriter(
  id: string,
  types: readonly Type[],
  asOf: number,
  output: SubscriptionOutput,
  send: Send,
): OutputWriter {
  const { snapshot, envelope } = output;
  const counts = new RowCounts();
  const keys = envelope ? ascending(envelope.key) : output.order;
  const order = orderOf(types, keys);
  const toEvents = envelope && eventMaker(types, envelope);
  return {
    due: Infinity,
    *write(time, rows, errors): Work {
      for (const batch of rows) yield (snapshot || time !== asOf) && counts.addBatch(batch);
      throwIfAny(errors);
      if (counts.size === 0) return;
      const sorts = counts.size > 1 && (keys.length > 0 || counts.size <= ALWAYS_SORTED_ROWS);
      const changes = sorts ? sortedBy(counts.drain(), order) : counts.drain();
      yield* sendBatches(send, id, time, toEvents ? toEvents(changes) : changes);
      send({ kind: 'complete', id, time });
    },
  };
}

function ascending(columns: readonly number[]): SortKey[] {
  return columns.map((column) => ({ column, descending: false, nullsFirst: false }));
}

/** The column after the last stands for the diff. */
function orderOf(types: readonly Type[], keys: readonly SortKey[]): ChangeOrder {
  const isDiff = ({ column }: SortKey) => column === types.length;
  const byRow = changeOrder(
    compileTotalOrder(
      types,
      keys.filter((key) => !isDiff(key)),
    ),
  );
  const place = keys.findIndex(isDiff);
  if (place < 0) return byRow;
  const byEarlierKeys = changeOrder(compilePeerOrder(types, keys.slice(0, place)));
  const direction = keys[place].descending ? -1 : 1;
  return (a, i, b, j) => byEarlierKeys(a, i, b, j) || direction * (a.diffs[i] - b.diffs[j]) || byRow(a, i, b, j);
}

type Row = readonly Datum[];

/** What one time did to one key. */
interface KeyChange {
  /** Any row with the key. */
  readonly row: Row;
  before?: Row;
  after?: Row;
  /** Whether more than one row was retracted, or more than one added. */
  violated: boolean;
}

function stateOf({ before, after, violated }: KeyChange, { kind }: Envelope): string {
  if (violated) return 'key_violation';
  if (after === undefined) return 'delete';
  return before === undefined && kind === 'debezium' ? 'insert' : 'upsert';
}

/** Turns changes that are sorted by key into events. */
function eventMaker(types: readonly Type[], envelope: Envelope): (changes: Iterable<Batch>) => Generator<Batch> {
  const rowCodec = new RowCodec(types);
  const eventCodec = new RowCodec(eventTypes(types, envelope));
  const byKey = changeOrder(compilePeerOrder(types, ascending(envelope.key)));
  const values = valueColumns(types.length, envelope);
  const pack = (change: KeyChange, out: BatchBuilder): void => {
    const sides = envelope.kind === 'debezium' ? [change.before, change.after] : [change.after];
    const shown = sides.flatMap((row) => values.map((column) => (row && !change.violated ? row[column] : null)));
    eventCodec.pack([stateOf(change, envelope), ...envelope.key.map((column) => change.row[column]), ...shown], 1, out);
  };
  return function* (changes) {
    const out = new BatchBuilder();
    let open: { batch: Batch; index: number; change: KeyChange } | undefined;
    for (const batch of changes) {
      for (let index = 0; index < batch.length; index++) {
        const row = rowCodec.unpack(batch, index);
        if (open === undefined || byKey(open.batch, open.index, batch, index) !== 0) {
          if (open) pack(open.change, out);
          open = { batch, index, change: { row, violated: false } };
        }
        const side = batch.diffs[index] > 0 ? 'after' : 'before';
        open.change.violated ||= open.change[side] !== undefined || Math.abs(batch.diffs[index]) > 1;
        open.change[side] = row;
        if (out.full) yield out.take();
      }
      yield EMPTY_BATCH;
    }
    if (open) pack(open.change, out);
    yield out.take();
  };
}
