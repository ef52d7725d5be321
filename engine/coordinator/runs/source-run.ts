// One run of a source on one replica. It commits what the replica has read, in the order in which that was sent.
//
// Each upstream change is stored exactly once. An append's rows and the position after them go into one record, so the
// stored position always matches the stored rows. The append also names the position that it continues from, and is
// refused unless that is the stored one, so no run can repeat or skip what another has committed.
import type { Source } from '../../catalog/objects.ts';
import { errorsOf, relationOf } from '../../persist/names.ts';
import type { Spool } from '../../persist/spool.ts';
import type { Store } from '../../persist/store.ts';
import type { SourceAppend, SourceBatch, SourceRunReport } from '../../protocol/sources.ts';
import { Batch } from '../../repr/batch.ts';
import { SqlError } from '../../repr/error.ts';
import type { Backpressure } from '../compute/backpressure.ts';
import type { Link } from '../compute/link.ts';
import { objectKey, positionKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';

/** Each time that this much has been staged, all of it goes to blobs. */
const SPILL_BYTES = 32 << 20;

export interface SourceRunHost {
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly backpressure: Backpressure;
}

export interface SourceRunEvents {
  /** The marks of some tables are durable, and readers have been sent their rows. */
  marked(): void;
  failed(error: SqlError): void;
}

export class SourceRun {
  readonly number: number;
  readonly link: Link;
  /** How many updates are staged for the next append, as those of a snapshot are. */
  stagedRows = 0;
  readonly #host: SourceRunHost;
  /** The source and then its subsources, by output. There is a gap if the source has no progress subsource. */
  readonly #outputs: readonly (Source | undefined)[];
  readonly #source: Source;
  readonly #events: SourceRunEvents;
  #staged = new Map<string, Spool>();
  #handled: Promise<void> = Promise.resolve();
  #committed: Promise<unknown> = Promise.resolve();
  #bytesSinceSpill = 0;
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
  }

  receive(report: Exclude<SourceRunReport, { kind: 'source-status' }>): void {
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

  async #handle(report: Exclude<SourceRunReport, { kind: 'source-status' }>): Promise<void> {
    switch (report.kind) {
      case 'source-append':
        return this.#append(report);
      case 'source-stage':
        await this.#stage(report.batches);
        return this.#answer(report.request, []);
      case 'source-discard':
        return this.#discard();
      case 'source-read': {
        await this.#committed;
        if (this.#isStopped) return;
        const stored = this.link.reader(this.#leaseId)(this.#outputs[report.output]?.id ?? '');
        return this.link.channel.send({ kind: 'source-stored', run: this.number, stored });
      }
      case 'source-read-end':
        return this.link.releaseLeases(this.#leaseId);
    }
  }

  /** Keeps batches for the next append. They go to blobs, so a large upstream transaction takes little memory. */
  async #stage(batches: readonly SourceBatch[]): Promise<void> {
    for (const { collection, batch } of this.#appendsOf(batches)) {
      const spool = this.#staged.get(collection) ?? this.#host.store.spool(collection);
      this.#staged.set(collection, spool);
      this.#bytesSinceSpill += batch.length;
      this.stagedRows += Batch.lengthOf(batch);
      await spool.add(batch);
    }
    if (this.#bytesSinceSpill < SPILL_BYTES) return;
    this.#bytesSinceSpill = 0;
    for (const spool of this.#staged.values()) if (spool.batches.length > 0) await spool.spill();
  }

  #appendsOf(batches: readonly SourceBatch[]): { collection: string; batch: Uint8Array }[] {
    return batches.flatMap(({ output, errors, batch }) => {
      const id = this.#outputs[output]?.id;
      return id === undefined ? [] : [{ collection: errors ? errorsOf(id) : id, batch }];
    });
  }

  /**
   * Proposes the staged and the given batches with their position. It is also refused if an output has been dropped.
   */
  #append({ request, batches, from, to, marks }: SourceAppend): void {
    const { sequencer, store } = this.#host;
    const position = positionKey(this.#source.id);
    const staged = [...this.#staged];
    this.#staged = new Map();
    this.stagedRows = 0;
    this.#bytesSinceSpill = 0;
    const marked = [...marks].map(([output, mark]) => ({ id: this.#outputs[output]?.id ?? '', mark }));
    const appends = [
      ...staged.flatMap(([collection, spool]) => spool.batches.map((batch) => ({ collection, batch }))),
      ...this.#appendsOf(batches),
    ];
    const collections = [...staged.map(([collection]) => collection), ...appends.map(({ collection }) => collection)];
    const ids = [...new Set([this.#source.id, ...collections.map(relationOf), ...marked.map(({ id }) => id)])];
    const committing = sequencer.commit({
      appends,
      segments: staged
        .filter(([, spool]) => spool.segments.length > 0)
        .map(([collection, spool]) => [collection, spool.segments]),
      entries: [[position, to], ...marked.map(({ id, mark }) => [positionKey(id), mark] as const)],
      // A table's history begins with its snapshot.
      since: (time) => marked.filter(({ id }) => !store.entries.has(positionKey(id))).map(({ id }) => [id, time]),
      check: (draft) => {
        this.#isStale ||= draft.entry(position) !== from || ids.some((id) => draft.entry(objectKey(id)) === undefined);
        if (this.#isStale || this.#isStopped) throw new SqlError('serialization_failure', 'the position is stale');
      },
      published: () => marked.length > 0 && this.#events.marked(),
    });
    const settled = committing.then(
      () => this.#answer(request, ids),
      (error) => this.#fail(error),
    );
    this.#committed = Promise.all([this.#committed, settled]).then(() => {
      for (const [, spool] of staged) spool.release();
    });
  }

  /** Lets the replica send more. The answer is held back while storage or the source's readers are behind. */
  #answer(request: number, ids: readonly string[]): void {
    void this.#host.backpressure.pace(ids).then(() => {
      if (!this.#isStopped) this.link.channel.send({ kind: 'source-done', run: this.number, request });
    });
  }

  #discard(): void {
    for (const spool of this.#staged.values()) spool.release();
    this.#staged.clear();
    this.stagedRows = 0;
  }

  #fail(error: unknown): void {
    if (!this.#isStopped) this.#events.failed(SqlError.from(error));
  }
}
