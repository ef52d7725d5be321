import { commonType } from '../../expr/coerce.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { BOOL } from '../../repr/type.ts';
import type { JoinStep } from '../../sql/ast/query.ts';
import { extend, join, keep, pair, shareIfPossible, union } from '../logical/build.ts';
import { isLateral } from '../logical/dependencies.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { coalesce, newColumn, nullOf, TRUE } from '../logical/scalars.ts';
import { applyCondition, bindCondition, type Condition } from './condition.ts';
import { type Env, innerEnv, mergeScopes, type Scope, type ScopeColumn, standIn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindPredicate, convert } from './expression.ts';
import type { Source } from './from.ts';
import { joinedOrder, NO_ORDER } from './row-order.ts';
import { at } from './scalar/position.ts';

export function combineScopes(left: Scope, right: Scope, position: number): Scope {
  for (const { path } of right.tables) {
    const clashes = (other: readonly string[]): boolean =>
      other.at(-1) === path.at(-1) && (other.length === 1 || path.length === 1 || other.join() === path.join());
    if (left.tables.some((table) => clashes(table.path))) {
      throw errorAt(position, 'duplicate_alias', `table name "${path.at(-1)}" specified more than once`);
    }
  }
  return mergeScopes(left, right);
}

/** Extends a join on the left, so that a long chain does not become a deep tree. */
export function innerJoin(left: Rel, right: Rel, predicates: readonly Scalar[] = []): Rel {
  if (isLateral(left, right)) return pair('lateral', left, right, predicates);
  return left.kind === 'join'
    ? join([...left.inputs, right], [...left.predicates, ...predicates])
    : join([left, right], predicates);
}

/** For a side that may be padded. */
function witnessed({ rel, order, scope }: Source): Source {
  const witness = newColumn(BOOL);
  return {
    rel: extend(rel, [TRUE], [witness]),
    order,
    scope: { ...scope, tables: scope.tables.map((table) => ({ witness, ...table })) },
  };
}

export function bindJoin(env: Env, step: JoinStep, first: Source, second: Source): Source {
  const { type, constraint, position } = step;
  const { rel, order } =
    type === 'inner' || type === 'left' ? joinedOrder(first, second) : { ...first, order: NO_ORDER };
  const left = type === 'right' || type === 'full' ? witnessed(first) : { ...first, rel };
  const right = type === 'left' || type === 'full' ? witnessed(second) : second;
  if ((type === 'right' || type === 'full') && isLateral(left.rel, right.rel)) {
    throw errorAt(
      position,
      'invalid_column_reference',
      'the combining JOIN type must be INNER or LEFT for a LATERAL reference',
    );
  }
  const scope = combineScopes(left.scope, right.scope, position);
  const conditionEnv = innerEnv(env, scope, 'JOIN conditions');
  if (constraint.kind === 'using' || constraint.kind === 'natural')
    return { ...bindUsing(conditionEnv, step, left, right), order };
  const condition = bindCondition(conditionEnv, constraint.kind === 'on' ? constraint.condition : undefined);
  return { rel: joinOn(type, left.rel, right.rel, condition), order, scope };
}

function joinOn(type: JoinStep['type'], left: Rel, right: Rel, { predicates, steps }: Condition): Rel {
  // In an outer join, conjuncts with subqueries filter one side once for each row of the other.
  const matching = (side: Rel): Rel => keep(applyCondition(side, { predicates, steps }), side.columns);
  switch (type) {
    case 'inner':
      return applyCondition(innerJoin(left, right, predicates), { predicates: [], steps });
    case 'left':
      return steps.length === 0 ? pair('left', left, right, predicates) : pair('left', left, matching(right));
    case 'right':
      return joinOn('left', right, left, { predicates, steps });
    case 'full': {
      if (steps.length === 0) return pair('full', left, right, predicates);
      const [first, second] = [left, right].map(shareIfPossible);
      const leftJoin = pair('left', first, matching(second));
      const unmatched = extend(pair('anti', second, matching(first)), left.columns.map(nullOf), left.columns);
      return union([leftJoin, keep(unmatched, leftJoin.columns)]);
    }
  }
}

function usingColumn({ scope }: Source, name: string, side: string, position: number): ScopeColumn {
  const matches = scope.columns.filter((column) => column.name === name);
  if (matches.length === 1) return matches[0];
  throw matches.length === 0
    ? errorAt(
        position,
        'undefined_column',
        `column "${name}" specified in USING clause does not exist in ${side} table`,
      )
    : errorAt(position, 'ambiguous_column', `common column name "${name}" appears more than once in ${side} table`);
}

function bindUsing(
  env: Env,
  { type, constraint, position }: JoinStep,
  left: Source,
  right: Source,
): Omit<Source, 'order'> {
  const isShared = (name: string): boolean => right.scope.columns.some((column) => column.name === name);
  const names =
    constraint.kind === 'using' ? constraint.columns : left.scope.columns.map(({ name }) => name).filter(isShared);
  const predicates: Scalar[] = [];
  const computed = new Map<ColumnRef, Scalar>();
  const merged = names.map((name, index): ScopeColumn => {
    const sides = [usingColumn(left, name, 'left', position), usingColumn(right, name, 'right', position)];
    if (names.indexOf(name) !== index) {
      throw errorAt(position, 'duplicate_column', `column name "${name}" appears more than once in USING clause`);
    }
    const types = sides.map(({ column }) => column.type);
    const common = at(position, () => commonType(types, 'JOIN/USING'));
    const [first, second] = sides.map(({ column }) =>
      convert(column, common, 'implicit', `column "${name}"`, position),
    );
    const args = [first, second].map((side) => standIn(env, side, position));
    predicates.push(bindPredicate(env, { kind: 'operator', operator: '=', args, position }));
    const value = type === 'full' ? coalesce(first, second) : type === 'right' ? second : first;
    const original = sides.find(({ column }) => column === value);
    if (original) return original;
    const column = newColumn(value.type);
    computed.set(column, value);
    return { name, column };
  });
  const joined = joinOn(type, left.rel, right.rel, { predicates, steps: [] });
  const columns = [...merged, ...env.scope.columns.filter(({ name }) => !names.includes(name))];
  const alias = constraint.kind === 'using' ? constraint.alias : undefined;
  const usingScope = { tables: alias === undefined ? [] : [{ path: [alias], columns: merged }], columns: [] };
  const { tables } = combineScopes(env.scope, usingScope, position);
  return { rel: extend(joined, [...computed.values()], [...computed.keys()]), scope: { tables, columns } };
}
