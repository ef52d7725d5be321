// What the leader of a replica's workers and the others say to each other, apart from rows.
import type { MessagePort } from 'node:worker_threads';
import type { OperatorStatistics } from '../../dataflow/meter.ts';
import type { BudgetOptions } from '../../dataflow/state/budget.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { Plan } from '../../plan/physical.ts';
import type { ErrorData } from '../../repr/error.ts';

export interface WorkerSetup {
  readonly rank: number;
  readonly ports: readonly (MessagePort | undefined)[];
  readonly budget: BudgetOptions;
}

/** A worker's share of a job. */
export interface Share {
  readonly plan: Plan;
  readonly asOf: number;
  readonly once: boolean;
  /** Set if the job's output is an index, of which each worker keeps its own keys. */
  readonly index?: { readonly id: string; readonly keys: readonly Scalar[] };
}

export type Order = { readonly dataflow: number } & (
  | { readonly kind: 'install'; readonly share: Share }
  | { readonly kind: 'step'; readonly time: number }
  | { readonly kind: 'forget'; readonly since: number }
  | { readonly kind: 'abandon' | 'drop' | 'statistics' }
);

export type Answer =
  | { readonly kind: 'failed'; readonly dataflow: number; readonly error: ErrorData; readonly isOutOfMemory: boolean }
  | { readonly kind: 'statistics'; readonly statistics: readonly OperatorStatistics[] }
  | { readonly kind: 'usage'; readonly residentBytes: number; readonly spilledBytes: number };
