// Joins many indexed inputs with no state of its own. The changes of input i meet the inputs before i as they were and
// those after i as they are now, so each combination of changes is counted once. A change costs one look-up for each
// other input, plus its matches. At the first step all inputs were empty, and only the first path gives anything.
//
// The right side of a left, semi or anti join is an input too. Other paths look it up and go on with or without a
// match. Its own path starts with its changes and with a stand-in for each key that has filled or emptied, and follows
// both back to the rows that they concern.
import { compilePair, compileRowTest } from '../../expr/codegen/joins.ts';
import { KeyedLayout } from '../../expr/codegen/keys.ts';
import { columnsAt, literal, type Program } from '../../expr/scalar.ts';
import type { DeltaJoin, DeltaLookup, DeltaPath, OuterStart } from '../../plan/physical.ts';
import { BOOL, type Type } from '../../repr/type.ts';
import type { Exchanges, Router } from '../exchange/exchanges.ts';
import { KeyedBuilder, Splitter } from '../keyed.ts';
import { CountingProbe } from '../matching/counting-probe.ts';
import { compileMatcher } from '../matching/matcher.ts';
import { Presence } from '../matching/presence.ts';
import type { Operator } from '../operator.ts';
import { lent } from '../pool.ts';
import { type JoinSide, keyedBy } from './join.ts';
import { map, negate, union } from './linear.ts';
import { Probe } from './probe.ts';

/** The rows of an index, as an operator. */
export function readIndex(side: Pick<JoinSide, 'changes'>, splitter: Splitter): Operator {
  return {
    changes: (step) =>
      lent(function* (out) {
        for (const changes of side.changes(step)) yield splitter.merge(changes, out);
      }),
  };
}

export function deltaJoin(
  plan: DeltaJoin,
  indexOf: (id: string) => JoinSide,
  exchanges: Exchanges | undefined,
): Operator {
  const paths = plan.paths.map((path, position) => {
    let stream = startOf(path, indexOf(path.index));
    let { outputs } = path.program;
    for (const lookup of path.lookups) {
      const types = outputs.map((output) => output.type);
      stream = lookUp(stream, types, lookup, indexOf(lookup.index), lookup.input < position, exchanges?.byKey());
      ({ outputs } = 'program' in lookup ? lookup.program : lookup.matching.left.program);
    }
    return stream;
  });
  return {
    *changes(step) {
      for (const path of step.first ? paths.slice(0, 1) : paths) yield* path.changes(step);
    },
  };
}

function startOf({ outer, program }: DeltaPath, index: JoinSide): Operator {
  const { types } = index.layout;
  return outer
    ? map(outerChanges(outer, index), [...types, BOOL], program)
    : map(readIndex(index, new Splitter(index.layout)), types, program);
}

function outerChanges({ type, gate, isByRow }: OuterStart, index: JoinSide): Operator {
  const { types } = index.layout;
  const splitter = new Splitter(index.layout);
  const marked = (side: Pick<JoinSide, 'changes'>, filters: Program['filters'], isReal: true | null): Operator =>
    map(readIndex(side, splitter), types, { maps: [], filters, outputs: [...columnsAt(types), literal(isReal, BOOL)] });
  const flips = isByRow ? marked(index, gate, null) : marked(standIns(index, gate), [], null);
  if (type === 'semi') return flips;
  return type === 'anti' ? negate(flips) : union([marked(index, gate, true), negate(flips)]);
}

/** Any one row of each key that has filled, with the diff 1, or emptied, with -1. The index still has the rows that left. */
function standIns(index: JoinSide, gate: OuterStart['gate']): Pick<JoinSide, 'changes'> {
  const { arrangement, layout } = index;
  const presence = new Presence(arrangement, compileRowTest(layout, gate));
  const out = new KeyedBuilder();
  return {
    *changes(step) {
      for (const changes of index.changes(step)) presence.note(changes);
      for (const { memory, offsets, diffs, length } of presence.flips(step.time)) {
        for (let i = 0; i < length; i++)
          out.add(arrangement, arrangement.first(memory, offsets[i], offsets[i + 1]), diffs[i]);
        yield out.take();
      }
    },
  };
}

function lookUp(
  input: Operator,
  types: readonly Type[],
  lookup: DeltaLookup,
  index: JoinSide,
  asItWas: boolean,
  route: Router | undefined,
): Operator {
  const layout = new KeyedLayout(types, lookup.keys);
  const changesOf = keyedBy(input, layout, route);
  const probe = probeOf(layout, lookup, index);
  return {
    *changes(step) {
      const time = asItWas ? step.time - 1 : step.time;
      for (const changes of changesOf(step)) yield* probe.join(changes, time, step.errors);
    },
  };
}

function probeOf(layout: KeyedLayout, lookup: DeltaLookup, index: JoinSide): Probe | CountingProbe {
  if ('program' in lookup) return new Probe(index, compilePair(layout, index.layout, lookup.program, 'left'));
  const { matching, gates } = lookup;
  const sides = { left: { layout, gate: gates.left }, right: { layout: index.layout, gate: gates.right } };
  return new CountingProbe(index, compileMatcher(matching, sides, 'left', false));
}
