// One dataflow with its sink, and how far it has come.
import type { Dataflow } from '../dataflow/dataflow.ts';
import { ErrorCounts } from '../dataflow/errors.ts';
import type { Import, JobDescription } from '../protocol/messages.ts';
import type { Batch } from '../repr/batch.ts';
import { SqlError } from '../repr/error.ts';
import type { Sink } from './sinks/sink.ts';

export class Job {
  id: string;
  readonly kind: JobDescription['output']['kind'];
  readonly imports: readonly Omit<Import, 'stored'>[];
  readonly dataflow: Dataflow;
  sink: Sink;
  /** All its output up to here is given. Kept current only while the scheduler counts the job as behind. */
  frontier: number;
  sealedAt: number;
  /** How many loads of stored updates it waits for. */
  loads = 0;
  hydrated = false;
  /** The step after which it is hydrated. */
  hydratedAt: number;
  readonly #errors = new ErrorCounts();
  #step: { readonly time: number; readonly work: Iterator<unknown> } | undefined;
  /** Set when an index or view has broken. Its next step gives this error, and none gives anything else. */
  #failure: { error: SqlError; given: boolean } | undefined;

  constructor(description: JobDescription, dataflow: Dataflow, sink: Sink) {
    this.id = description.id;
    this.kind = description.output.kind;
    this.imports = description.imports.map(({ relation, progress }) => ({ relation, progress }));
    this.dataflow = dataflow;
    this.sink = sink;
    this.frontier = description.asOf - 1;
    this.hydratedAt = description.asOf;
    this.sealedAt = description.sealedAt ?? Infinity;
  }

  get servesClient(): boolean {
    return this.kind === 'result' || this.kind === 'subscription';
  }

  get nextTime(): number {
    return this.#step?.time ?? Math.min(this.dataflow.nextTime, Math.max(this.sink.due, this.dataflow.asOf));
  }

  fail(thrown: unknown): void {
    this.#failure ??= { error: SqlError.from(thrown), given: false };
    this.dataflow.abandon();
  }

  /** For a step whose sink has thrown. The step is taken again, and gives only the error. */
  abortStep(thrown: unknown): void {
    const time = this.nextTime;
    this.fail(thrown);
    this.#step = { time, work: this.#write(time) };
  }

  /** Unseals it, to go on as another view. A step that is under way ends in the old sink, whose output is ignored. */
  retarget(id: string, sink: Sink): void {
    this.id = id;
    this.sink = sink;
    this.hydrated = false;
    this.hydratedAt = this.sealedAt + 1;
    this.sealedAt = Infinity;
  }

  /** Works on the step at `nextTime` until the deadline. Says whether that step is done. */
  work(deadlineMs: number): boolean {
    const time = this.nextTime;
    this.#step ??= { time, work: this.#write(time) };
    while (!this.#step.work.next().done) if (performance.now() >= deadlineMs) return false;
    this.#step = undefined;
    this.frontier = time;
    return true;
  }

  #write(time: number): Iterator<unknown> {
    return this.sink.write(time, this.#changes(time), this.#errors)[Symbol.iterator]();
  }

  *#changes(time: number): Generator<Batch> {
    try {
      yield* this.dataflow.step(time, this.#errors);
    } catch (error) {
      this.fail(error);
    }
    if (this.#failure?.given === false) {
      this.#errors.sink.add(this.#failure.error, 1);
      this.#failure.given = true;
    }
  }
}
