// Decides when a sink that has failed is tried again, and when it has recovered.
import type { SinkFailure } from '../../protocol/sinks.ts';
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';

const RESTARTS: BackoffPolicy = { firstMs: 250, maxMs: 5000 };
/** Aborted messages stay in the destination, so attempts that leave some become rare. */
const AFTER_ABORTS: BackoffPolicy = { firstMs: 500, maxMs: 120_000 };
/** An attempt to get past a row reads all the unwritten changes again. It is followed by as long a rest, up to this. */
const REST_MS_MAX = 15_000;

export class SinkRetries {
  /** The last failure, until the sink has shown by a commit that it is past it. */
  failure: SinkFailure | undefined;
  readonly #restarts = new Backoff(RESTARTS);
  readonly #afterAborts = new Backoff(AFTER_ABORTS);

  /** Notes the failure of a run that lasted `runMs`, and gives the delay before the next. */
  failed(failure: SinkFailure, runMs: number): number {
    const restMs = failure.isOfRow && this.failure?.isOfRow ? Math.min(runMs, REST_MS_MAX) : 0;
    this.failure = failure;
    return Math.max(this.#restarts.nextMs(), failure.hasAborted ? this.#afterAborts.nextMs() : 0, restMs);
  }

  /**
   * Notes a commit, and says whether it ends a failure. A row that could not be written may still lie ahead until a
   * whole time is committed.
   */
  committed(completesTime: boolean): boolean {
    if (this.failure === undefined || (this.failure.isOfRow && !completesTime)) return false;
    this.reset();
    return true;
  }

  reset(): void {
    this.failure = undefined;
    this.#restarts.reset();
    this.#afterAborts.reset();
  }
}
