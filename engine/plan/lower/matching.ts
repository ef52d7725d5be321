// What the binary and the delta form of a left, full, semi or anti join share: sorting its conditions by the sides that
// they read, and the programs for pairs and for lone rows.
import type { Program, Scalar } from '../../expr/scalar.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { canFail, containsScalar, nullOf, type Substitution, substitution } from '../logical/scalars.ts';
import { foldScalar, isLiteral } from '../optimize/fold.ts';
import { partition } from '../optimize/predicates.ts';
import type { Gate, Matching, OuterJoinType } from '../physical.ts';
import { combineSides, type Side } from './join-sides.ts';
import { positionedAll, shifted } from './pipeline.ts';
import { buildProgram, checked } from './program.ts';

export interface MatchedInput {
  /** Its filters are those of the input itself, which an index has not applied. */
  readonly side: Side;
  readonly columns: readonly ColumnRef[];
  /** Whether none of its rows ever has two matches. */
  readonly matchesOnce: boolean;
}

export class MatchingPlan {
  readonly gates: { readonly left: Gate; readonly right: Gate };
  readonly residual: readonly Scalar[];
  readonly #type: OuterJoinType;
  readonly #left: MatchedInput;
  readonly #right: MatchedInput;
  readonly #both: Side;

  /** `conditions` are those of the join that its keys do not enforce. */
  constructor(type: OuterJoinType, left: MatchedInput, right: MatchedInput, conditions: readonly Scalar[]) {
    this.#type = type;
    this.#left = left;
    this.#right = right;
    const { width } = left.side;
    this.#both = combineSides(left.side, right.side, conditions);
    const reads = (scalar: Scalar, side: 'left' | 'right'): boolean =>
      containsScalar(scalar, (part) => part.kind === 'column' && part.index < width === (side === 'left'));
    const [residual, gates] = partition(
      this.#both.filters.map(checked),
      (each) => canFail(each) || (reads(each, 'left') && reads(each, 'right')),
    );
    const [onRight, onLeft] = partition(gates, (each) => reads(each, 'right'));
    this.gates = { left: onLeft, right: onRight.map((each) => shifted(each, -width)) };
    this.residual = residual;
  }

  /** `filters` and `outputs` are applied to the join's rows, and read the columns of its inputs by name. */
  finish(filters: readonly Scalar[], outputs: readonly Scalar[]): Matching {
    const [type, left, right] = [this.#type, this.#left, this.#right];
    const programOver = (side: Side, values: Substitution): Program => {
      const place = (scalars: readonly Scalar[]): Scalar[] => positionedAll(scalars, values).map(foldScalar);
      const kept = [...side.filters, ...place(filters)].filter((each) => !isLiteral(each, true));
      return buildProgram(side.width, kept, place(outputs));
    };
    const lone = ({ side, matchesOnce }: MatchedInput, { columns }: MatchedInput): Matching['left'] => ({
      program: programOver(side, new Map([...substitution(columns, columns.map(nullOf)), ...side.values])),
      matchesOnce,
    });
    const hasPairs = type === 'left' || type === 'full';
    return {
      type,
      residual: this.residual,
      pairs: hasPairs ? programOver({ ...this.#both, filters: [] }, this.#both.values) : undefined,
      left: lone(left, right),
      right: type === 'full' ? lone(right, left) : undefined,
    };
  }
}
