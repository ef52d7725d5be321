// AS OF: reading at a time that the user names.
import type { Item } from '../../catalog/objects.ts';
import type { Resolver } from '../../catalog/resolver.ts';
import { bindConstant } from '../../plan/bind/statement.ts';
import { planConstant } from '../../plan/planner.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { MZ_TIMESTAMP, type Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Select } from '../../sql/ast/statement.ts';
import type { StatementContext } from './context.ts';
import { environmentOf } from './environment.ts';

/** Binds the time in a clause such as AS OF. Call it before binding the query, which refuses untyped parameters. */
export function bindTime(
  context: StatementContext,
  expr: Expr,
  clause: string,
  types: (Type | undefined)[] | undefined,
): (parameters: readonly Datum[]) => number {
  const { names: catalog, timeline, notice } = context;
  const scalar = bindConstant(expr, MZ_TIMESTAMP, { catalog, parameters: types, notice });
  return (parameters) => {
    const environment = environmentOf(context, () => timeline.present);
    const time = planConstant(scalar, { catalog, indexesOn: () => [], parameters, environment });
    if (typeof time === 'number') return time;
    throw new SqlError('invalid_parameter_value', `the time of ${clause} is null or out of range`, {
      position: expr.position,
    });
  };
}

/**
 * Binds AS OF. Nothing holds the time that results, so the job must start before the next commit, and read no index.
 */
export function bindAsOf(
  context: StatementContext,
  { time: expr, atLeast }: NonNullable<Select['asOf']>,
  types: (Type | undefined)[] | undefined,
): (reads: ReadonlySet<string>, parameters: readonly Datum[]) => number {
  const timeOf = bindTime(context, expr, 'AS OF', types);
  return (reads, parameters) => {
    let time = timeOf(parameters);
    for (const id of reads) {
      const since = context.timeline.sinceOf(id);
      if (since > time && !atLeast) {
        const message = `the history of "${context.names.byId(id).name}" begins at ${since}, which is after ${time}`;
        const hint = 'RETAIN HISTORY keeps more, and AS OF AT LEAST starts where it can.';
        throw new SqlError('invalid_parameter_value', message, { position: expr.position, hint });
      }
      time = Math.max(time, since);
    }
    return time;
  };
}

/**
 * Resolves names for a read in the past. A materialized view over no table or source is treated as a plain view,
 * because its query gives its rows at any time.
 */
export function namesForAnyTime({ names, catalog }: StatementContext): Resolver {
  const isComputable = (item: Item): boolean =>
    item.kind === 'view' ||
    item.kind === 'type' ||
    (item.kind === 'materialized-view' && !item.refresh && item.retainMs === undefined);
  const inlined = (item: Item): Item =>
    item.kind === 'materialized-view' && catalog.closureOf([item.id]).every(isComputable)
      ? { ...item, kind: 'view', nesting: 0 }
      : item;
  return {
    item: (name) => inlined(names.item(name)),
    type: (name) => names.type(name),
    byId: (id) => inlined(names.byId(id)),
    fullName: (item) => names.fullName(item),
  };
}
