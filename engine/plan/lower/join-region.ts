// A tree of inner, left, semi and anti joins, with the filters and projections among them, as one list of inputs.
// That is sound because only the left sides of outer joins are taken apart, and whatever is done to those can as well
// be done after the join.
import type { Scalar } from '../../expr/scalar.ts';
import type { Rel } from '../logical/rel.ts';
import { canInline, idsOf, isTemporal, type Substitution, substitute, substitution } from '../logical/scalars.ts';
import { childrenOf, scalarsOf } from '../logical/traverse.ts';
import type { OuterStart } from '../physical.ts';

export interface RegionInput {
  readonly rel: Rel;
  /** Present for the right side of a join that is not inner. The conditions read only this input and earlier ones. */
  readonly outer?: { readonly type: OuterStart['type']; readonly conditions: readonly Scalar[] };
}

export interface JoinRegion {
  /** The first is inner. */
  readonly inputs: readonly RegionInput[];
  /** They apply to the joined rows, in which the right side of a left join may be nulls. */
  readonly predicates: readonly Scalar[];
  /** The columns of the tree's root, in terms of those of the inputs. */
  readonly values: Substitution;
}

/** Gives nothing unless all of the tree's leaves pass `isLeaf` and have no column in common. */
export function regionOf(root: Rel, isLeaf: (rel: Rel) => boolean, inputsMax: number): JoinRegion | undefined {
  const inputs: RegionInput[] = [];
  const predicates: Scalar[] = [];
  const addLeaf = (input: RegionInput): Substitution | undefined =>
    inputs.push(input) > inputsMax ? undefined : substitution(input.rel.columns, input.rel.columns);

  const visit = (rel: Rel): Substitution | undefined => {
    if (isLeaf(rel)) return addLeaf({ rel });
    const isOuter = rel.kind === 'pair' && rel.type !== 'full' && isLeaf(rel.right);
    if (!isOuter && rel.kind !== 'join' && rel.kind !== 'filter' && rel.kind !== 'project') return undefined;
    const below = new Map<number, Scalar>();
    for (const child of isOuter ? [rel.left] : childrenOf(rel)) {
      const values = visit(child);
      if (!values) return undefined;
      for (const [id, value] of values) below.set(id, value);
    }
    const own = scalarsOf(rel);
    if (own.some(isTemporal) || !canInline(own, below)) return undefined;
    const scalars = own.map((scalar) => substitute(scalar, below));
    if (rel.kind === 'project') return substitution(rel.columns, scalars);
    if (!isOuter) predicates.push(...scalars);
    else if (!addLeaf({ rel: rel.right, outer: { type: rel.type as OuterStart['type'], conditions: scalars } }))
      return undefined;
    return substitution(
      rel.columns,
      rel.columns.map((column) => substitute(column, below)),
    );
  };

  const values = visit(root);
  const columns = inputs.flatMap(({ rel }) => rel.columns);
  return values && idsOf(columns).size === columns.length ? { inputs, predicates, values } : undefined;
}
