// SUBSCRIBE: a maintained query whose changes go to the client.
import { resolvedNames } from '../../catalog/names.ts';
import { Options } from '../../connectors/options.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import { planQuery } from '../../plan/planner.ts';
import type { SubscriptionOutput } from '../../protocol/messages.ts';
import { SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { Subscribe } from '../../sql/ast/statement.ts';
import { bindAsOf, bindTime } from './as-of.ts';
import type { Runnable, StatementContext } from './context.ts';
import { environmentOf } from './environment.ts';
import { listingQuery } from './listings.ts';
import type { Reader } from './read.ts';
import { listedRows } from './rows.ts';
import { checkNotDropped } from './run-plan.ts';
import { bindEnvelope, bindOrder, subscriptionColumns } from './subscribe-output.ts';
import { Subscription } from './subscribe-rows.ts';

export function bindSubscribe(
  context: StatementContext,
  { times, placement }: Reader,
  statement: Subscribe,
  types: (Type | undefined)[],
): Runnable {
  const options = new Options(statement.with, 'SUBSCRIBE', ['SNAPSHOT', 'PROGRESS']);
  const snapshot = options.boolean('SNAPSHOT') ?? true;
  const progress = options.boolean('PROGRESS') ?? false;
  const startOf = statement.asOf && bindAsOf(context, statement.asOf, types);
  const endOf = statement.upTo && bindTime(context, statement.upTo, 'UP TO', types);
  const bound = bindQuery(statement.query, {
    catalog: context.names,
    parameters: types,
    notice: context.notice,
    listing: (show) => listingQuery(context, show),
  });
  const envelope = bindEnvelope(statement, bound.columns);
  const output: SubscriptionOutput = {
    kind: 'subscription',
    snapshot,
    order: bindOrder(statement, bound.columns),
    envelope,
  };
  const reads = bound.collections;
  const uses = new Set([...reads, ...resolvedNames(statement).flatMap((name) => name.id ?? [])]);
  return {
    columns: subscriptionColumns(bound.columns, envelope, progress),
    async run(parameters) {
      const { timeline, settings } = context;
      do {
        await times.awaitTables(context, reads);
        // Temporal filters must see the present, not the time of the last write.
        await times.sampleAndPublish(context, reads, { toClock: true });
      } while (times.mustWait(reads));
      checkNotDropped(context, uses);
      const asOf = startOf?.(reads, parameters) ?? placement.clusters.readableFrom(reads, timeline.time);
      const upTo = endOf?.(parameters) ?? Infinity;
      if (!isPeriod(context, asOf, upTo, statement.upTo?.position)) return { tag: 'SELECT', rows: listedRows([]) };
      const systemEnvironment = environmentOf(context, () => asOf);
      const planning = { ...placement.planOptions(context, reads, parameters, timeline.time), systemEnvironment };
      // An index does not have the retained history that AS OF may need.
      const { plan } = planQuery(bound, startOf ? { ...planning, indexesOn: () => [] } : planning);
      const { controller, replicaId } = placement.placeFor(context, reads);
      const description = { replicaId, plan, asOf, upTo, uses, output, progress, bytesMax: settings.resultBytesMax };
      return { tag: 'SELECT', rows: new Subscription(timeline, controller, description) };
    },
  };
}

/** Whether any time lies from `asOf` to before `upTo`. It is an error if they are out of order. */
function isPeriod({ notice }: StatementContext, asOf: number, upTo: number, position: number | undefined): boolean {
  if (upTo < asOf) {
    throw new SqlError('invalid_parameter_value', `UP TO ${upTo} is before the start of the subscription, ${asOf}`, {
      position,
    });
  }
  if (upTo === asOf) {
    notice({
      severity: 'NOTICE',
      condition: 'successful_completion',
      message: 'the subscription is empty, since it ends where it starts',
    });
  }
  return upTo > asOf;
}
