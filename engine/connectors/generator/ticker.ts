import { nextTurn, pause } from '../../timing/pause.ts';
import { Output } from '../output.ts';
import type { SourceContext } from '../source.ts';
import { type GeneratorSource, generatorOf } from './describe.ts';
import type { Emit } from './generator.ts';

/** An append has up to this many rows. The default TPC-H data fits in one, and so appears all at once. */
const APPEND_ROWS = 100_000;
const STEPS_PER_TURN = 1000;
/** A generator that is further behind its schedule than this does not make up for the lost time. */
const LAG_MAX_MS = 1000;

/**
 * Runs a load generator. Its position is the number of steps taken: first those of the initial load, then the ticks.
 */
export async function generate(source: GeneratorSource, context: SourceContext): Promise<void> {
  const generator = generatorOf(source);
  const { loadSteps } = generator;
  const tables = Object.entries(generator.tables);
  const firstOutput = tables.length === 1 ? 0 : 1;
  const outputs = new Map(tables.map(([name, { columns }], i) => [name, new Output(firstOutput + i, columns)]));
  const stepsMax = loadSteps + (source.upTo ?? Infinity);
  const lastInitialStep = loadSteps + source.asOf;

  let step = Number(context.position ?? 0);
  let dueMs = context.clock.now();
  let rows = 0;
  const emit: Emit<string> = (table, row, diff = 1) => {
    outputs.get(table)?.add(row, diff);
    rows++;
  };

  while (step < stepsMax && !context.signal.aborted) {
    const nowMs = context.clock.now();
    if (nowMs - dueMs > LAG_MAX_MS) dueMs = nowMs;
    rows = 0;
    do {
      if (step < loadSteps) generator.load(step, emit);
      else generator.tick(step - loadSteps, dueMs, emit);
      if (step >= lastInitialStep) dueMs += source.tickMs;
      if (++step % STEPS_PER_TURN === 0) await nextTurn();
    } while (dueMs <= nowMs && rows < APPEND_ROWS && step < stepsMax);
    await context.append(
      [...outputs.values()].flatMap((output) => output.take()),
      String(step),
    );
    if (step > lastInitialStep) context.report({ status: 'running' });
    const waitMs = Math.min(Math.ceil(dueMs - context.clock.now()), source.tickMs);
    if (step < stepsMax) await pause(context.clock, Math.max(waitMs, 0), context.signal);
  }
}
