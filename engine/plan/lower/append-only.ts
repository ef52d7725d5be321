// Whether a plan ever takes a row back. If not, aggregates and top-k above it need to keep only their winners.
import type { PlanOptions } from '../context.ts';
import { inputsOf } from '../inputs.ts';
import type { Plan } from '../physical.ts';

export class AppendOnly {
  readonly #options: PlanOptions;
  readonly #bindings = new Set<number>();
  readonly #known = new Map<Plan, boolean>();

  constructor(options: PlanOptions) {
    this.#options = options;
  }

  define(binding: number, value: Plan): void {
    if (this.holds(value)) this.#bindings.add(binding);
  }

  holds(plan: Plan): boolean {
    const result =
      this.#known.get(plan) ?? (this.#nodeHolds(plan) && inputsOf(plan).every((input) => this.holds(input)));
    this.#known.set(plan, result);
    return result;
  }

  #nodeHolds(plan: Plan): boolean {
    if (plan.kind === 'get') return this.#bindings.has(plan.binding);
    if (plan.kind === 'negate' || plan.kind === 'let-rec') return false;
    if (this.#options.environment) return true;
    switch (plan.kind) {
      case 'read':
        return this.#isAppendOnlySource(plan.collection);
      case 'read-index':
        return this.#isAppendOnlySource(plan.index);
      case 'join':
      case 'outer-join':
        // A first match takes back the lone row of a left, full or anti join.
        if (plan.kind === 'outer-join' && plan.matching.type !== 'semi') return false;
        return [plan.left, plan.right].every((side) => side.kind === 'plan' || this.#isAppendOnlySource(side.index));
      case 'delta-join':
        return plan.paths.every(
          ({ index, outer }) => (!outer || outer.type === 'semi') && this.#isAppendOnlySource(index),
        );
      case 'reduce':
        return plan.aggregates.length === 0;
      case 'temporal':
        return plan.until.length === 0 && !plan.varying;
      default:
        return plan.kind !== 'top-k' && plan.kind !== 'window';
    }
  }

  #isAppendOnlySource(id: string): boolean {
    const item = this.#options.catalog.byId(id);
    return item.kind === 'index' ? this.#isAppendOnlySource(item.onId) : item.kind === 'source' && item.appendOnly;
  }
}
