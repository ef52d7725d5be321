// Decides which jobs run. The frontier of a job that is not `behind` is the log's time, and such a job costs nothing. A
// commit puts behind only the jobs whose inputs it changed, those that are due, and everything downstream of them. The
// jobs that are behind take turns in short slices.
//
// A job never takes a step beyond the least frontier of its inputs. So each step sees all the updates at its time, and
// the job's own frontier never has to go back.
import { budget } from '../dataflow/state/budget.ts';
import { Heap } from '../dataflow/state/heap.ts';
import type { FrontierReport } from '../protocol/messages.ts';
import type { Clock } from '../timing/clock.ts';
import type { RunningJob } from './running-job.ts';
import { IndexWriter } from './writers/index-writer.ts';
import { ViewWriter } from './writers/view-writer.ts';

const SLICE_MS = 2;
/** After this long, messages are read before more work is done. */
const TURN_MS = 4;
/** At most this many jobs hydrate at once, since each has two blobs in memory. */
const HYDRATIONS_MAX = 4;

export interface SchedulerHost {
  /** Whether the connection has too much unsent output. No job runs while it has. */
  isCongested(): boolean;
  /** A view's durable time. */
  durableOf(view: string): number;
  stepped(job: RunningJob): void;
  /** The job's writer threw, and its step cannot go on. */
  threw(job: RunningJob, error: unknown): void;
  /** Indexes are about to drop the history that no job needs. */
  willForget(): void;
  /** Is called at the end of each turn, with the progress to report. */
  turned(progress: FrontierReport): void;
}

export class Scheduler {
  readonly jobs = new Map<string, RunningJob>();
  isPaused = false;
  readonly #clock: Clock;
  readonly #host: SchedulerHost;
  /** The jobs that read each relation or index. */
  readonly #readers = new Map<string, Set<RunningJob>>();
  readonly #behind = new Set<RunningJob>();
  /** The jobs that fall behind at every commit: those with an `until`, and those that read another cluster. */
  readonly #alwaysWaiting = new Set<RunningJob>();
  readonly #remoteFrontiers = new Map<string, number>();
  /** Indexes that hold history, each with the time of its last step. */
  readonly #withHistory = new Map<RunningJob, number>();
  /** Indexes and views that are reading blobs for their first step. */
  readonly #hydrating = new Set<RunningJob>();
  readonly #timers = new Heap<{ time: number; job: RunningJob }>((a, b) => a.time - b.time);
  /** The time of each job's live entry in the heap. Its other entries are stale, and are skipped. */
  readonly #timerOf = new Map<RunningJob, number>();
  #time = 0;
  #hold = 0;
  #isAwake = false;

  constructor(clock: Clock, host: SchedulerHost) {
    this.#clock = clock;
    this.#host = host;
  }

  get time(): number {
    return this.#time;
  }

  has(job: RunningJob): boolean {
    return this.jobs.get(job.id) === job;
  }

  isRead(id: string): boolean {
    return this.#readers.has(id);
  }

  readersOf(id: string): Iterable<RunningJob> {
    return this.#readers.get(id) ?? [];
  }

  add(job: RunningJob): void {
    this.jobs.set(job.id, job);
    for (const id of inputsOf(job)) this.#readers.set(id, (this.#readers.get(id) ?? new Set<RunningJob>()).add(job));
    if (job.until < Infinity || job.imports.some((input) => input.frontierFrom === 'remote'))
      this.#alwaysWaiting.add(job);
    job.frontier = Math.min(job.frontier, this.#time);
    this.#behind.add(job);
    this.wake();
  }

  remove(job: RunningJob): void {
    this.jobs.delete(job.id);
    for (const id of inputsOf(job)) {
      const readers = this.#readers.get(id);
      if (!readers?.delete(job) || readers.size > 0) continue;
      this.#readers.delete(id);
      this.#remoteFrontiers.delete(id);
    }
    for (const jobs of [this.#behind, this.#alwaysWaiting, this.#withHistory, this.#hydrating, this.#timerOf])
      jobs.delete(job);
    this.wake();
  }

  /** Makes a job take no step after `time`. It must be called before the log passes that time. */
  stopAt(job: RunningJob, time: number): void {
    job.until = time;
    this.#alwaysWaiting.add(job);
  }

  /**
   * Marks a job and all downstream of it as behind. Call it before `advance` for each job whose input the commit
   * changes.
   */
  putBehind(first: RunningJob): void {
    const stack = [first];
    for (let job = stack.pop(); job !== undefined; job = stack.pop()) {
      if (this.#behind.has(job)) continue;
      job.frontier = this.#time;
      this.#behind.add(job);
      for (const reader of this.readersOf(job.id)) stack.push(reader);
    }
  }

  /** Takes a commit's time, and the coordinator's hold on indexes. */
  advance(time: number, hold: number): void {
    for (const job of this.#alwaysWaiting) this.putBehind(job);
    while (this.#nextDue() <= time) {
      const { job } = this.#timers.pop() as { job: RunningJob };
      this.#timerOf.delete(job);
      this.putBehind(job);
    }
    this.#time = time;
    this.#hold = hold;
    this.wake();
  }

  advanceRemote(id: string, time: number): void {
    if (this.#readers.has(id)) this.#remoteFrontiers.set(id, time);
    this.wake();
  }

  wake(): void {
    if (!this.#isAwake) this.#clock.soon(() => this.#takeTurn());
    this.#isAwake = true;
  }

  /** Runs the jobs that are behind for one turn, lets indexes drop their history, and reports progress. */
  #takeTurn(): void {
    const endMs = this.#clock.monotonicMs() + TURN_MS;
    this.#isAwake = false;
    if (this.isPaused || this.#host.isCongested()) return;
    let moved = true;
    while (moved && this.#clock.monotonicMs() < endMs) moved = this.#pass(endMs);
    if (moved) this.wake();

    this.#host.willForget();
    for (const job of this.#withHistory.keys()) this.#forget(job);
    const lagging = new Map<string, number>();
    let isBusy = false;
    for (const job of this.#behind) {
      if (job.hydrated && job.kind !== 'result') lagging.set(job.id, job.frontier);
      isBusy ||=
        (moved || job.isInStep) && job.isMaintained && job.hydrated && job.nextTime <= this.#inputFrontierOf(job);
    }
    this.#host.turned({ kind: 'progress', frontier: this.#time, lagging, due: this.#nextDue(), isBusy });
  }

  /** Gives each job that is behind a slice, and says whether any got further. */
  #pass(endMs: number): boolean {
    let moved = false;
    for (const job of Array.from(this.#behind)) {
      if (!this.#behind.has(job) || job.loads > 0) continue;
      const inputFrontier = this.#inputFrontierOf(job);
      const before = job.frontier;
      if (job.nextTime <= inputFrontier && this.#admits(job) && this.#slice(job, inputFrontier)) moved = true;
      if (!this.#behind.has(job)) continue;
      // Nothing changes before the job's next step, so its frontier moves up to there as far as its inputs allow.
      job.frontier = Math.max(job.frontier, Math.min(inputFrontier, job.nextTime - 1));
      moved ||= job.frontier > before;
      this.#behind.delete(job);
      // A job that is still behind goes to the back of the queue, so the next turn starts with those that were not
      // reached.
      if (job.frontier < this.#time) this.#behind.add(job);
      else this.#setTimer(job);
      if (moved && this.#clock.monotonicMs() >= endMs) break;
    }
    return moved;
  }

  /**
   * Hydrations queue, so that together they stay under the budget. A job is let in only when its inputs are ready, so
   * it never waits for one that is still in the queue.
   */
  #admits(job: RunningJob): boolean {
    const hydrating = this.#hydrating;
    if (job.expectedBytes === 0 || !job.isMaintained || hydrating.has(job)) return true;
    let bytes = budget.residentBytes + job.expectedBytes;
    for (const other of hydrating) bytes += other.expectedBytes;
    if (hydrating.size >= HYDRATIONS_MAX || (hydrating.size > 0 && bytes > budget.limitBytes)) return false;
    hydrating.add(job);
    return true;
  }

  /** Works on a job for one slice. Returns false if the job did nothing but wait for a message. */
  #slice(job: RunningJob, inputFrontier: number): boolean {
    const deadlineMs = this.#clock.monotonicMs() + SLICE_MS;
    try {
      for (let steps = 0; this.#behind.has(job) && job.nextTime <= inputFrontier; steps++) {
        if (job.writer instanceof IndexWriter) this.#withHistory.set(job, job.nextTime);
        const outcome = job.work(deadlineMs, this.#clock);
        if (outcome !== 'done') return outcome === 'busy' || steps > 0;
        if (this.#hydrating.delete(job)) job.expectedBytes = 0;
        this.#host.stepped(job);
        if (this.#clock.monotonicMs() >= deadlineMs) break;
      }
    } catch (error) {
      this.#host.threw(job, error);
    }
    return true;
  }

  frontierOf(job: RunningJob): number {
    return this.#behind.has(job) ? job.frontier : this.#time;
  }

  /**
   * The least frontier of a job's inputs, and no later than its `until`. The job may take every step up to this time.
   */
  #inputFrontierOf(job: RunningJob): number {
    let inputFrontier = Math.min(this.#time, job.until);
    for (const id of job.dataflow.indexes.keys()) inputFrontier = Math.min(inputFrontier, this.#localFrontier(id));
    for (const { relation, frontierFrom } of job.imports) {
      // A sink cannot take back what it has written, so it must not see a view's output that a crash could lose.
      if (job.kind === 'sink') inputFrontier = Math.min(inputFrontier, this.#host.durableOf(relation));
      if (frontierFrom === 'local') inputFrontier = Math.min(inputFrontier, this.#localFrontier(relation));
      if (frontierFrom === 'remote')
        inputFrontier = Math.min(inputFrontier, this.#remoteFrontiers.get(relation) ?? -Infinity);
    }
    return inputFrontier;
  }

  /** The frontier of an index or a view on this replica, as its readers here see it. */
  #localFrontier(id: string): number {
    const job = this.jobs.get(id);
    if (job === undefined) return -Infinity; // The input itself has not been installed yet.
    return Math.min(this.frontierOf(job), job.writer instanceof ViewWriter ? job.writer.deliveredFrontier : Infinity);
  }

  /** Lets an index drop the history that neither a reader nor an open transaction can ask for. */
  #forget(job: RunningJob): void {
    let since = Math.min(this.#hold, this.frontierOf(job));
    for (const reader of this.readersOf(job.id))
      since = Math.min(since, Math.max(this.frontierOf(reader), reader.dataflow.asOf));
    job.shares?.forget(since);
    // What the other workers remember is not known here, so they are told to forget until `since` passes the last step.
    const mayRemember = job.shares !== undefined && since < (this.#withHistory.get(job) ?? 0);
    if (job.writer instanceof IndexWriter && !job.writer.index.forget(since) && !mayRemember)
      this.#withHistory.delete(job);
  }

  /** Arranges for a job that has caught up to fall behind again at its next step, such as a temporal filter's. */
  #setTimer(job: RunningJob): void {
    const time = job.nextTime;
    if (time >= (this.#timerOf.get(job) ?? Infinity)) return;
    this.#timerOf.set(job, time);
    this.#timers.push({ time, job });
  }

  #nextDue(): number {
    for (let timer = this.#timers.peek(); timer !== undefined; timer = this.#timers.peek()) {
      if (this.#timerOf.get(timer.job) === timer.time) return timer.time;
      this.#timers.pop();
    }
    return Infinity;
  }
}

function inputsOf(job: RunningJob): string[] {
  return [...job.dataflow.indexes.keys(), ...job.imports.map((input) => input.relation)];
}
