// Joins two inputs by key: Δ(A ⋈ B) = ΔB ⋈ A as it was + ΔA ⋈ B as it is now. A change costs one insertion and one
// look-up, plus its matches. At the first step A was empty, so an index on the side B is never scanned, and a one-off
// join never arranges A.
import { compilePair, compileRowTest } from '../../expr/codegen/joins.ts';
import type { KeyedLayout } from '../../expr/codegen/keys.ts';
import type { Join as JoinPlan } from '../../plan/physical.ts';
import { type Batch, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Router } from '../exchange/exchanges.ts';
import { Splitter } from '../keyed.ts';
import type { Operator, Step } from '../operator.ts';
import { Arrangement, type KeyedBatch } from '../state/arrangement.ts';
import { Probe, type Probed } from './probe.ts';

export interface JoinSide extends Probed {
  readonly layout: KeyedLayout;
  /** An index, which holds a step's changes before the step begins. */
  readonly shared: boolean;
  changes(step: Step): Iterable<KeyedBatch>;
}

/** An input's changes by key, each on the worker that has the key. */
export function keyedBy(input: Operator, layout: KeyedLayout, route: Router | undefined): JoinSide['changes'] {
  const splitter = new Splitter(layout);
  return (step) => {
    const changes = splitter.splitAll(input.changes(step), step.errors);
    return route?.(changes) ?? changes;
  };
}

export function arranged(input: Operator, layout: KeyedLayout, route: Router | undefined): JoinSide {
  return { layout, arrangement: new Arrangement(), shared: false, changes: keyedBy(input, layout, route) };
}

/** The state that a join keeps for one side. An index is counted where it is written. */
export function ownBytes({ shared, arrangement }: JoinSide): number {
  return shared ? 0 : arrangement.bytes;
}

export class Join implements Operator {
  readonly #a: JoinSide;
  readonly #b: JoinSide;
  readonly #probeB: Probe;
  /** Absent from a one-off join. */
  readonly #probeA: Probe | undefined;

  constructor(left: JoinSide, right: JoinSide, plan: JoinPlan, once: boolean) {
    const [a, b] = left.shared && !right.shared ? (['right', 'left'] as const) : (['left', 'right'] as const);
    const sides = { left, right };
    const probeWith = (changing: 'left' | 'right', other: JoinSide): Probe =>
      new Probe(
        other,
        compilePair(left.layout, right.layout, plan.program, changing),
        compileRowTest(sides[changing].layout, plan[changing].gate ?? []),
      );
    this.#a = sides[a];
    this.#b = sides[b];
    this.#probeB = probeWith(a, this.#b);
    this.#probeA = once ? undefined : probeWith(b, this.#a);
  }

  get bytes(): number {
    return ownBytes(this.#a) + ownBytes(this.#b);
  }

  *changes(step: Step): Generator<Batch> {
    const a = this.#a;
    const b = this.#b;
    for (const changes of step.first && b.shared ? [] : b.changes(step)) {
      if (!b.shared) b.arrangement.insert(changes);
      if (step.first || this.#probeA === undefined) yield EMPTY_BATCH;
      else yield* this.#probeA.join(changes, step.time - 1, step.errors);
    }
    for (const changes of a.changes(step)) {
      if (!a.shared && this.#probeA !== undefined) a.arrangement.insert(changes);
      yield* this.#probeB.join(changes, step.time, step.errors);
    }
  }
}
