// Carries out the coordinator's commands about dataflows.
//
// Indexes and views outlive a connection. On the next one the replica offers them, and the coordinator says which to
// keep. A kept job undoes what it read or wrote of views that was not durable, is sent what is stored after that, and
// so ends up exactly where a new job would be.
import { budget, OutOfMemory } from '../dataflow/state/budget.ts';
import type { Command, JobDescription, Offer, FrontierReport } from '../protocol/messages.ts';
import { assert, unreachable } from '../repr/assert.ts';
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { Blobs, type StoredBatch, Unreadable } from './blobs.ts';
import { type BuildHost, buildJob } from './build.ts';
import { Intake } from './intake.ts';
import { PeekAnswerer } from './peeks.ts';
import type { RunningJob } from './running-job.ts';
import { Scheduler } from './scheduler.ts';
import { IndexWriter } from './writers/index-writer.ts';
import { ViewWriter } from './writers/view-writer.ts';

export type ComputeCommand = Exclude<
  Command,
  { kind: 'welcome' | 'pong' | 'profile' | `source-${string}` | `sink-${string}` }
>;

export interface ComputeHost extends Pick<BuildHost, 'send' | 'queueOf' | 'team'> {
  readonly clock: Clock;
  /** Whether output should wait for what has been sent to leave. */
  isCongested(): boolean;
}

/** A job with less than this share of the budget is not what has used it up. */
const CULPRIT_SHARE_MIN = 1 / 8;

export class Compute {
  readonly blobs: Blobs;
  readonly #host: ComputeHost;
  readonly #scheduler: Scheduler;
  readonly #intake: Intake;
  readonly #peeks: PeekAnswerer;
  /** Jobs that this replica cannot run, and why. The coordinator still counts them as installed. */
  readonly #evicted = new Map<string, SqlError>();
  /** What the kept jobs have read of each view that was not durable, and that they must undo when they resume. */
  #lost = new Map<string, StoredBatch[]>();
  #reported: FrontierReport | undefined;
  #checkedBytes = 0;

  constructor(host: ComputeHost) {
    const threw = (job: RunningJob, error: unknown): void => this.#threw(job, error);
    this.#host = host;
    this.#scheduler = new Scheduler(host.clock, {
      isCongested: () => host.isCongested(),
      durableOf: (view) => this.#intake.journals.get(view)?.durable ?? Infinity,
      stepped: (job) => this.#stepped(job),
      threw,
      willForget: () => this.#peeks.retry(),
      turned: (progress) => {
        if (!sameProgress(progress, this.#reported)) host.send((this.#reported = progress));
        if (budget.allocatedBytes > this.#checkedBytes) this.#keepToBudget();
      },
    });
    this.#peeks = new PeekAnswerer(this.#scheduler, host.send);
    this.blobs = new Blobs(host.send, () => this.wake(), host.clock);
    this.#intake = new Intake({ send: host.send, blobs: this.blobs, scheduler: this.#scheduler, threw });
  }

  get jobCount(): number {
    return this.#scheduler.jobs.size;
  }

  wake(): void {
    this.#scheduler.wake();
  }

  stop(): void {
    this.#scheduler.isPaused = true;
  }

  close(): void {
    this.stop();
    this.blobs.disconnected();
    this.#dropUnless(() => false);
  }

  /** Drops the jobs that cannot outlive the connection. The others go on with the input that they have. */
  disconnected(): void {
    this.blobs.disconnected();
    this.#dropUnless((job) => job.canOutliveConnection);
    this.#evicted.clear();
    this.#peeks.clear();
  }

  /** Lists the jobs that the replica could go on with. Nothing runs until `keep`, so that the offer stays true. */
  offer(): Omit<Offer, 'incarnation'> {
    this.stop();
    this.#dropUnless((job) => !job.isInStep);
    const jobs = Array.from(this.#scheduler.jobs.values(), ({ id, signature, writer }) => {
      return { id, signature, writtenAfter: writer instanceof ViewWriter ? writer.journal.undoableAfter : undefined };
    });
    const views = new Map(Array.from(this.#intake.journals, ([id, journal]) => [id, journal.undoableAfter]));
    return { time: this.#scheduler.time, jobs, views };
  }

  /** Drops every job but these. Each of them takes no step until its `resume` has come. */
  keep(ids: ReadonlySet<string>): void {
    const { journals } = this.#intake;
    this.#dropUnless((job) => ids.has(job.id));
    this.#lost = new Map(Array.from(journals, ([id, journal]) => [id, journal.updates]));
    journals.clear();
    this.#reported = undefined;
    for (const job of this.#scheduler.jobs.values()) {
      job.loads++;
      job.hydrated = false;
      this.#scheduler.putBehind(job);
    }
    this.#scheduler.isPaused = false;
  }

  handle(command: ComputeCommand): void {
    const scheduler = this.#scheduler;
    const job = 'id' in command ? scheduler.jobs.get(command.id) : undefined;
    switch (command.kind) {
      case 'commit':
        return this.#commit(command);
      case 'peek':
        return this.#peeks.ask(command);
      case 'peek-plan':
        return this.#peeks.define(command);
      case 'install':
        return this.#install(command.job);
      case 'resume':
        if (job === undefined) return;
        job.resumeAt(command.asOf);
        return this.#intake.resume(job, command, this.#lost);
      case 'drop':
        this.#evicted.delete(command.id);
        return job && this.#drop(job);
      case 'view-append':
        this.#intake.record(command.id, command.time, command.updates);
        this.#intake.deliver(command.updates, command.time, command.lease);
        if (job?.writer instanceof ViewWriter) job.writer.confirm(command.time);
        return scheduler.wake();
      case 'remote-progress':
        for (const [id, time] of command.frontiers) scheduler.advanceRemote(id, time);
        return;
      case 'stop-at':
        return job && scheduler.stopAt(job, command.until);
      case 'retarget':
        return this.#retarget(command);
      case 'blob':
        return this.blobs.answered(command.key, command.result);
      case 'ask-statistics':
        return void this.#tellStatistics(command.id, job);
      default:
        return unreachable(command);
    }
  }

  #commit({ time, hold, updates, lease, durable = [] }: Command & { kind: 'commit' }): void {
    const scheduler = this.#scheduler;
    for (const job of this.#intake.deliver(updates, time, lease)) if (scheduler.has(job)) scheduler.putBehind(job);
    for (const [view, through] of durable) {
      const writer = scheduler.jobs.get(view)?.writer;
      this.#intake.journals.get(view)?.advanceDurable(through);
      if (writer instanceof ViewWriter) writer.journal.advanceDurable(through);
    }
    scheduler.advance(time, hold);
  }

  async #tellStatistics(id: string, job: RunningJob | undefined): Promise<void> {
    this.#host.send({ kind: 'statistics', id, statistics: (await job?.statistics()) ?? [] });
  }

  #indexWriter(id: string): IndexWriter {
    const writer = this.#scheduler.jobs.get(id)?.writer;
    assert(writer instanceof IndexWriter, 'an index is installed before its readers, and dropped after them');
    return writer;
  }

  #install(description: JobDescription): void {
    const { id, imports, indexes } = description;
    const local = imports.flatMap(({ relation, frontierFrom }) => (frontierFrom === 'local' ? [relation] : []));
    const broken = [...indexes, ...local].find((input) => this.#evicted.has(input));
    if (broken !== undefined) return this.#reportEvicted(id, this.#evicted.get(broken) as SqlError, broken);
    const host = { ...this.#host, indexOf: (index: string) => this.#indexWriter(index).index };
    let job: RunningJob;
    try {
      job = buildJob(description, host);
    } catch (error) {
      // The job must still exist, so that its readers get the error.
      job = buildJob({ ...description, plan: { kind: 'constant', rows: [], types: description.plan.types } }, host);
      job.fail(error);
    }
    if (job.kind !== 'result')
      for (const index of job.dataflow.indexes.keys()) this.#indexWriter(index).followers.add(job.dataflow);
    assert(!this.#scheduler.jobs.has(id), 'a job is installed once');
    this.#scheduler.add(job);
    this.#intake.begin(job, description);
  }

  /**
   * Swaps a replacement in. Its new writer starts from the replacement's stored contents minus the view's, so its first
   * write takes the view from the old definition's rows to the new one's.
   */
  #retarget({ from, to, own, output, signature }: Command & { kind: 'retarget' }): void {
    const scheduler = this.#scheduler;
    const [job, old] = [scheduler.jobs.get(from), scheduler.jobs.get(to)];
    const cause = this.#evicted.get(from);
    this.#evicted.delete(from);
    if (cause) return old ? this.#evict(old, cause) : this.#reportEvicted(to, cause, to);
    assert(job, 'a replacement is installed');
    this.#evicted.delete(to);
    if (old) this.#drop(old);
    scheduler.remove(job);
    job.retarget(to, signature, new ViewWriter(to, output, this.#host.send, { ignoreBefore: output.frontier + 1 }));
    scheduler.add(job);
    this.#intake.count(job, own, 1);
    this.#intake.count(job, output.stored, -1);
  }

  #drop(job: RunningJob): void {
    for (const index of job.dataflow.indexes.keys()) this.#indexWriter(index).followers.delete(job.dataflow);
    this.#scheduler.remove(job);
    this.#intake.forget(job);
    job.discard();
  }

  /** Drops each job that is not to be kept. The readers of an index are dropped with it. */
  #dropUnless(isKept: (job: RunningJob) => boolean): void {
    const drop = (job: RunningJob): void => {
      if (job.kind === 'index') for (const reader of this.#scheduler.readersOf(job.id)) drop(reader);
      this.#drop(job);
    };
    for (const job of this.#scheduler.jobs.values()) if (!isKept(job)) drop(job);
  }

  #stepped(job: RunningJob): void {
    if (job.kind === 'result') return this.#drop(job);
    if (job.hydrated || job.frontier < job.hydratedAt) return;
    job.hydrated = true;
    // The coordinator applies to a job only the progress that follows this report, so progress must be sent again.
    this.#reported = undefined;
    this.#host.send({ kind: 'hydrated', id: job.id, frontier: job.frontier });
  }

  #threw(job: RunningJob, error: unknown): void {
    if (error instanceof OutOfMemory || error instanceof Unreadable) return this.#evict(job, error);
    if (!job.servesClient) return job.abortStep(error);
    this.#host.send({ kind: 'failed', id: job.id, error: SqlError.from(error).toData() });
    this.#drop(job);
  }

  /**
   * Gives up a job, and every job that reads it, for a failure that is this replica's own. Such a failure must not
   * enter a view's contents, because all replicas must compute the same.
   */
  #evict(job: RunningJob, error: SqlError, origin = job.id): void {
    for (const reader of this.#scheduler.readersOf(job.id)) this.#evict(reader, error, origin);
    this.#drop(job);
    this.#reportEvicted(job.id, error, origin);
  }

  #reportEvicted(id: string, error: SqlError, origin: string): void {
    this.#evicted.set(id, error);
    this.#host.send({ kind: 'evicted', id, origin, error: error.toData() });
  }

  /**
   * Evicts a large job if memory has run out. One that is still hydrating goes first, so that what was running runs on.
   */
  #keepToBudget(): void {
    this.#checkedBytes = budget.allocatedBytes;
    const error = budget.overdraft();
    if (error === undefined) return;
    const large = [...this.#scheduler.jobs.values()].filter(
      ({ bytes }) => bytes >= CULPRIT_SHARE_MIN * budget.limitBytes,
    );
    const [culprit] = large.sort((a, b) => Number(a.hydrated) - Number(b.hydrated) || b.bytes - a.bytes);
    if (culprit) this.#evict(culprit, error);
  }
}

function sameProgress(a: FrontierReport, b: FrontierReport | undefined): boolean {
  if (a.frontier !== b?.frontier || a.due !== b.due || a.isBusy !== b.isBusy || a.lagging.size !== b.lagging.size)
    return false;
  for (const [id, frontier] of a.lagging) if (b.lagging.get(id) !== frontier) return false;
  return true;
}
