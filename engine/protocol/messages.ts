// Messages between the coordinator and a replica. They arrive in order, and both sides rely on that: a job's
// description has every update before it, and later messages have every update after it. The words for progress, such
// as frontier, hold and durable, are defined in docs/architecture.md.
import type { SinkCut } from '../connectors/sink.ts';
import type { RefreshSchedule } from '../catalog/objects.ts';
import type { OperatorStatistics } from '../dataflow/meter.ts';
import type { ProbedKeys } from '../dataflow/probed-keys.ts';
import type { Scalar, SortKey } from '../expr/scalar.ts';
import type { Stored } from '../persist/parts.ts';
import type { Finishing, Plan } from '../plan/physical.ts';
import type { Datum } from '../repr/datum.ts';
import type { ErrorData } from '../repr/error.ts';
import type { Type } from '../repr/type.ts';
import type { Envelope } from './envelope.ts';
import type { Peek, Peeked, PeekPlan } from './peeks.ts';
import type { ProfileRequest } from './profile.ts';
import type { SinkCommand, SinkReport } from './sinks.ts';
import type { SourceCommand, SourceReport } from './sources.ts';

/** A coordinator refuses a replica of another version. Raise it with any change to the messages. */
export const PROTOCOL_VERSION = 4;
export const HEARTBEAT_MS = 1000;

/** A table's present columns, for reading rows that were written when it had others. */
export interface TableShape {
  /** For a source, the number of columns in the collection whose name gives none. */
  readonly firstWidth?: number;
  readonly types: readonly Type[];
  /** Each column's value in rows that are older than it. */
  readonly fills: readonly Datum[];
}

/** What a commit adds to one collection. */
export interface Update extends Stored {
  readonly shape?: TableShape;
}

/** Where the stored updates of a materialized view end. `latest` is the time of the last one. */
export interface ViewHistory {
  readonly latest: number;
  /** The times of the updates that are not durable yet. */
  readonly deferred: readonly number[];
}

export interface Import {
  readonly relation: string;
  /** Where the relation's frontier comes from: the log's time, a job on this replica, or `remote-progress`. */
  readonly frontierFrom: 'log' | 'local' | 'remote';
  readonly stored: readonly Stored[];
  /** If this is set, the job must ignore the updates in `stored` up to this time. */
  readonly after?: number;
  readonly shape?: TableShape;
  readonly history?: ViewHistory;
}

export interface ViewOutput {
  readonly kind: 'view';
  /**
   * The view is written up to this time. The job's first write, which is later, corrects whatever `stored` has wrong.
   */
  readonly frontier: number;
  readonly stored: readonly Stored[];
  readonly history: ViewHistory;
  /** `after` is the last refresh that was written, if any was. */
  readonly refresh?: { readonly schedule: RefreshSchedule; readonly after?: number };
}

export interface SubscriptionOutput {
  readonly kind: 'subscription';
  readonly snapshot: boolean;
  /** The order within each time. The column after the last stands for the diff. It is empty if there is an envelope. */
  readonly order: readonly SortKey[];
  readonly envelope?: Envelope;
}

export interface SinkOutput {
  readonly kind: 'sink';
  readonly run: number;
  readonly key: readonly number[];
  /**
   * What becomes of the job's first step. `snapshot` writes the contents then, and `skip` leaves them out. With
   * `resume`, the job is sent only later updates, so the step is incomplete and its rows and errors are ignored.
   */
  readonly start: 'snapshot' | 'skip' | 'resume';
  /** The last time of the sink's input period. The job reports it as complete even if nothing changes then. */
  readonly until?: number;
  /** What the destination has beyond the job's start. Those changes are left out. */
  readonly cuts: readonly SinkCut[];
  /** Changes are added up until this time, and go out as its changes. */
  readonly heldUntil: number;
  /** One more time that the job reports as complete even if nothing changes then. */
  readonly probe?: number;
}

export interface ResultOutput {
  readonly kind: 'result';
  readonly finishing: Finishing;
  readonly bytesMax: number;
}

export type JobOutput =
  | SinkOutput
  | { readonly kind: 'index'; readonly keys: readonly Scalar[] }
  | ViewOutput
  | SubscriptionOutput
  | ResultOutput;

/** A dataflow and where its output goes. An index or a materialized view has the id of its catalog item. */
export interface JobDescription {
  readonly id: string;
  readonly plan: Plan;
  readonly asOf: number;
  /** The job takes no step after this time. */
  readonly until?: number;
  /**
   * Two jobs have the same signature if they compute the same from the same inputs. Only indexes and views have one.
   */
  readonly signature?: string;
  readonly imports: readonly Import[];
  readonly indexes: readonly string[];
  readonly output: JobOutput;
}

/** The jobs that a replica still has from an earlier connection. */
export interface Offer {
  /** The incarnation of the coordinator that the replica was connected to. */
  readonly incarnation: string;
  /** The time of the last commit that the replica heard of. */
  readonly time: number;
  /** A view's output up to `writtenAfter` is durable, and its job can undo all that it has written since. */
  readonly jobs: readonly { readonly id: string; readonly signature?: string; readonly writtenAfter?: number }[];
  /**
   * For each view that the jobs read, the time after which they can undo what they have read, if there is such a time.
   */
  readonly views: ReadonlyMap<string, number | undefined>;
}

/** The coordinator's first message. */
export interface Welcome {
  readonly kind: 'welcome';
  readonly incarnation: string;
  readonly kept: ReadonlySet<string>;
  /** The memory that the whole process may use. */
  readonly budgetBytes: number;
  readonly disk: boolean;
  readonly workers: number;
}

export interface Usage {
  readonly memoryBytes: number;
  /** The size of the dataflows' state, whether in memory or spilled. */
  readonly stateBytes: number;
  readonly spilledBytes: number;
  readonly cpuNanoCores: number;
}

/** The blobs among the updates stay until the replica releases the lease. */
interface Leased {
  readonly updates: readonly Update[];
  readonly lease?: string;
}

export type Command =
  /** The log has reached `time`. No query will be sent for a time before `hold`, so indexes may forget up to there. */
  | (Leased & {
      readonly kind: 'commit';
      readonly time: number;
      readonly hold: number;
      /** The views whose durable time has moved, each with its new one. */
      readonly durable?: readonly (readonly [id: string, time: number])[];
    })
  | Welcome
  | { readonly kind: 'pong' }
  /** A kept job goes on. It is told only of the updates that it lacks, and gives no output before `asOf`. */
  | ({ readonly kind: 'resume' } & Pick<JobDescription, 'id' | 'asOf' | 'imports' | 'output'>)
  | { readonly kind: 'install'; readonly job: JobDescription }
  | { readonly kind: 'drop'; readonly id: string }
  /** A materialized view is stored up to `time`. The updates are left out where no job imports it. */
  | (Leased & { readonly kind: 'view-append'; readonly id: string; readonly time: number })
  | { readonly kind: 'remote-progress'; readonly frontiers: readonly (readonly [id: string, time: number])[] }
  | { readonly kind: 'stop-at'; readonly id: string; readonly until: number }
  /**
   * The job `from` goes on as the view `to`. Both have stopped at `output.frontier`, and the log has passed that time.
   * `own` is what `from` has stored under its own id.
   */
  | {
      readonly kind: 'retarget';
      readonly from: string;
      readonly to: string;
      readonly signature: string | undefined;
      readonly own: readonly Stored[];
      readonly output: ViewOutput;
    }
  | { readonly kind: 'blob'; readonly key: string; readonly result: Uint8Array | ErrorData }
  | PeekPlan
  | Peek
  | SourceCommand
  | SinkCommand
  | { readonly kind: 'profile'; readonly id: string; readonly request: ProfileRequest }
  | { readonly kind: 'ask-statistics'; readonly id: string };

/** How far a replica's jobs have come. A job is covered only once it has reported `hydrated`. */
export interface FrontierReport {
  readonly kind: 'progress';
  /** The time of the last commit that the replica has received. It is the frontier of every job not in `lagging`. */
  readonly frontier: number;
  /** The jobs that have not caught up with that commit, by id, each with its own frontier. */
  readonly lagging: ReadonlyMap<string, number>;
  /** The earliest time at which a job has work to do with no change to its inputs. */
  readonly due: number;
  /** Whether a hydrated index or view has work that it could do now. */
  readonly isBusy: boolean;
}

export type Report =
  /** The replica's first message. */
  | { readonly kind: 'hello'; readonly version: number; readonly offer: Offer | undefined }
  | { readonly kind: 'heartbeat'; readonly usage: Usage }
  | FrontierReport
  /** Part of a job's output at one time. It counts once `complete` follows. */
  | {
      readonly kind: 'batch';
      readonly id: string;
      readonly time: number;
      readonly errors: boolean;
      readonly batch: Uint8Array;
    }
  | { readonly kind: 'complete'; readonly id: string; readonly time: number; readonly probed?: ProbedKeys }
  /** A query or a subscription has ended with an error. */
  | { readonly kind: 'failed'; readonly id: string; readonly error: ErrorData }
  /**
   * The job has taken its first step, and needs no more of the blobs that it began with. A retargeted job sends it
   * again.
   */
  | { readonly kind: 'hydrated'; readonly id: string; readonly frontier: number }
  /**
   * This replica has given up a job, because of what happened to the job `origin`. Another replica may still run it.
   */
  | { readonly kind: 'evicted'; readonly id: string; readonly origin: string; readonly error: ErrorData }
  | { readonly kind: 'fetch'; readonly key: string }
  | { readonly kind: 'release'; readonly lease: string }
  | { readonly kind: 'profile'; readonly id: string; readonly result: string | ErrorData }
  | Peeked
  | SinkReport
  | SourceReport
  | { readonly kind: 'statistics'; readonly id: string; readonly statistics: readonly OperatorStatistics[] };
