// Window functions. Each partition is an ordered tree. For a step's changes, every function says which positions they
// can reach; only those rows are computed, before and after the changes, and the difference is given. A change costs
// O(log n) for each row that it reaches.
import { compileTotalOrder } from '../../expr/codegen/order.ts';
import { compileExtend, type ErrorSink, type RowExtender } from '../../expr/codegen/programs.ts';
import type { WindowCall, Window as WindowPlan } from '../../plan/physical.ts';
import { type Batch, BatchBuilder, EMPTY_BATCH } from '../../repr/batch.ts';
import type { Operator, Step } from '../operator.ts';
import type { Address } from '../state/arena.ts';
import { Groups } from '../state/groups.ts';
import { OrderedRows } from '../state/ordered-rows.ts';
import { RowCounts } from '../state/row-counts.ts';
import { FrameAggregate } from '../window/frame-aggregate.ts';
import { frameValue } from '../window/frame-value.ts';
import type { WindowFunction } from '../window/function.ts';
import { neighbour } from '../window/neighbour.ts';
import { type PackedRow, Partition, type Span } from '../window/partition.ts';
import { ranking } from '../window/ranking.ts';

const ROWS_A_SLICE = 256;

/** Positions before the step's changes, and how many rows the changes among them add. */
interface Region {
  from: number;
  to: number;
  growth: number;
}

export class Window implements Operator {
  readonly #input: Operator;
  readonly #groups: Groups;
  readonly #partition: Partition;
  readonly #functions: readonly WindowFunction[];
  readonly #extend: RowExtender;
  /** The step's changes, consolidated, in a tree for each partition. */
  readonly #pending: OrderedRows;
  readonly #scratch = new BatchBuilder();
  readonly #out = new RowCounts();
  #work = 0;

  constructor(input: Operator, plan: WindowPlan) {
    const { types } = plan.input;
    this.#input = input;
    this.#groups = new Groups(types, plan.keys);
    this.#partition = new Partition(types, plan.order);
    this.#functions = plan.calls.map((call) => createFunction(call, this.#partition));
    this.#extend = compileExtend(
      types,
      plan.calls.map((call) => call.type),
    );
    this.#pending = new OrderedRows(compileTotalOrder(types, plan.order));
  }

  get bytes(): number {
    return this.#functions.reduce((sum, { bytes = 0 }) => sum + bytes, this.#groups.bytes + this.#partition.bytes);
  }

  *changes(step: Step): Generator<Batch> {
    const roots = new Map<number, Address>();
    for (const batch of this.#input.changes(step)) {
      const { memory, offsets, diffs } = batch;
      const groups = this.#groups.assign(batch);
      for (let i = 0; i < batch.length; i++) {
        roots.set(
          groups[i],
          this.#pending.update(roots.get(groups[i]) ?? 0, memory, offsets[i], offsets[i + 1], diffs[i]),
        );
      }
      yield EMPTY_BATCH;
    }
    for (const [group, root] of roots) {
      this.#partition.select(group);
      yield* this.#revise(root, step.errors);
      if (this.#partition.root === 0) this.#groups.release(group);
    }
    if (roots.size > 0) this.#pending.nodes.clear();
    yield* this.#out.drain();
  }

  *#revise(changes: Address, errors: ErrorSink): Generator<Batch> {
    const partition = this.#partition;
    const regions = yield* this.#regions(changes);
    for (const { from, to } of regions) yield* this.#compute([from, to], -1, errors);

    for (const [row, diff] of this.#pendingIn(changes)) {
      const [position, added] = partition.change(row, diff);
      for (const fn of this.#functions) fn.changed?.(row, position, added);
      if (++this.#work % ROWS_A_SLICE === 0) yield EMPTY_BATCH;
    }

    let shift = 0;
    for (const { from, to, growth } of regions) {
      yield* this.#compute([from + shift, to + shift + growth], 1, errors);
      shift += growth;
    }
  }

  /** Disjoint, in order, and each around the changes that reach it. */
  *#regions(changes: Address): Generator<Batch, Region[]> {
    const partition = this.#partition;
    const { size } = partition;
    let removals = 0;
    for (const [, diff] of this.#pendingIn(changes)) removals -= Math.min(diff, 0);

    const regions: Region[] = [];
    for (const [row, diff] of this.#pendingIn(changes)) {
      const span = partition.spanOf(row);
      const count = partition.rows.countOf(partition.root, row.memory, row.start, row.end);
      const region = { from: span[0], to: span[1], growth: Math.max(count + diff, 0) - Math.max(count, 0) };
      const coversAll = regions.length === 1 && regions[0].from === 0 && regions[0].to === size;
      for (const fn of coversAll ? [] : this.#functions) {
        const [from, to] = fn.reach({ row, span, removals });
        region.from = Math.max(Math.min(region.from, from), 0);
        region.to = Math.min(Math.max(region.to, to), size);
      }
      for (let last = regions.at(-1); last !== undefined && last.to >= region.from; last = regions.at(-1)) {
        regions.pop();
        region.from = Math.min(region.from, last.from);
        region.to = Math.max(region.to, last.to);
        region.growth += last.growth;
      }
      regions.push(region);
      if (++this.#work % ROWS_A_SLICE === 0) yield EMPTY_BATCH;
    }
    return regions;
  }

  *#pendingIn(root: Address): Generator<[PackedRow, number]> {
    const { nodes } = this.#pending;
    for (const node of this.#pending.inOrder(root)) {
      yield [{ memory: nodes.memory(node), start: nodes.start(node), end: nodes.end(node) }, this.#pending.count(node)];
    }
  }

  *#compute([from, to]: Span, diff: number, errors: ErrorSink): Generator<Batch> {
    for (let position = from; position < to; position++) {
      try {
        const results = this.#functions.map((fn) => fn.resultAt(position));
        const { memory, start, end } = this.#partition.rowAt(position);
        this.#scratch.truncate(0);
        this.#extend(memory, start, end, results, diff, this.#scratch);
        this.#out.addBatch(this.#scratch);
      } catch (error) {
        errors.add(error, diff);
      }
      if (++this.#work % ROWS_A_SLICE === 0) yield EMPTY_BATCH;
    }
  }
}

function createFunction(call: WindowCall, partition: Partition): WindowFunction {
  switch (call.kind) {
    case 'aggregate':
      return new FrameAggregate(call, partition);
    case 'lag':
    case 'lead':
      return neighbour(call, partition);
    case 'first_value':
    case 'last_value':
    case 'nth_value':
      return frameValue(call, partition);
    default:
      return ranking(call, partition);
  }
}
