// Lets each row in and out on time. Changes that are not due yet wait in order of their time, where a retraction
// cancels them: O(log n) a change, and nothing is kept of a row once it has left.
import { compileValues, type ErrorSink, type ValuesReader } from '../../expr/codegen/programs.ts';
import { NEVER, type Temporal as TemporalPlan } from '../../plan/physical.ts';
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import { compareBytes, copyBytes, type Memory } from '../../repr/memory.ts';
import { compileSpans, type SpansReader } from '../clock/spans.ts';
import type { Operator, Step } from '../operator.ts';
import type { Address } from '../state/arena.ts';
import { OrderedRows } from '../state/ordered-rows.ts';

/** A waiting change is its time, as a double, and then the row. */
const TIME_BYTES = 8;

const ALWAYS = [0, Infinity];

export class Temporal implements Operator {
  readonly #input: Operator;
  readonly #boundsOf: ValuesReader;
  readonly #lowerBounds: number;
  readonly #spansOf: SpansReader | undefined;
  readonly #once: boolean;
  readonly #waiting = new OrderedRows(
    (a, aStart, aEnd, b, bStart, bEnd) =>
      a.view.getFloat64(aStart, true) - b.view.getFloat64(bStart, true) ||
      compareBytes(a, aStart, aEnd, b, bStart, bEnd),
  );
  readonly #scratch = new BatchBuilder();
  readonly #out = new BatchBuilder();
  #root: Address = 0;

  constructor(input: Operator, plan: TemporalPlan, once: boolean) {
    this.#input = input;
    this.#boundsOf = compileValues(plan.input.types, [...plan.from, ...plan.until]);
    this.#lowerBounds = plan.from.length;
    this.#spansOf = plan.varying && compileSpans(plan.input.types, plan.varying);
    this.#once = once;
  }

  get bytes(): number {
    return this.#waiting.nodes.bytes;
  }

  /** The time of the next step that it needs. */
  get due(): number {
    const { nodes } = this.#waiting;
    const node = this.#waiting.first(this.#root);
    return node === 0 ? Infinity : nodes.memory(node).view.getFloat64(nodes.start(node), true);
  }

  *changes(step: Step): Generator<Batch> {
    const waiting = this.#waiting;
    const { nodes } = waiting;
    while (this.due <= step.time) {
      const node = waiting.first(this.#root);
      this.#out.addRow(nodes.memory(node), nodes.start(node) + TIME_BYTES, nodes.end(node), waiting.count(node));
      this.#root = waiting.updateNode(this.#root, node, -waiting.count(node));
      if (this.#out.full) yield this.#out.take();
    }
    if (this.#out.length > 0) yield this.#out.take();
    for (const { memory, offsets, diffs, length } of this.#input.changes(step)) {
      for (let i = 0; i < length; i++)
        this.#admit(memory, offsets[i], offsets[i + 1], diffs[i], step.time, step.errors);
      yield this.#out.take();
    }
  }

  #admit(memory: Memory, start: number, end: number, diff: number, time: number, errors: ErrorSink): void {
    let from = time;
    let until = Infinity;
    let spans = ALWAYS;
    try {
      for (const [i, bound] of this.#boundsOf(memory, start, end).entries()) {
        if (bound === null) return;
        if (i < this.#lowerBounds) from = Math.max(from, Number(bound));
        else until = Math.min(until, Number(bound));
      }
      spans = this.#spansOf?.(memory, start, end) ?? ALWAYS;
    } catch (error) {
      errors.add(error, diff);
      return;
    }
    for (let i = 0; i < spans.length; i += 2) {
      const enters = Math.max(from, spans[i]);
      const leaves = Math.min(until, spans[i + 1]);
      if (enters >= leaves) continue;
      if (enters === time) this.#out.addRow(memory, start, end, diff);
      else this.#defer(enters, memory, start, end, diff);
      this.#defer(leaves, memory, start, end, -diff);
    }
  }

  #defer(time: number, row: Memory, start: number, end: number, diff: number): void {
    if (this.#once || time >= NEVER) return;
    const memory = this.#scratch.reserve(TIME_BYTES + end - start);
    memory.view.setFloat64(0, time, true);
    copyBytes(row, start, end, memory, TIME_BYTES);
    this.#root = this.#waiting.update(this.#root, memory, 0, TIME_BYTES + end - start, diff);
  }
}
