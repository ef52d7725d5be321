// The key that a group shows, where keys can be equal without having the same bytes. Groups are found by a normalized
// key, which none of their rows need have; this keeps the keys that the rows do have. The first of them is shown.
import { type ArgumentsLoop, compileArguments } from '../../expr/codegen/arguments.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';
import { covering } from '../state/budget.ts';
import { Variants } from '../state/variants.ts';

export class ShownKeys {
  readonly variants = new Variants();
  readonly #keysOf: ArgumentsLoop;
  readonly #keys = new BatchBuilder();
  #kept = new Int32Array(0);

  constructor(types: readonly Type[], columns: readonly number[]) {
    this.#keysOf = compileArguments(types, { columns, skipNulls: false });
  }

  /** Row `i` belongs to the group `groups[i]`. */
  update(batch: Batch, groups: Int32Array): void {
    this.#kept = covering(this.#kept, batch.length - 1);
    this.#keys.truncate(0);
    this.#keysOf(batch, groups, this.#keys, this.#kept);
    const keys = this.#keys.peek();
    for (let i = 0; i < keys.length; i++) this.variants.add(groups[i], keys, i);
  }
}
