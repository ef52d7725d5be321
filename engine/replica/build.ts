// Makes a job from its description.
import { Dataflow } from '../dataflow/dataflow.ts';
import type { Exchanges } from '../dataflow/exchange/exchanges.ts';
import { SharedIndex } from '../dataflow/shared-index.ts';
import { literal } from '../expr/scalar.ts';
import { inputsOf } from '../plan/inputs.ts';
import type { Finishing, Plan } from '../plan/physical.ts';
import type { JobDescription } from '../protocol/messages.ts';
import { assert, unreachable } from '../repr/assert.ts';
import { INT8 } from '../repr/type.ts';
import { RunningJob } from './running-job.ts';
import { SinkWriter, type SinkQueue } from './writers/sink-writer.ts';
import { IndexWriter } from './writers/index-writer.ts';
import { resultWriter } from './writers/result-writer.ts';
import type { Send, OutputWriter } from './writers/writer.ts';
import { subscriptionWriter } from './writers/subscription-writer.ts';
import { ViewWriter } from './writers/view-writer.ts';
import type { Shares, Team } from './workers/team.ts';

export interface BuildHost {
  readonly send: Send;
  readonly indexOf: (id: string) => SharedIndex;
  readonly queueOf: (run: number) => SinkQueue | undefined;
  /** The other workers. A replica of one worker has none. */
  readonly team: Team | undefined;
}

export function buildJob(description: JobDescription, host: BuildHost): RunningJob {
  const { id, output, asOf } = description;
  const once = output.kind === 'result';
  const plan = once ? limited(description.plan, output.finishing) : description.plan;
  const index = output.kind === 'index' ? { id, keys: output.keys } : undefined;
  const build = (exchanges?: Exchanges, shares?: Shares): RunningJob => {
    const dataflow = new Dataflow(plan, { asOf, once, indexOf: host.indexOf, exchanges, gathers: index === undefined });
    const sendWithKeys: Send = (report) =>
      host.send(report.kind === 'complete' ? { ...report, probed: dataflow.probed } : report);
    return new RunningJob(
      description,
      dataflow,
      buildWriter(description, once ? { ...host, send: sendWithKeys } : host, exchanges),
      shares,
    );
  };
  // A sink's job only passes on what the main thread has been sent, so it needs no other worker.
  return host.team && output.kind !== 'sink' ? host.team.spread({ plan, asOf, once, index }, build) : build();
}

function buildWriter(
  { id, plan, asOf, output }: JobDescription,
  { send, queueOf }: BuildHost,
  exchanges: Exchanges | undefined,
): OutputWriter {
  const { types } = plan;
  switch (output.kind) {
    case 'index':
      return new IndexWriter(id, new SharedIndex(types, output.keys), exchanges?.byKey());
    case 'view':
      return new ViewWriter(id, output, send, {
        passes: isConsolidated(plan) ? 'all' : isMonotone(plan) ? 'additions' : 'none',
      });
    case 'sink': {
      const queue = queueOf(output.run);
      assert(queue, 'a sink is started before its job, and stopped after it');
      return new SinkWriter(types, asOf, output, queue);
    }
    case 'subscription':
      return subscriptionWriter(id, types, asOf, output, send);
    case 'result':
      return resultWriter(
        id,
        { types, order: output.finishing.order, bytesMax: output.bytesMax, monotone: isMonotone(plan) },
        send,
      );
    default:
      return unreachable(output);
  }
}

function limited(input: Plan, { order, offset, limit }: Finishing): Plan {
  if (limit === undefined && offset === 0) return input;
  const rows = limit === undefined ? undefined : literal(limit, INT8);
  return {
    kind: 'top-k',
    input,
    keys: [],
    order,
    offset,
    limit: rows,
    appendOnly: isMonotone(input),
    types: input.types,
  };
}

/** Whether none of a step's changes cancel each other. */
function isConsolidated(plan: Plan): boolean {
  if (plan.kind !== 'map') return plan.kind === 'reduce' || plan.kind === 'top-k';
  const isKept = (position: number): boolean =>
    plan.program.outputs.some((output) => output.kind === 'column' && output.index === position);
  return [...plan.input.types.keys()].every(isKept) && isConsolidated(plan.input);
}

/** Whether a plan's first step only adds. */
function isMonotone(plan: Plan): boolean {
  if (plan.kind === 'negate' || plan.kind === 'threshold' || plan.kind === 'let-rec') return false;
  return plan.kind === 'constant' ? plan.rows.every(([, diff]) => diff >= 0) : inputsOf(plan).every(isMonotone);
}
