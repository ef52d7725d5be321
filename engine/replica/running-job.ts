// A job as a replica runs it: one dataflow, the writer of its output, and how far it has come.
import type { Dataflow } from '../dataflow/dataflow.ts';
import { ErrorCounts } from '../dataflow/errors.ts';
import { type OperatorStatistics, summed, withWriterBytes } from '../dataflow/meter.ts';
import { budget, OutOfMemory } from '../dataflow/state/budget.ts';
import { type Outcome, workUntil } from '../dataflow/waiting.ts';
import type { Import, JobDescription } from '../protocol/messages.ts';
import type { Batch } from '../repr/batch.ts';
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { Unreadable } from './blobs.ts';
import type { Shares } from './workers/team.ts';
import type { OutputWriter } from './writers/writer.ts';

export class RunningJob {
  id: string;
  signature: string | undefined;
  readonly kind: JobDescription['output']['kind'];
  readonly imports: readonly Pick<Import, 'relation' | 'frontierFrom'>[];
  readonly dataflow: Dataflow;
  /** The job's shares on the other workers, if there are any. */
  readonly shares: Shares | undefined;
  writer: OutputWriter;
  /** The job's frontier. It is kept current only while the job is behind, so read it through `Scheduler.frontierOf`. */
  frontier: number;
  until: number;
  /** How many loads of stored updates the job waits for. It takes no step until they are done. */
  loads = 0;
  hydrated = false;
  /** The job is hydrated once it has taken the step at this time. */
  hydratedAt: number;
  /** The memory that the job's first step is likely to need. */
  expectedBytes = 0;
  /** All the memory that the job has ever taken from the budget. */
  #allocatedBytes = 0;
  /** The leases on the blobs that later steps will read, in the order of their times. */
  #leases: { readonly time: number; readonly release: () => void }[] = [];
  readonly #errors = new ErrorCounts();
  #step: { readonly time: number; readonly work: Iterator<unknown> } | undefined;
  /** Set when an index or a view has broken. Its next step gives this error, and no step gives anything else. */
  #failure: { error: SqlError; given: boolean } | undefined;

  constructor(description: JobDescription, dataflow: Dataflow, writer: OutputWriter, shares: Shares | undefined) {
    this.shares = shares;
    this.id = description.id;
    this.signature = description.signature;
    this.kind = description.output.kind;
    this.imports = description.imports.map(({ relation, frontierFrom }) => ({ relation, frontierFrom }));
    this.dataflow = dataflow;
    this.writer = writer;
    this.frontier = description.asOf - 1;
    this.hydratedAt = description.asOf;
    this.until = description.until ?? Infinity;
  }

  get servesClient(): boolean {
    return this.kind === 'result' || this.kind === 'subscription';
  }

  get isMaintained(): boolean {
    return this.kind === 'index' || this.kind === 'view';
  }

  /** The time of the step that is under way, or else of the next one that has work to do. */
  get nextTime(): number {
    return this.#step?.time ?? Math.min(this.dataflow.nextTime, Math.max(this.writer.due, this.dataflow.asOf));
  }

  get isInStep(): boolean {
    return this.#step !== undefined;
  }

  /** The size of the job's state on this thread, as far as that is known. */
  get bytes(): number {
    if (!this.hydrated) return this.#allocatedBytes;
    return withWriterBytes(this.dataflow.statistics, this.writer.bytes).reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /**
   * Whether the job can be offered to the next coordinator. It must be an index or a view that is hydrated, has not
   * failed, and has no time to stop at. It must also need no blob, since the leases on blobs end with the connection.
   */
  get canOutliveConnection(): boolean {
    const needsNothing = this.loads === 0 && this.#leases.length === 0 && this.until === Infinity;
    return this.signature !== undefined && this.hydrated && needsNothing && this.#failure === undefined;
  }

  async statistics(): Promise<OperatorStatistics[]> {
    const own = withWriterBytes(this.dataflow.statistics, this.writer.bytes);
    return ((await this.shares?.statistics()) ?? []).reduce<OperatorStatistics[]>(summed, own);
  }

  /** Calls `release` after the step that takes in the updates at `time`. */
  releaseAfter(time: number, release: () => void): void {
    this.#leases.push({ time, release });
  }

  discard(): void {
    this.#releaseThrough(Infinity);
    this.shares?.drop();
    budget.released(this.#allocatedBytes);
  }

  /** Lets a kept job go on. It ends the wait that `Compute.keep` began, and skips to `time`. */
  resumeAt(time: number): void {
    this.dataflow.resumeAt(time);
    this.hydratedAt = time;
    this.loads--;
  }

  fail(thrown: unknown): void {
    this.#failure ??= { error: SqlError.from(thrown), given: false };
    this.dataflow.abandon();
  }

  /** Restarts a step whose writer has thrown. This time the step gives only the error. */
  abortStep(thrown: unknown): void {
    const time = this.nextTime;
    this.fail(thrown);
    this.#step = { time, work: this.#write(time) };
  }

  /**
   * Lets a stopped job go on as another view. A step that is under way ends in the old writer, whose output is ignored.
   */
  retarget(id: string, signature: string | undefined, writer: OutputWriter): void {
    this.id = id;
    this.signature = signature;
    this.writer = writer;
    this.hydrated = false;
    this.hydratedAt = this.until + 1;
    this.until = Infinity;
  }

  /** Works on the step at `nextTime`. */
  work(deadlineMs: number, clock?: Clock): Outcome {
    const time = this.nextTime;
    const allocatedBefore = budget.allocatedBytes;
    this.#step ??= { time, work: this.#write(time) };
    try {
      const outcome = workUntil(this.#step.work, deadlineMs, clock);
      if (outcome !== 'done') return outcome;
    } finally {
      this.#allocatedBytes += budget.allocatedBytes - allocatedBefore;
    }
    this.#step = undefined;
    this.frontier = time;
    if (this.#leases.length > 0 && time >= this.hydratedAt) this.#releaseThrough(time);
    return 'done';
  }

  #releaseThrough(time: number): void {
    for (const lease of this.#leases) if (lease.time <= time) lease.release();
    this.#leases = this.#leases.filter((lease) => lease.time > time);
  }

  #write(time: number): Iterator<unknown> {
    return this.writer.write(time, this.#changes(time), this.#errors)[Symbol.iterator]();
  }

  *#changes(time: number): Generator<Batch> {
    try {
      yield* this.dataflow.step(time, this.#errors);
    } catch (error) {
      if (error instanceof OutOfMemory || error instanceof Unreadable) throw error;
      this.fail(error);
    }
    if (this.#failure?.given === false) {
      this.#errors.sink.add(this.#failure.error, 1);
      this.#failure.given = true;
    }
  }
}
