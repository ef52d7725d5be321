// EXPLAIN of a query, of a definition, or of an object that exists.
import { singleName } from '../../catalog/names.ts';
import type { Index, MaterializedView, View } from '../../catalog/objects.ts';
import { bindQuery, bindRelation, type BoundQuery } from '../../plan/bind/statement.ts';
import type { BindContext, PlanOptions } from '../../plan/context.ts';
import { explain, explainAnalyze } from '../../plan/explain/explain.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { FLOAT8, INT8, type Type } from '../../repr/type.ts';
import type { Explain } from '../../sql/ast/statement.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Statistics } from '../compute/statistics.ts';
import { checkKind } from '../ddl/targets.ts';
import { relationNamed } from '../definitions/define.ts';
import type { Runnable, StatementContext } from './context.ts';
import { environmentOf } from './environment.ts';
import type { Placement } from './placement.ts';
import { listedRows } from './rows.ts';
import { textColumns } from './show.ts';

export function bindExplain(
  context: StatementContext,
  placement: Placement,
  statistics: Statistics,
  { stage, target }: Explain,
  types: (Type | undefined)[],
): Runnable {
  if (stage === 'analyze') return bindAnalyze(context, placement.clusters, statistics, target);
  const { timeline, names } = context;
  const bound = bindTarget(context, target, { catalog: names, parameters: types, notice: context.notice });
  return {
    columns: textColumns(`${stage[0].toUpperCase()}${stage.slice(1)} Plan`),
    run(parameters) {
      const { time } = timeline;
      const options = placement.planOptions(context, bound.collections, parameters, time);
      const own =
        target.kind === 'select'
          ? { environment: environmentOf(context, () => time) }
          : indexesOfTarget(context, placement, target);
      return { tag: 'SELECT', rows: listedRows([[explain(bound, stage, { ...options, ...own })]]) };
    },
  };
}

function itemOf(
  { names }: StatementContext,
  { object, name }: Explain['target'] & { kind: 'object' },
): View | MaterializedView | Index {
  const item = names.findItem(name);
  checkKind(item, object, name);
  return item;
}

function bindTarget(context: StatementContext, target: Explain['target'], binding: BindContext): BoundQuery {
  const { names } = context;
  if (target.kind === 'create-index') return bindRelation(relationNamed(target.on, names), binding);
  if (target.kind !== 'object') return bindQuery(target.query, binding);
  const item = itemOf(context, target);
  if (item.kind !== 'index') return bindQuery(item.query, binding);
  return bindRelation(relationNamed({ parts: [item.name], position: 0, id: item.onId }, names), binding);
}

/**
 * A definition would read the indexes of its own cluster, and a running object reads those that it was planned with.
 */
function indexesOfTarget(
  context: StatementContext,
  placement: Placement,
  target: Exclude<Explain['target'], { kind: 'select' }>,
): Partial<PlanOptions> {
  const { timeline, names } = context;
  if (target.kind === 'object') {
    const item = itemOf(context, target);
    return { indexesOn: (relation) => (item.kind === 'view' ? [] : placement.indexesReadBy(item, relation)) };
  }
  if (target.kind === 'create-view' || target.cluster === undefined) return {};
  const { id } = names.cluster(singleName(target.cluster), target.cluster.position);
  return {
    indexesOn: (relation) => placement.clusters.readableIndexes(context.catalog.indexesOn(relation), id, timeline.time),
  };
}

function bindAnalyze(
  context: StatementContext,
  clusters: Clusters,
  statistics: Statistics,
  target: Explain['target'],
): Runnable {
  const item = target.kind === 'object' ? itemOf(context, target) : undefined;
  if (item === undefined || item.kind === 'view')
    throw notSupported('EXPLAIN ANALYZE of anything but an index or a materialized view');
  const figures = Object.entries({
    rows: INT8,
    memory_bytes: INT8,
    elapsed_ms: FLOAT8,
    updates: INT8,
    pairs_tested: INT8,
  });
  return {
    columns: [...textColumns('operator'), ...figures.map(([name, type]) => ({ name, type, nullable: false }))],
    async run() {
      const controller = clusters.find(item.clusterId);
      const job = controller?.jobs.get(item.id);
      const [link] = controller?.links.values() ?? [];
      const answer = job && link && (await context.interrupts.wait(statistics.ask(link, item.id)));
      if (!job || !answer?.length)
        throw new SqlError('object_not_in_prerequisite_state', `no replica is running "${item.name}"`);
      const operators = explainAnalyze(job.options.plan, answer, context.names);
      const rows = operators.map(({ operator, rows, bytes, elapsedMs, updates, pairsTested }) => [
        operator,
        rows,
        bytes,
        Math.round(1000 * elapsedMs) / 1000,
        updates,
        pairsTested,
      ]);
      return { tag: 'SELECT', rows: listedRows(rows) };
    },
  };
}
