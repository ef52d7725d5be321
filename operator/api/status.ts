import { z } from 'zod';
import { type FieldError, formatPath } from './validate.ts';

const MESSAGE_LENGTH_MAX = 4096;

export const REASONS = {
  Ready: 'It matches its spec and is up to date.',
  CatchingUp: 'A source can be read, but is behind its upstream. The message says how far. The condition is true.',
  Starting: 'Its statements are running, or its pods are starting.',
  Hydrating: 'A view, an index or a new replica is being computed.',
  WaitingForDependency:
    'An Environment, Secret, role, cluster or relation is missing, the cluster is suspended, or a source is stopped in its first read.',
  InvalidSpec: 'A field or the SQL is wrong.',
  UpstreamError: 'A source or sink cannot reach or read the outside system, and keeps trying.',
  Failed: 'No replica can compute the view or index, as when it does not fit in memory.',
  Conflict: 'The name is taken by an object that this resource did not make.',
  HasDependents: 'The deletion or edit waits for what depends on the object.',
  RecreateRequired: 'The edit would lose data.',
  Paused: 'An annotation tells the operator to leave it alone.',
  InternalError: 'The engine failed the statement for a reason of its own. It is tried again.',
};

const reason = z.enum(Object.keys(REASONS) as (keyof typeof REASONS)[]);

const replicaStatus = z.object({
  id: z.string().describe('As in mz_cluster_replicas.'),
  ready: z.boolean().describe('It is connected to the coordinator.'),
  hydrated: z.boolean().describe('It has computed every view and index of the cluster.'),
  spilling: z.boolean().describe('Part of its state is on disk.'),
  retiring: z.boolean().describe('It serves until its replacement is hydrated.'),
  pod: z.string().optional().describe('The name of its pod.'),
  restarts: z.int32().optional().describe("How often the pod's container has restarted."),
  outOfMemory: z.boolean().describe('For lack of memory, it gave up a view or an index, or its container last ended.'),
});

const condition = z.object({
  type: z.string().describe('Always Ready.'),
  status: z.enum(['True', 'False']).describe('Whether the resource matches its spec and is up to date.'),
  reason: reason.describe('Why, in a word.'),
  message: z.string().describe('What is the matter, and what to do.'),
  observedGeneration: z.int().optional().describe('The generation that this is about.'),
  lastTransitionTime: z.string().meta({ format: 'date-time' }).describe('When the status last changed.'),
});

export const commonStatus = z.object({
  observedGeneration: z.int().optional().describe('The generation of the spec that was last acted on.'),
  conditions: z
    .array(condition)
    .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] })
    .optional()
    .describe('The Ready condition.'),
});

export const clusterStatus = commonStatus.extend({
  replicas: z.int32().optional().describe('How many replicas are online.'),
  selector: z.string().optional().describe("The label selector of the replicas' pods."),
  replicaStatuses: z.array(replicaStatus).optional().describe('One entry for each replica.'),
});

export const environmentStatus = commonStatus.extend({
  image: z.string().optional().describe('The image that the engine runs, and keeps until spec.image names another.'),
});

export type Reason = z.output<typeof reason>;
export type ReplicaStatus = z.output<typeof replicaStatus>;
export type StatusDetails = Omit<Status, 'observedGeneration' | 'conditions'>;
export type Status = z.output<typeof clusterStatus> & z.output<typeof environmentStatus>;

/** Whether the Ready condition is true. */
export function isReady(reason: Reason): boolean {
  return reason === 'Ready' || reason === 'CatchingUp';
}

/** On its way to Ready, with nothing for anyone to do. */
export function isTransient(reason: Reason): boolean {
  return reason === 'Starting' || reason === 'Hydrating';
}

/** What a pass found out about one resource. */
export interface Verdict {
  readonly reason: Reason;
  readonly message: string;
  /** The fields at fault, if that is known. The message has them too. */
  readonly errors?: readonly FieldError[];
  readonly details?: StatusDetails;
}

export function blameFields(reason: Reason, errors: readonly FieldError[]): Verdict {
  const describe = ({ path, line, column, message }: FieldError) =>
    `${formatPath(path)}${line === undefined ? '' : `, line ${line}`}: ${message}${column === undefined ? '' : ` The position is column ${column}.`}`;
  return { reason, errors, message: errors.map(describe).join('\n') };
}

/** Equals `previous` when nothing has changed, so that it need not be written. */
export function statusOf(
  verdict: Verdict,
  observedGeneration: number,
  previous: Status | undefined,
  now: Date,
): Status {
  const { reason, details } = verdict;
  const message = verdict.message.slice(0, MESSAGE_LENGTH_MAX);
  const status = isReady(reason) ? 'True' : 'False';
  const unchanged = previous?.conditions?.find((old) => old.type === 'Ready' && old.status === status);
  const lastTransitionTime = unchanged?.lastTransitionTime ?? now.toISOString().replace(/\.\d+/, '');
  return {
    ...previous,
    ...details,
    observedGeneration,
    conditions: [{ type: 'Ready', status, reason, message, observedGeneration, lastTransitionTime }],
  };
}
