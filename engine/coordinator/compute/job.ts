// The coordinator's record of a dataflow that a cluster runs.
import { createHash } from 'node:crypto';
import type { CatalogObject } from '../../catalog/objects.ts';
import type { ProbedKeys } from '../../dataflow/probed-keys.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { Stored } from '../../persist/parts.ts';
import type { Updates } from '../../persist/record.ts';
import type { Plan } from '../../plan/physical.ts';
import { checkDepth } from '../../protocol/depth.ts';
import type { ResultOutput, SinkOutput, SubscriptionOutput, TableShape, ViewOutput } from '../../protocol/messages.ts';
import type { SqlError } from '../../repr/error.ts';
import { nodesOf, readsOf } from './plan-reads.ts';

/** Reads a relation's stored updates, and keeps their blobs until the replica has loaded them. */
export type ReadStored = (relation: string, after?: number) => Stored[];

interface IndexPurpose {
  readonly kind: 'index';
  readonly keys: readonly Scalar[];
}

export interface ViewPurpose {
  readonly kind: 'view';
  /** The first time at which the view has contents. */
  readonly readableFrom: number;
  /** Tells a replica what is stored of the view, given that the coordinator has all its output up to `frontier`. */
  describe(frontier: number, read: ReadStored): ViewOutput;
  store(time: number, output: Updates): void;
}

/**
 * A job that exists for one consumer, and ends when it fails. The job has been removed by the time `fail` is called.
 */
interface Unmaintained {
  fail(error: SqlError): void;
}

interface ResultPurpose extends Unmaintained {
  readonly kind: 'result';
  readonly output: ResultOutput;
  answer(batches: readonly Uint8Array[], probed: ProbedKeys | undefined): void;
}

interface SubscriptionPurpose extends Unmaintained {
  readonly kind: 'subscription';
  readonly output: SubscriptionOutput;
  /** Is told how many bytes of the next time's output have arrived so far. */
  gathering(bytes: number): void;
  deliver(time: number, batches: readonly Uint8Array[]): void;
}

/** A sink's job hands its output to the connector on its own replica, so none of it comes to the coordinator. */
interface SinkPurpose extends Unmaintained {
  readonly kind: 'sink';
  readonly output: SinkOutput;
}

/** What a job is for. `store`, `answer` and `deliver` are called once for each time, in the order of the times. */
export type Purpose = IndexPurpose | ViewPurpose | ResultPurpose | SubscriptionPurpose | SinkPurpose;

/** Indexes and materialized views are maintained: they outlive any failure. Every other job ends when it fails. */
export function isMaintained(purpose: Purpose): purpose is IndexPurpose | ViewPurpose {
  return purpose.kind === 'index' || purpose.kind === 'view';
}

/** Whether replicas send the job's output to the coordinator, which must then receive every time exactly once. */
export function sendsOutput({ kind }: Purpose): boolean {
  return kind === 'view' || kind === 'result' || kind === 'subscription';
}

/** Updates that one job sees on top of what is stored. */
export interface Overlay {
  readonly stored: readonly Stored[];
  readonly shape?: TableShape;
}

/** How to read a table's older rows. A table that has always had the same columns needs no shape. */
export function shapeOf(relation: CatalogObject | undefined): TableShape | undefined {
  if (relation?.kind === 'source' && relation.firstWidth !== undefined) {
    const { columns, firstWidth } = relation;
    return { types: columns.map(({ type }) => type), fills: columns.map(() => null), firstWidth };
  }
  if (relation?.kind !== 'table') return undefined;
  return relation.fills && { types: relation.columns.map(({ type }) => type), fills: relation.fills };
}

let nextJobNumber = 1;

/** An id for a query or a subscription. An index or a view has the id of its catalog item. */
export function newJobId(): string {
  return `t${nextJobNumber++}`;
}

export interface JobOptions {
  readonly id: string;
  readonly plan: Plan;
  /** The time of the job's first step. */
  readonly asOf: number;
  /** The time of the job's last step, if it has one. */
  readonly until?: number;
  readonly purpose: Purpose;
  /** The SQL of an index or a view. */
  readonly definition?: string;
  /** The only replica that runs the job. By default all the cluster's replicas do. */
  readonly replicaId?: string;
  /** The job is sent only the updates after this time. */
  readonly readsAfter?: number;
  /** Dropping one of these items fails the job. */
  readonly uses?: ReadonlySet<string>;
  /** The overlays, by the name under which the plan reads them. */
  readonly overlays?: ReadonlyMap<string, Overlay>;
}

export class Job {
  readonly options: JobOptions;
  readonly id: string;
  readonly purpose: Purpose;
  /** The relations that the job reads from storage. */
  readonly relations: ReadonlySet<string>;
  readonly indexes: ReadonlySet<string>;
  /** The plan of `options`, unless `allowRetractions` has changed it. */
  plan: Plan;
  /** The jobs that read this one, if it is an index. A dropped index runs on until they are gone. */
  readonly readers = new Set<Job>();
  isDropped = false;
  /**
   * The job's frontier as the coordinator last noted it, such as when output arrived or a replica disconnected. It
   * keeps the frontier from going back when a replica's reports are forgotten. A connected replica may have reported a
   * later one, so read the frontier through `Frontiers`.
   */
  recordedFrontier: number;
  /** The times, in order, of the refreshes that have been received and are on their way to the log. */
  readonly pendingRefreshes: number[] = [];
  until: number | undefined;
  /** How often the cluster has lost its last replica before that replica had hydrated the job. */
  outages = 0;

  constructor(options: JobOptions) {
    this.options = options;
    this.id = options.id;
    this.purpose = options.purpose;
    this.until = options.until;
    this.recordedFrontier = options.asOf - 1;
    ({ relations: this.relations, indexes: this.indexes } = readsOf(checkDepth(options.plan)));
    this.plan = options.plan;
  }

  /** Whether an operator of the plan keeps only its winning rows, and so cannot take a retraction. */
  get reliesOnAppendOnly(): boolean {
    return nodesOf(this.plan).some((node) => 'appendOnly' in node && node.appendOnly);
  }

  /** Two maintained jobs have the same signature if they compute the same output from the same inputs. */
  get signature(): string | undefined {
    const { definition } = this.options;
    if (definition === undefined) return undefined;
    const inputs = [[...this.relations].sort(), [...this.indexes].sort()];
    const parts = [definition, this.plan.types.length, ...inputs, this.reliesOnAppendOnly];
    return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
  }

  allowRetractions(): void {
    this.plan = structuredClone(this.plan);
    for (const node of nodesOf(this.plan)) if ('appendOnly' in node) Object.assign(node, { appendOnly: false });
  }
}
