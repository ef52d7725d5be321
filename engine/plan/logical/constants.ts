// Which columns a filter has fixed to one value.
import type { Scalar } from '../../expr/scalar.ts';
import { memoized } from './dependencies.ts';
import type { ColumnRef, Rel } from './rel.ts';

type Constants = ReadonlyMap<number, Scalar>;

/** The literal in each predicate of the form `column = literal`. */
export function fixedBy(predicates: readonly Scalar[]): Map<number, Scalar> {
  const fixed = new Map<number, Scalar>();
  for (const predicate of predicates) {
    if (predicate.kind !== 'compare' || predicate.operator !== '=') continue;
    const [column, value] = predicate.args[0].kind === 'literal' ? predicate.args.toReversed() : predicate.args;
    if (column.kind === 'column' && value.kind === 'literal' && value.value !== null) fixed.set(column.index, value);
  }
  return fixed;
}

/** Each of these columns equals its literal in every row. */
export const constantColumns = memoized((rel: Rel): Constants => {
  switch (rel.kind) {
    case 'filter':
      return new Map([...constantColumns(rel.input), ...fixedBy(rel.predicates)]);
    case 'project':
      return renamed(constantColumns(rel.input), rel.values, rel.columns);
    case 'get':
      return renamed(constantColumns(rel.shared.value), rel.sources, rel.columns);
    case 'join':
      return renamed(new Map(rel.inputs.flatMap((input) => [...constantColumns(input)])), rel.columns, rel.columns);
    case 'pair':
      return rel.type === 'full' ? new Map() : constantColumns(rel.left);
    case 'reduce':
      return renamed(constantColumns(rel.input), rel.keys, rel.keys);
    case 'top-k':
    case 'window':
    case 'flat-map':
      return constantColumns(rel.input);
    default:
      return new Map();
  }
});

function renamed(constants: Constants, values: readonly Scalar[], columns: readonly ColumnRef[]): Constants {
  if (constants.size === 0) return constants;
  const entries = values.flatMap((value, position) => {
    const constant = value.kind === 'column' && constants.get(value.index);
    return constant ? [[columns[position].index, constant] as const] : [];
  });
  return new Map(entries);
}
