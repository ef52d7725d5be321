// The rows of each group, where those are equal and yet may differ in their bytes, as `1 day` and `24 hours` do. They
// are kept in the order of their bytes, so the rows that stand for a group depend only on which are present, and all
// replicas choose the same. A change costs O(log n) in the variants of its group, of which there is mostly one.
import type { Batch } from '../../repr/batch.ts';
import { compareBytes, type Memory } from '../../repr/memory.ts';
import { covering } from './budget.ts';
import { OrderedRows } from './ordered-rows.ts';

export class Variants {
  readonly #rows = new OrderedRows(compareBytes);
  #roots = new Int32Array(0);

  get bytes(): number {
    return this.#rows.nodes.bytes + this.#roots.byteLength;
  }

  /** Adds row `i` of a batch to a group. */
  add(group: number, { memory, offsets, diffs }: Batch, i: number): void {
    const roots = (this.#roots = covering(this.#roots, group));
    roots[group] = this.#rows.update(roots[group], memory, offsets[i], offsets[i + 1], diffs[i]);
  }

  /** Whether all the group's changes have cancelled out. */
  isEmpty(group: number): boolean {
    return !this.#roots[group];
  }

  /** Visits the first `count` rows of a group, each variant once. Those with a negative count are skipped. */
  visit(
    group: number,
    count: number,
    visitor: (memory: Memory, start: number, end: number, copies: number) => void,
  ): void {
    const { nodes } = this.#rows;
    this.#rows.visit(this.#roots[group] ?? 0, 0, count, (node, copies) =>
      visitor(nodes.memory(node), nodes.start(node), nodes.end(node), copies),
    );
  }
}
