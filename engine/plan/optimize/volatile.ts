// Calls such as `random()` in a one-off query. The optimizer copies, moves and merges expressions, and operators treat
// equal rows as one, and none of that is right for such a call. So each becomes a column, which a table function below
// its node makes once for each copy of each row.
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { FOR_EACH_ROW } from '../../expr/registry.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { notSupported } from '../../repr/error.ts';
import { filter, isUnit, join, keep, pair, project, Projection, union, UNIT, withInput } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { isVolatile, isVolatileCall, mapArguments, readsColumns, scalarKey } from '../logical/scalars.ts';
import { mapScalars, scalarsOf } from '../logical/traverse.ts';
import { foldScalar } from './fold.ts';
import { partition } from './predicates.ts';

function replaceCalls(scalar: Scalar, replace: (call: Scalar) => Scalar): Scalar {
  return isVolatileCall(scalar) ? replace(scalar) : mapArguments(scalar, (arg) => replaceCalls(arg, replace));
}

/** Gives a function that makes each volatile call of an expression now. A call that is repeated is made once. */
export function drawing(): (scalar: Scalar) => Scalar {
  const drawn = new Map<string, Scalar>();
  const draw = (call: Scalar): Scalar => {
    const value = drawn.get(scalarKey(call)) ?? literal(evaluate(call), call.type);
    drawn.set(scalarKey(call), value);
    return value;
  };
  return (scalar) => (isVolatile(scalar) ? foldScalar(replaceCalls(scalar, draw)) : scalar);
}

/**
 * The same node without volatile calls. Its children have none. `outer` are the columns that the subquery around it reads
 * from enclosing queries. The draws are made to depend on those, or they would be made once for all the outer rows.
 */
export function isolateVolatile(rel: Rel, outer: readonly ColumnRef[]): Rel {
  if (!scalarsOf(rel).some(isVolatile)) return rel;
  if (rel.kind === 'join') {
    const [drawn, plain] = partition(rel.predicates, isVolatile);
    return keep(isolateVolatile(filter(join(rel.inputs, plain), drawn), outer), rel.columns);
  }
  if (rel.kind === 'pair' && rel.type === 'single')
    // The guards only spare the subquery some rows, and a second draw would spare it the wrong ones.
    return { ...rel, predicates: rel.predicates.filter((guard) => !isVolatile(guard)) };
  if (rel.kind === 'pair' && rel.type === 'lateral')
    return isolateVolatile(filter(pair('lateral', rel.left, rel.right), rel.predicates), outer);
  if (rel.kind === 'pair' && (rel.type === 'left' || rel.type === 'full'))
    throw notSupported('a volatile function in the condition of an outer join');
  if (rel.kind === 'values' && outer.length > 0) {
    const rows = rel.rows.map((row) => isolateVolatile(project(UNIT, row), outer));
    return union(rows, rel.columns);
  }
  const isEvaluatedOnce =
    outer.length === 0 && rel.kind === 'project' && isUnit(rel.input) && !rel.values.some(readsColumns);
  if (isEvaluatedOnce || rel.kind === 'values' || rel.kind === 'top-k' || rel.kind === 'window')
    return mapScalars(rel, drawing());

  const calls = new Projection();
  const node = mapScalars(rel, (scalar) => replaceCalls(scalar, (call) => calls.add(call)));
  for (const column of outer) calls.add(column);
  const withDraws = (input: Rel): Rel =>
    withInput(
      { kind: 'flat-map', id: FOR_EACH_ROW, args: calls.values, ordinality: false, produced: calls.columns },
      input,
    );
  switch (node.kind) {
    case 'project':
      return project(withDraws(node.input), node.values, node.columns);
    case 'filter':
      return keep(filter(withDraws(node.input), node.predicates), rel.columns);
    case 'flat-map':
      return keep(withInput(node, withDraws(node.input)), rel.columns);
    case 'pair':
      return keep(pair(node.type, withDraws(node.left), node.right, node.predicates), rel.columns);
    default:
      return rel;
  }
}
