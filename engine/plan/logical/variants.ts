// Planning with values that are equal and yet can be told apart, such as `1 day` and `24 hours`. Grouping and equality
// treat them as one. A rewrite that evaluates an expression once for many rows, or before their group is formed, must not.
import { intrinsic } from '../../expr/intrinsics.ts';
import { IN_LIST } from '../../expr/registry.ts';
import { argumentsOf, type Scalar } from '../../expr/scalar.ts';
import { hasVariants } from '../../repr/forms.ts';
import { BYTEA } from '../../repr/type.ts';

/** The values, and then the bytes of those that have variants. Rows that are equal in all these are identical. */
export function identityOf(values: readonly Scalar[]): Scalar[] {
  const packed = values.filter(({ type }) => hasVariants(type)).map((value) => intrinsic('packed', [value], BYTEA));
  return [...values, ...packed];
}

/** Whether an expression may give different results for equal rows. One that only compares its columns cannot. */
export function tellsVariantsApart(scalar: Scalar): boolean {
  if (scalar.kind === 'column') return hasVariants(scalar.type);
  const compares =
    scalar.kind === 'compare' || scalar.kind === 'is-null' || (scalar.kind === 'call' && scalar.id === IN_LIST);
  return argumentsOf(scalar).some((arg) => !(compares && arg.kind === 'column') && tellsVariantsApart(arg));
}
