// One run of a source on one replica. It commits what the replica has read, in the order in which that was sent.
//
// Each upstream change is stored exactly once. An append's rows and the position after them go into one record, so the
// stored position always matches the stored rows. The append also names the position that it continues from, and is
// refused unless that is the stored one, so no run can repeat or skip what another has committed.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Source } from '../../catalog/objects.ts';
import type { UpstreamTable } from '../../connectors/cdc/tables.ts';
import { errorsOf, relationOf, tableRowsOf } from '../../persist/names.ts';
import type { Store } from '../../persist/store.ts';
import type { SourceAppend, SourceBatch, SourceRequest } from '../../protocol/sources.ts';
import { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Backpressure } from '../compute/backpressure.ts';
import { shapeOf } from '../compute/job.ts';
import type { Link } from '../compute/link.ts';
import { objectKey, positionKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';
import { lacksFirstRead, markKeyOf } from './marks.ts';
import { Staging } from './staging.ts';

export interface SourceRunHost {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly backpressure: Backpressure;
}

export interface SourceRunEvents {
  /** The marks of some tables are durable, and readers have been sent their rows. */
  marked(ids: readonly string[]): void;
  /** Gives a table another shape, which stops this run. It rejects with the reason if that cannot be done. */
  reshape(output: Source, table: UpstreamTable): Promise<void>;
  /** This many updates of an output are durable. */
  committed(id: string, updates: number): void;
  failed(error: SqlError): void;
}

export class SourceRun {
  readonly number: number;
  readonly link: Link;
  readonly #host: SourceRunHost;
  /** The source and then its subsources, by output. There is a gap if the source has no progress subsource. */
  readonly #outputs: readonly (Source | undefined)[];
  readonly #source: Source;
  readonly #events: SourceRunEvents;
  #staged: Staging;
  /** What waits for its output to join, by output. */
  readonly #aside = new Map<number, Staging>();
  #handled: Promise<void> = Promise.resolve();
  #committed: Promise<unknown> = Promise.resolve();
  /** Once one append is refused, so are all after it, because each continues from the one before. */
  #isStale = false;
  #isStopped = false;

  constructor(
    number: number,
    link: Link,
    source: Source,
    outputs: readonly (Source | undefined)[],
    host: SourceRunHost,
    events: SourceRunEvents,
  ) {
    this.number = number;
    this.link = link;
    this.#source = source;
    this.#outputs = outputs;
    this.#host = host;
    this.#events = events;
    this.#staged = new Staging(host.store);
  }

  /** How many updates are staged and not yet committed, as those of a snapshot are. */
  get stagedRows(): number {
    return this.stagedIn(this.#outputs.flatMap((output) => output?.id ?? []));
  }

  stagedIn(ids: readonly string[]): number {
    let rows = 0;
    for (const { counts } of [this.#staged, ...this.#aside.values()]) for (const id of ids) rows += counts.get(id) ?? 0;
    return rows;
  }

  receive(report: SourceRequest): void {
    this.#handled = this.#handled
      .then(() => (this.#isStopped ? undefined : this.#handle(report)))
      .catch((error) => this.#fail(error));
  }

  /** Resolves once nothing of this run can still be committed. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.link.channel.send({ kind: 'source-stop', run: this.number });
    await this.#handled;
    await this.#committed;
    this.#discard();
    this.link.releaseLeases(this.#leaseId);
  }

  get #leaseId(): string {
    return `run/${this.number}`;
  }

  async #handle(report: SourceRequest): Promise<void> {
    switch (report.kind) {
      case 'source-append':
        return this.#append(report);
      case 'source-stage':
        await this.#stage(report.batches, report.isAside);
        return this.#answer(report.request, []);
      case 'source-discard':
        return this.#discard(report.asideFor);
      case 'source-reshape':
        return this.#reshape(report.output, report.table);
      case 'source-read': {
        await this.#committed;
        if (this.#isStopped) return;
        const output = this.#outputs[report.output];
        const stored = this.link.reader(this.#leaseId)(output?.id ?? '');
        return this.link.channel.send({ kind: 'source-stored', run: this.number, stored, shape: shapeOf(output) });
      }
      case 'source-read-end':
        return this.link.releaseLeases(this.#leaseId);
    }
  }

  async #stage(batches: readonly SourceBatch[], isAside: boolean): Promise<void> {
    for (const each of batches) {
      const staging = isAside ? (this.#aside.get(each.output) ?? new Staging(this.#host.store)) : this.#staged;
      if (isAside) this.#aside.set(each.output, staging);
      for (const { collection, batch } of this.#appendsOf([each])) await staging.add(collection, batch);
    }
  }

  /** Nothing more is committed meanwhile, so no row of the old shape can follow the change. */
  async #reshape(output: number, table: UpstreamTable): Promise<void> {
    await this.#committed;
    const source = this.#outputs[output];
    if (this.#isStopped || source === undefined) return;
    await this.#events.reshape(source, table).catch((error) => {
      const reason = SqlError.from(error).message;
      this.link.channel.send({ kind: 'source-reshape-refused', run: this.number, output, reason });
    });
  }

  #appendsOf(batches: readonly SourceBatch[]): { collection: string; batch: Uint8Array }[] {
    return batches.flatMap(({ output, errors, batch }) => {
      const source = this.#outputs[output];
      if (source === undefined) return [];
      const { id, columns, firstWidth } = source;
      const rows = firstWidth === undefined ? id : tableRowsOf(id, columns.length);
      return [{ collection: errors ? errorsOf(id) : rows, batch }];
    });
  }

  /**
   * Proposes the staged and the given batches with their position. It is also refused if an output has been dropped.
   */
  #append({ request, batches, from, to, marks, joining }: SourceAppend): void {
    const { catalog, sequencer, store } = this.#host;
    const position = positionKey(this.#source.id);
    const stagings = [this.#staged, ...joining.flatMap((output) => this.#aside.get(output) ?? [])];
    const staged = stagings.flatMap(({ spools }) => [...spools]);
    this.#staged = new Staging(store);
    for (const output of joining) this.#aside.delete(output);
    const marked = [...marks].flatMap(([number, mark]) => {
      const output = this.#outputs[number];
      return output ? [{ output, id: output.id, mark }] : [];
    });
    const direct = this.#appendsOf(batches);
    const appends = [
      ...staged.flatMap(([collection, spool]) => spool.batches.map((batch) => ({ collection, batch }))),
      ...direct,
    ];
    const collections = [...staged.map(([collection]) => collection), ...appends.map(({ collection }) => collection)];
    const ids = [...new Set([this.#source.id, ...collections.map(relationOf), ...marked.map(({ id }) => id)])];
    const committing = sequencer.commit({
      appends,
      segments: staged
        .filter(([, spool]) => spool.segments.length > 0)
        .map(([collection, spool]) => [collection, spool.segments]),
      entries: [[position, to], ...marked.map(({ output, mark }) => [markKeyOf(output), mark] as const)],
      // The history of an output, and of the views above it, begins when its first read is complete.
      since: (time) => {
        const begun = marked.filter(({ output }) => lacksFirstRead(output, store)).map(({ id }) => id);
        const above = catalog.downstreamOf(begun.filter((id) => catalog.find(id)));
        const views = above.filter((item) => item.kind === 'materialized-view' && !item.refresh).map(({ id }) => id);
        return [...begun, ...views].map((id) => [id, time]);
      },
      check: (draft) => {
        this.#isStale ||= draft.entry(position) !== from || ids.some((id) => draft.entry(objectKey(id)) === undefined);
        if (this.#isStale || this.#isStopped) throw new SqlError('serialization_failure', 'the position is stale');
      },
      published: () => marked.length > 0 && this.#events.marked(marked.map(({ id }) => id)),
    });
    const settled = committing.then(
      () => {
        for (const { counts } of stagings) for (const [id, updates] of counts) this.#events.committed(id, updates);
        for (const { collection, batch } of direct)
          this.#events.committed(relationOf(collection), Batch.lengthOf(batch));
        this.#answer(request, ids);
      },
      (error) => this.#fail(error),
    );
    this.#committed = Promise.all([this.#committed, settled]).then(() => {
      for (const staging of stagings) staging.release();
    });
  }

  /** Lets the replica send more. The answer is held back while storage or the source's readers are behind. */
  #answer(request: number, ids: readonly string[]): void {
    void this.#host.backpressure.pace(ids).then(() => {
      if (!this.#isStopped) this.link.channel.send({ kind: 'source-done', run: this.number, request });
    });
  }

  #discard(asideFor?: number): void {
    for (const output of asideFor === undefined ? [...this.#aside.keys()] : [asideFor]) {
      this.#aside.get(output)?.release();
      this.#aside.delete(output);
    }
    if (asideFor !== undefined) return;
    this.#staged.release();
    this.#staged = new Staging(this.#host.store);
  }

  #fail(error: unknown): void {
    if (!this.#isStopped) this.#events.failed(SqlError.from(error));
  }
}
