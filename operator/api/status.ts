import { z } from 'zod';
import { type FieldError, formatPath } from './validate.ts';

const reason = z.enum([
  'Ready',
  'Starting',
  'Hydrating',
  'WaitingForDependency',
  'InvalidSpec',
  'UpstreamError',
  'Conflict',
  'HasDependents',
  'RecreateRequired',
  'InternalError',
]);

export const statusSchema = z.object({
  observedGeneration: z.int().optional(),
  replicas: z.int32().optional().describe('For a Cluster: the replicas that are online.'),
  conditions: z
    .array(
      z.object({
        type: z.string(),
        status: z.enum(['True', 'False']),
        reason,
        message: z.string(),
        observedGeneration: z.int().optional(),
        lastTransitionTime: z.string().meta({ format: 'date-time' }),
      }),
    )
    .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] })
    .optional(),
});

export type Reason = z.output<typeof reason>;
export type Status = z.output<typeof statusSchema>;

/** What a pass found out about one resource. */
export interface Verdict {
  readonly reason: Reason;
  readonly message: string;
  /** The fields at fault, if that is known. The message has them too. */
  readonly errors?: readonly FieldError[];
  readonly replicas?: number;
}

export function blameFields(reason: Reason, errors: readonly FieldError[]): Verdict {
  const describe = ({ path, line, message }: FieldError) =>
    `${formatPath(path)}${line === undefined ? '' : `, line ${line}`}: ${message}`;
  return { reason, errors, message: errors.map(describe).join('\n') };
}

/** Equals `previous` when nothing has changed, so that it need not be written. */
export function statusOf(
  verdict: Verdict,
  observedGeneration: number,
  previous: Status | undefined,
  now: Date,
): Status {
  const { reason, message, replicas = previous?.replicas } = verdict;
  const status = reason === 'Ready' ? 'True' : 'False';
  const unchanged = previous?.conditions?.find((old) => old.type === 'Ready' && old.status === status);
  const lastTransitionTime = unchanged?.lastTransitionTime ?? now.toISOString().replace(/\.\d+/, '');
  return {
    observedGeneration,
    ...(replicas === undefined ? {} : { replicas }),
    conditions: [{ type: 'Ready', status, reason, message, observedGeneration, lastTransitionTime }],
  };
}
