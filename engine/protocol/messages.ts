// Messages between the coordinator and a replica. They arrive in order, and both sides rely on that: a job's
// description holds every update before it, and later messages hold every update after it.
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

/** A replica must speak the same as its coordinator. */
export const PROTOCOL_VERSION = 3;
export const HEARTBEAT_MS = 1000;

/** For reading a table's rows that were written with other columns than the reader's. */
export interface TableShape {
  readonly types: readonly Type[];
  /** Each column's value in rows that are older than it. */
  readonly fills: readonly Datum[];
}

/** What a commit adds to one collection. */
export interface Update extends Stored {
  readonly shape?: TableShape;
}

/** Where the stored updates of a materialized view end. */
export interface ViewHistory {
  readonly latest: number;
  /** The times of those that are not in the log yet. */
  readonly deferred: readonly number[];
}

export interface Import {
  readonly relation: string;
  /** Whose progress says how far it is complete: the log's, a job's on this replica, or another cluster's. */
  readonly frontierFrom: 'log' | 'local' | 'remote';
  readonly stored: readonly Stored[];
  /** Of `stored`, only what is after this time is meant. */
  readonly after?: number;
  readonly shape?: TableShape;
  readonly history?: ViewHistory;
}

export interface ViewOutput {
  readonly kind: 'view';
  /** The first time that is not written yet. Whatever `stored` has wrong is corrected then. */
  readonly frontier: number;
  readonly stored: readonly Stored[];
  readonly history: ViewHistory;
  /** `after` is the last refresh that was written, if any was. */
  readonly refresh?: { readonly schedule: RefreshSchedule; readonly after?: number };
}

export interface SubscriptionOutput {
  readonly kind: 'subscription';
  readonly snapshot: boolean;
  /** Within each time. The column after the last stands for the diff. Empty if there is an envelope. */
  readonly order: readonly SortKey[];
  readonly envelope?: Envelope;
}

export interface SinkOutput {
  readonly kind: 'sink';
  readonly run: number;
  readonly key: readonly number[];
  /** What the first step is: the sink's first changes, contents that it leaves out, or only part of them. */
  readonly start: 'snapshot' | 'skip' | 'resume';
  /** It reports this time as complete even if nothing changes then. */
  readonly until?: number;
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
  /** It takes no step after this time. */
  readonly until?: number;
  /** Equal for jobs that compute the same from the same inputs. Only indexes and views have one. */
  readonly signature?: string;
  readonly imports: readonly Import[];
  readonly indexes: readonly string[];
  readonly output: JobOutput;
}

/** The jobs that a replica still has from an earlier connection. */
export interface Offer {
  /** Of the coordinator that it was connected to. */
  readonly incarnation: string;
  /** The last commit that it heard of. */
  readonly time: number;
  /** A view can take back what it has written after `writtenAfter`, and all before that is in the log. */
  readonly jobs: readonly { readonly id: string; readonly signature?: string; readonly writtenAfter?: number }[];
  /** The same for what its jobs have read of each view. */
  readonly views: ReadonlyMap<string, number | undefined>;
}

/** The coordinator's first message. */
export interface Welcome {
  readonly kind: 'welcome';
  readonly incarnation: string;
  readonly kept: ReadonlySet<string>;
  /** For the whole process. */
  readonly budgetBytes: number;
  readonly disk: boolean;
  readonly workers: number;
}

export interface Usage {
  readonly memoryBytes: number;
  /** In memory or spilled. */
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
  /** The log has reached `time`. No one-off read will be sent for a time before `since`. */
  | (Leased & {
      readonly kind: 'commit';
      readonly time: number;
      readonly hold: number;
      /** Views whose output up to a time has reached the log. */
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
  /** The job `from` takes over as the view `to`. Both were sealed just before `output.upper`, which the log has reached; `own` is what it wrote. */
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

export interface Progress {
  readonly kind: 'progress';
  /** Every job that has reported `hydrated` has given all its output up to here, unless it is lagging. */
  readonly frontier: number;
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
  | Progress
  /** Part of a job's output at one time. It counts once `complete` follows. */
  | {
      readonly kind: 'batch';
      readonly id: string;
      readonly time: number;
      readonly errors: boolean;
      readonly batch: Uint8Array;
    }
  | { readonly kind: 'complete'; readonly id: string; readonly time: number; readonly probed?: ProbedKeys }
  /** Ends a result or a subscription. */
  | { readonly kind: 'failed'; readonly id: string; readonly error: ErrorData }
  /** The job has given its output up to `time`, and needs no more blobs. Sent again after it is retargeted. */
  | { readonly kind: 'hydrated'; readonly id: string; readonly frontier: number }
  /** This replica has given up a job, because of what happened to the job `origin`. Another may not have to. */
  | { readonly kind: 'evicted'; readonly id: string; readonly origin: string; readonly error: ErrorData }
  | { readonly kind: 'fetch'; readonly key: string }
  | { readonly kind: 'release'; readonly lease: string }
  | { readonly kind: 'profile'; readonly id: string; readonly result: string | ErrorData }
  | Peeked
  | SinkReport
  | SourceReport
  | { readonly kind: 'statistics'; readonly id: string; readonly statistics: readonly OperatorStatistics[] };
