// Generates what an outer, semi or anti join runs for the changes of one of its sides.
import { compilePairTest, compileRowProgram, compileRowTest } from '../../expr/codegen/joins.ts';
import type { KeyedLayout } from '../../expr/codegen/keys.ts';
import { shifted } from '../../plan/lower/pipeline.ts';
import type { Gate, Matching } from '../../plan/physical.ts';
import type { Counting } from './counting-probe.ts';

export type SideName = 'left' | 'right';

export type Sides<Value> = Readonly<Record<SideName, Value>>;

export interface MatchedSide {
  readonly layout: KeyedLayout;
  readonly gate: Gate;
}

/** `needsAll` says that the caller needs every match, even if the join gives no pairs. */
export function compileMatcher(
  { type, residual, pairs, left, right }: Matching,
  sides: Sides<MatchedSide>,
  changing: SideName,
  needsAll: boolean,
): Counting {
  const { layout, gate } = sides[changing];
  const otherGate =
    changing === 'right' ? sides.left.gate : sides.right.gate.map((each) => shifted(each, layout.types.length));
  const tested = { conditions: [...otherGate, ...residual], program: pairs };
  const lone = changing === 'left' ? left : right;
  return {
    gate: compileRowTest(layout, gate),
    test: compilePairTest(sides.left.layout, sides.right.layout, tested, changing),
    search: pairs || needsAll ? 'all' : residual.length > 0 ? 'first' : 'first-by-key',
    lone: lone && { program: compileRowProgram(layout, lone.program), ifMatched: type === 'semi' },
  };
}
