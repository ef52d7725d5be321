// Answers look-ups of one key in one index, with a program that is compiled once. It takes only the plain case: where
// there is an error, or a key with many rows, it declines, and the coordinator runs the query as a job.
import { hashKey } from '../dataflow/probed-keys.ts';
import type { SharedIndex } from '../dataflow/shared-index.ts';
import { sorted } from '../dataflow/sort.ts';
import { compilePair, type PairProgram } from '../expr/codegen/joins.ts';
import { compileSplit, KeyedLayout, type SplitLoop } from '../expr/codegen/keys.ts';
import { compileTotalOrder, type RowOrder } from '../expr/codegen/order.ts';
import { RETHROW } from '../expr/codegen/programs.ts';
import { columnsAt } from '../expr/scalar.ts';
import { type Peek, PEEK_PLANS_MAX, type PeekPlan } from '../protocol/peeks.ts';
import { assert } from '../repr/assert.ts';
import { Batch, BatchBuilder } from '../repr/batch.ts';
import type { Scheduler } from './scheduler.ts';
import { IndexWriter } from './writers/index-writer.ts';
import type { Send } from './writers/writer.ts';

const MATCHES_MAX = 1000;

interface Compiled {
  readonly split: SplitLoop;
  readonly pair: PairProgram;
}

interface KnownPlan extends PeekPlan {
  compiled?: Compiled;
  sortsBy?: RowOrder;
}

const [keys, inputs, out] = [new BatchBuilder(), new BatchBuilder(), new BatchBuilder()];

export class PeekAnswerer {
  readonly #scheduler: Scheduler;
  readonly #send: Send;
  readonly #plans = new Map<number, KnownPlan>();
  /** The peeks whose index has not reached their time yet. */
  #waiting: { readonly peek: Peek; readonly plan: KnownPlan }[] = [];

  constructor(scheduler: Scheduler, send: Send) {
    this.#scheduler = scheduler;
    this.#send = send;
  }

  /** Remembers a plan. The coordinator forgets plans by the same rule, so it knows when to send one again. */
  define(plan: PeekPlan): void {
    if (this.#plans.size >= PEEK_PLANS_MAX) this.#plans.clear();
    this.#plans.set(plan.number, plan);
  }

  ask(peek: Peek): void {
    const plan = this.#plans.get(peek.plan);
    assert(plan, 'a plan is sent before its first peek');
    if (!this.#tryToAnswer(peek, plan)) this.#waiting.push({ peek, plan });
  }

  /**
   * Answers the waiting peeks that can be. Call it after indexes have moved on, and before they forget their history.
   */
  retry(): void {
    if (this.#waiting.length > 0)
      this.#waiting = this.#waiting.filter(({ peek, plan }) => !this.#tryToAnswer(peek, plan));
  }

  clear(): void {
    this.#plans.clear();
    this.#waiting = [];
  }

  /** Answers or declines a peek. Returns false if it must wait for the index to reach its time. */
  #tryToAnswer(peek: Peek, plan: KnownPlan): boolean {
    const job = this.#scheduler.jobs.get(plan.index);
    const writer = job?.hydrated && job.hydratedAt <= peek.time && job.shares === undefined ? job.writer : undefined;
    if (job && writer && this.#scheduler.frontierOf(job) < peek.time) return false;
    const batch =
      writer instanceof IndexWriter && !writer.index.hasErrors ? lookUp(writer.index, plan, peek) : undefined;
    this.#send({ kind: 'peeked', number: peek.number, keyHash: batch ? hashKey(keys.peek(), 0) : 0, batch });
    return true;
  }
}

function compile({ layout }: SharedIndex, { inputTypes, program }: PeekPlan): Compiled {
  const types = [...inputTypes, ...layout.keyTypes];
  const given = new KeyedLayout(types, columnsAt(types).slice(inputTypes.length));
  return { split: compileSplit(given), pair: compilePair(layout, given, program, 'right') };
}

/** Returns the encoded rows of a peek, or undefined to decline. */
function lookUp(index: SharedIndex, plan: KnownPlan, { row, time }: Peek): Uint8Array | undefined {
  const { arrangement } = index;
  const { values } = arrangement;
  for (const builder of [keys, inputs, out]) builder.truncate(0);
  try {
    const { split, pair } = (plan.compiled ??= compile(index, plan));
    split(Batch.decode(row), keys, inputs, RETHROW);
    let matches = 0;
    for (let value = arrangement.first(keys.memory, 0, keys.size); value !== 0; value = arrangement.next(value)) {
      const count = arrangement.countAt(value, time);
      if (count === 0) continue;
      if (count < 0 || (matches += count) > MATCHES_MAX || out.full) return undefined;
      // biome-ignore format: one line for each row
      pair(
        keys.memory, 0, keys.size,
        inputs.memory, 0, inputs.size,
        values.memory(value), values.start(value), values.end(value),
        count, out, RETHROW,
      );
    }
    if (out.full) return undefined;
    if (out.length < 2) return out.peek().encode();
    plan.sortsBy ??= compileTotalOrder(plan.types, plan.order);
    return [...sorted([out.peek()], plan.sortsBy)].find(({ length }) => length > 0)?.encode();
  } catch {
    return undefined;
  } finally {
    // Gives back the memory of a huge row.
    if (out.full) out.take();
  }
}
