// Moves the log's time, by stamping every proposed change. The proposals that are waiting become one log record with
// one sync, as soon as the record before it is durable. When nothing is written, time moves only if someone asks for
// it.
//
// Only one record is under way at a time, so a proposal's `check` sees every earlier change, and what it has checked
// still holds when the proposal is applied.
import { LogLost } from '../../persist/log.ts';
import type { Append, Commit, Updates } from '../../persist/record.ts';
import type { Store } from '../../persist/store.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock, Timer } from '../../timing/clock.ts';
import { nextTurn, pause } from '../../timing/pause.ts';
import type { Entry } from './entries.ts';

/** Once time is this far ahead of the clock, each commit waits a millisecond, and more changes share it. */
const CLOCK_LEAD_MS_MAX = 100;
/** From this lead on, times are scarce: a commit waits a moment for the writers that took part in the last one. */
const CLOCK_LEAD_MS_GATHERING = 10;
const GATHERING_MS_MAX = 2;
/** A record takes no further proposals once it holds this many bytes. */
const RECORD_BYTES = 64 << 20;
const TIMER_MS_MAX = 60_000;
const RETRY_MS = 1000;

/** The record that is being gathered. */
export interface Draft extends Pick<Commit, 'appends' | 'segments'> {
  /** An entry's value, counting earlier changes in this record. */
  entry(key: string): unknown;
}

/** A change that is proposed for the next record. All of it is committed at one time, or none. */
export interface Proposal {
  /** Updates that take the commit's time. */
  readonly appends?: readonly Omit<Append, 'time'>[];
  /** A view's output, which has its own time. */
  readonly derived?: Updates;
  readonly entries?: readonly Entry[];
  /** Updates that are in blobs already. They take the commit's time. */
  readonly segments?: Commit['segments'];
  readonly dropped?: readonly string[];
  /** Given the commit's time, returns the new `since` of each relation whose history begins again. */
  since?(time: number): Commit['since'];
  /** Throws to refuse the change. */
  check?(draft: Draft): void;
  /** Runs once the change is durable, before replicas hear of the commit. */
  applied?(time: number): void;
  /** Runs after replicas have been sent the commit, and before anything else can happen. */
  published?(time: number): void;
}

interface Waiting {
  readonly proposal: Proposal;
  resolve(time: number): void;
  reject(error: unknown): void;
}

export interface SequencerHost {
  /** Announces a commit. `durable` has the new durable time of each view whose output the record took along. */
  publish(commit: Commit, durable: ReadonlyMap<string, number>): void;
  /** Reports each attempt to write a record, for metrics. */
  wrote(durationMs: number, hasFailed: boolean): void;
}

export class Sequencer {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #host: SequencerHost;
  #waiting: Waiting[] = [];
  /** How many proposals were under way at the end of the last commit. Their writers are likely to come back. */
  #expected = 0;
  #onGathered: (() => void) | undefined;
  #running: Promise<void> | undefined;
  #timer: { readonly time: number; readonly timeout: Timer } | undefined;
  #deadline: Timer | undefined;
  /** Whether something wants a record that has not been begun yet. */
  #isWanted = false;
  #closed = false;

  constructor(store: Store, clock: Clock, host: SequencerHost) {
    this.#store = store;
    this.#clock = clock;
    this.#host = host;
  }

  /** Resolves with the change's time once it is durable and visible. */
  commit(proposal: Proposal): Promise<number> {
    if (this.#closed) return Promise.reject(new SqlError('admin_shutdown', 'the server is shutting down'));
    return new Promise((resolve, reject) => {
      this.#waiting.push({ proposal, resolve, reject });
      if (this.#waiting.length >= this.#expected) this.#onGathered?.();
      this.#running ??= this.#run();
    });
  }

  /**
   * Makes a commit happen when the clock reaches `time`. Only the earliest request is kept: whoever still wants a later
   * one asks again after that commit.
   */
  wakeAt(time: number): void {
    if (this.#closed || time <= this.#store.time || time >= (this.#timer?.time ?? Infinity)) return;
    this.#timer?.timeout.cancel();
    // The very next time needs no waiting for, even if the clock has stepped back.
    const waitMs = (): number => (time <= this.#store.time + 1 ? 0 : Math.max(time - this.#clock.now(), 0));
    const fire = (): void => {
      this.#timer = undefined;
      if (waitMs() > 0) this.wakeAt(time);
      else this.commit({}).catch(() => this.#clock.after(RETRY_MS, () => this.wakeAt(time)).unref());
    };
    this.#timer = { time, timeout: this.#clock.after(Math.min(waitMs(), TIMER_MS_MAX), fire) };
  }

  /** Makes sure that a record is begun within this long from now. */
  commitWithin(ms: number): void {
    this.#isWanted = true;
    if (this.#closed) return;
    this.#deadline ??= this.#clock.after(ms, () => {
      this.#deadline = undefined;
      if (this.#isWanted) this.commit({}).catch(() => {});
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#deadline?.cancel();
    this.#timer?.timeout.cancel();
    await this.#running;
  }

  async #run(): Promise<void> {
    // Lets the changes that arrive in this turn of the event loop share the record.
    await nextTurn(this.#clock);
    while (this.#waiting.length > 0) {
      const leadMs = this.#store.time - this.#clock.now();
      if (leadMs >= CLOCK_LEAD_MS_MAX) await pause(this.#clock, 1);
      if (leadMs >= CLOCK_LEAD_MS_GATHERING && this.#waiting.length < this.#expected) await this.#awaitExpected();
      const { commit, accepted } = this.#gather(Math.max(this.#clock.now(), this.#store.time + 1));
      if (accepted.length > 0 && (await this.#write(commit, accepted))) this.#apply(commit, accepted);
      this.#expected = accepted.length + this.#waiting.length;
    }
    this.#running = undefined;
  }

  #awaitExpected(): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.#clock.after(GATHERING_MS_MAX, () => this.#onGathered?.());
      this.#onGathered = () => {
        timer.cancel();
        this.#onGathered = undefined;
        resolve();
      };
    });
  }

  #gather(time: number): { commit: Commit; accepted: Waiting[] } {
    const entries = new Map<string, unknown>();
    const appends: Append[] = [];
    const segments: Commit['segments'][number][] = [];
    const entry = (key: string): unknown =>
      entries.has(key) ? (entries.get(key) ?? undefined) : this.#store.entries.get(key);
    const accepted: Waiting[] = [];
    let taken = 0;
    for (let bytes = 0; taken < this.#waiting.length && bytes < RECORD_BYTES; taken++) {
      const waiting = this.#waiting[taken];
      const { proposal } = waiting;
      try {
        proposal.check?.({ entry, appends, segments });
      } catch (error) {
        waiting.reject(error);
        continue;
      }
      accepted.push(waiting);
      segments.push(...(proposal.derived?.segments ?? []));
      const first = appends.length;
      for (const { collection, batch } of proposal.appends ?? []) appends.push({ collection, time, batch });
      for (const append of proposal.derived?.appends ?? []) appends.push(append);
      for (let i = first; i < appends.length; i++) bytes += appends[i].batch.length;
      for (const [collection, added] of proposal.segments ?? [])
        segments.push([collection, added.map((segment) => ({ ...segment, time }))]);
      for (const [key, value] of proposal.entries ?? []) entries.set(key, value);
    }
    this.#waiting = this.#waiting.slice(taken);
    const since = accepted.flatMap(({ proposal }) => proposal.since?.(time) ?? []);
    const dropped = accepted.flatMap(({ proposal }) => proposal.dropped ?? []);
    return { commit: { time, entries: [...entries], appends, segments, since, dropped }, accepted };
  }

  async #write(commit: Commit, accepted: readonly Waiting[]): Promise<boolean> {
    const [startMs, wasWanted] = [this.#clock.monotonicMs(), this.#isWanted];
    this.#isWanted = false;
    try {
      await this.#store.write(commit);
      this.#host.wrote(this.#clock.monotonicMs() - startMs, false);
      return true;
    } catch (cause) {
      this.#host.wrote(this.#clock.monotonicMs() - startMs, true);
      if (wasWanted) this.commitWithin(RETRY_MS);
      for (const waiting of accepted) waiting.reject(failureOf(cause as Error));
      return false;
    }
  }

  #apply(commit: Commit, accepted: readonly Waiting[]): void {
    const { time } = commit;
    const durable = this.#store.apply(commit);
    for (const { proposal } of accepted) proposal.applied?.(time);
    this.#host.publish(commit, durable);
    for (const waiting of accepted) {
      waiting.proposal.published?.(time);
      waiting.resolve(time);
    }
  }
}

function failureOf(cause: NodeJS.ErrnoException): SqlError {
  if (cause instanceof LogLost && cause.isInDoubt) {
    return new SqlError(
      'statement_completion_unknown',
      `the commit may or may not have been stored: ${cause.message}`,
      {
        hint: 'Connect again and look, before you repeat it.',
      },
    );
  }
  const condition = cause instanceof LogLost ? 'admin_shutdown' : cause.code === 'ENOSPC' ? 'disk_full' : 'io_error';
  return new SqlError(condition, `the commit could not be stored: ${cause.message}`);
}
