// Keeps the system relations. Each fact (an object, a status) owns some rows; setting it again queues the difference,
// which the next commit publishes. The rows are rebuilt at start-up and never logged.
import { SYSTEM_RELATIONS, type SystemRelationName } from '../../catalog/system.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import { RowCounts } from '../../dataflow/state/row-counts.ts';
import type { Append } from '../../persist/record.ts';
import { BatchBuilder } from '../../repr/batch.ts';
import { RowCodec } from '../../repr/row.ts';

export class SystemFacts {
  readonly #rows = new Map<string, readonly SystemRow[]>();
  readonly #codecs = new Map<SystemRelationName, RowCodec>();
  readonly #pending = new Map<SystemRelationName, RowCounts>();
  readonly #scratch = new BatchBuilder();
  readonly #wantCommit: () => void;

  constructor(wantCommit: () => void) {
    this.#wantCommit = wantCommit;
  }

  /** Whether some rows are waiting for the next commit. */
  get hasUnpublished(): boolean {
    return this.#pending.size > 0;
  }

  /** Replaces the rows of a fact. Giving no rows removes the fact. */
  set(fact: string, rows: readonly SystemRow[]): void {
    const wasWaiting = this.hasUnpublished;
    for (const row of this.#rows.get(fact) ?? []) this.#queue(row, -1);
    for (const row of rows) this.#queue(row, 1);
    if (rows.length > 0) this.#rows.set(fact, rows);
    else this.#rows.delete(fact);
    // The request waits a moment, because a commit that is being applied takes the rows along and makes it needless.
    if (!wasWaiting) queueMicrotask(() => this.hasUnpublished && this.#wantCommit());
  }

  take(time: number): Append[] {
    const appends = [...this.#pending].flatMap(([name, rows]) =>
      Array.from(rows.batches(), (batch) => ({ collection: SYSTEM_RELATIONS[name].id, time, batch: batch.encode() })),
    );
    this.#pending.clear();
    return appends;
  }

  #queue([name, ...values]: SystemRow, diff: number): void {
    const codec = this.#codecs.get(name) ?? new RowCodec(SYSTEM_RELATIONS[name].columns.map((column) => column.type));
    const pending = this.#pending.get(name) ?? new RowCounts();
    this.#codecs.set(name, codec);
    this.#scratch.truncate(0);
    codec.pack(values, diff, this.#scratch);
    pending.addBatch(this.#scratch);
    if (pending.size > 0) this.#pending.set(name, pending);
    else this.#pending.delete(name);
  }
}
