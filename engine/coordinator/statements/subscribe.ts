// SUBSCRIBE: a maintained query whose changes go to the client.
import { resolvedNames } from '../../catalog/names.ts';
import { Options } from '../../connectors/options.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import { planQuery } from '../../plan/planner.ts';
import type { SubscriptionOutput } from '../../protocol/messages.ts';
import type { Type } from '../../repr/type.ts';
import type { Subscribe } from '../../sql/ast/statement.ts';
import type { Runnable, StatementContext } from '../session/context.ts';
import { checkNotDropped, controllerFor, planOptions } from './read.ts';
import { bindEnvelope, bindOrder, subscriptionColumns } from './subscribe-output.ts';
import { Subscription } from './subscribe-rows.ts';

export function bindSubscribe(context: StatementContext, statement: Subscribe, types: (Type | undefined)[]): Runnable {
  const options = new Options(statement.with, 'SUBSCRIBE', ['SNAPSHOT', 'PROGRESS']);
  const snapshot = options.boolean('SNAPSHOT') ?? true;
  const progress = options.boolean('PROGRESS') ?? false;
  const bound = bindQuery(statement.query, { catalog: context.names, parameters: types, notice: context.notice });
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
      const { services, settings } = context;
      // Temporal filters must see the present, not the time of the last write.
      if (services.now() > services.store.time) await services.sequencer.commit({});
      checkNotDropped(context, uses);
      const asOf = services.views.readableFrom(reads, services.store.time);
      const planning = planOptions(context, reads, parameters, services.store.time);
      const { plan } = planQuery(bound, planning);
      const description = { plan, asOf, upTo: Infinity, uses, output, progress, bytesMax: settings.resultBytesMax };
      return { tag: 'SELECT', rows: new Subscription(services, controllerFor(context, reads), description) };
    },
  };
}
