// Comparing an int4 with an int8, or a varchar with a text, casts the narrower side. That must not hide its index.
import { intrinsic } from '../../expr/intrinsics.ts';
import { connective } from '../../expr/logic.ts';
import { describeCall } from '../../expr/registry.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { INTEGER_RANGES, isIntegerKind } from '../../repr/integer.ts';
import type { Type } from '../../repr/type.ts';
import { choose, compare, nullOf, readsOnly, scalarKey } from '../logical/scalars.ts';
import { comparisonOf } from '../optimize/predicates.ts';
import { type Pipeline, positioned } from './pipeline.ts';

/** The operand of a cast that keeps each value as it is, or else the expression itself. */
export function unwidened(scalar: Scalar): Scalar {
  if (scalar.kind !== 'call') return scalar;
  const { name, canFail } = describeCall(scalar.id);
  if (name !== 'cast' || canFail) return scalar;
  const [from, to] = [scalar.args[0].type.kind, scalar.type.kind];
  return (isIntegerKind(from) && isIntegerKind(to)) || (from === 'varchar' && to === 'text') ? scalar.args[0] : scalar;
}

/** Null where the value does not fit, since it then equals no value of the type. */
function narrowed(value: Scalar, { kind }: Type): Scalar {
  const cast = intrinsic('cast safe', [value], { kind } as Type);
  if (!isIntegerKind(kind)) return cast;
  const { min, max } = INTEGER_RANGES[kind];
  const fits = connective('and', [
    compare('>=', value, literal(min, value.type)),
    compare('<=', value, literal(max, value.type)),
  ]);
  return choose([fits, cast, nullOf(cast)]);
}

/** Moves the cast of a join's equality to the other side, if only the cast side has an index. */
export function towardsIndex(predicate: Scalar, pipelines: readonly Pipeline[]): Scalar {
  const found = comparisonOf(predicate, (side) => unwidened(side) !== side);
  if (found?.operator !== '=') return predicate;
  const isIndexed = (scalar: Scalar): boolean =>
    pipelines.some(({ indexes, values }) => {
      if (!indexes || !readsOnly(scalar, new Set(values.keys()))) return false;
      const wanted = scalarKey(positioned(scalar, values));
      return indexes.some(({ keys }) => keys.some((key) => scalarKey(key) === wanted));
    });
  const key = unwidened(found.subject);
  if (!isIndexed(key) || isIndexed(found.subject) || isIndexed(found.other)) return predicate;
  return compare('=', key, narrowed(found.other, key.type));
}
