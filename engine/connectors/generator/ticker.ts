// Runs a load generator. Its position is the number of steps taken: first those of the initial load, then the ticks.
//
// A table that is created later gets the rows of all earlier steps, which are generated again. They must have the times
// that the other tables got, so the schedule is stored too, in the source's mark.
import { nextTurn, pause } from '../../timing/pause.ts';
import { Output } from '../output.ts';
import { PROGRESS_OUTPUT, type SourceContext, type TableMark } from '../source.ts';
import { type GeneratorSource, generatorOf, generatorOutputs } from './describe.ts';
import type { Emit, Generator } from './generator.ts';

/** An append has up to this many rows. The default TPC-H data fits in one, and so appears all at once. */
const APPEND_ROWS = 100_000;
const STEPS_PER_TURN = 1000;
/** A generator that is further behind its schedule than this does not make up for the lost time. */
const LAG_MAX_MS = 1000;
/** The schedule remembers this many restarts. Steps before the oldest of them are given its time. */
const RESTARTS_MAX = 100;

/** Each entry says at which time a step was due. The steps after it follow a tick apart, up to the next entry. */
type Schedule = readonly (readonly [step: number, timeMs: number])[];

interface Target {
  readonly table: string;
  readonly index: number;
  readonly output: Output;
}

class Ticker {
  readonly #source: GeneratorSource;
  readonly #context: SourceContext;
  readonly #generator: Generator;
  readonly #targets: readonly Target[];
  /** The outputs of CREATE TABLE … FROM SOURCE. */
  readonly #chosen: readonly Target[];
  readonly #lastInitialStep: number;
  #schedule: Schedule;
  #rows = 0;

  constructor(source: GeneratorSource, context: SourceContext) {
    const generator = generatorOf(source);
    const names = Object.keys(generator.tables);
    const targetOf = (table: string, index: number): Target => ({
      table,
      index,
      output: new Output(index, generator.tables[table].columns),
    });
    const outputs = generatorOutputs(source);
    const own = outputs.flatMap(({ name = names[0], columns }, i) => (columns.length > 0 ? [targetOf(name, i)] : []));
    this.#chosen = source.chosen.map((table, i) => targetOf(table, Math.max(outputs.length, PROGRESS_OUTPUT + 1) + i));
    this.#targets = [...own, ...this.#chosen];
    this.#source = source;
    this.#context = context;
    this.#generator = generator;
    this.#lastInitialStep = generator.loadSteps + source.asOf;
    this.#schedule = (context.marks.get(0)?.layout as Schedule | undefined) ?? [];
  }

  async run(): Promise<void> {
    const { clock, signal } = this.#context;
    const { upTo = Infinity, tickMs } = this.#source;
    const stepsMax = this.#generator.loadSteps + upTo;
    const emit = this.#emitTo(this.#targets);
    let step = Number(this.#context.position ?? 0);
    this.#restartAt(step);
    await this.#catchUp(step, stepsMax);
    while (step < stepsMax && !signal.aborted) {
      const nowMs = clock.now();
      if (nowMs - this.#timeOf(step) > LAG_MAX_MS) this.#restartAt(step);
      this.#rows = 0;
      do {
        this.#take(step, emit);
        if (++step % STEPS_PER_TURN === 0) await nextTurn();
      } while (this.#timeOf(step) <= nowMs && this.#rows < APPEND_ROWS && step < stepsMax);
      await this.#append(step, stepsMax);
      if (step > this.#lastInitialStep) this.#context.report({ status: 'running' });
      const waitMs = Math.min(Math.ceil(this.#timeOf(step) - clock.now()), tickMs);
      if (step < stepsMax) await pause(clock, Math.max(waitMs, 0), signal);
    }
  }

  /** Gives the new tables the rows of the steps before `end`. */
  async #catchUp(end: number, stepsMax: number): Promise<void> {
    const joining = this.#chosen.filter(({ index }) => !this.#context.marks.has(index));
    if (joining.length === 0) return;
    const emit = this.#emitTo(joining);
    for (let step = 0; step < end && !this.#context.signal.aborted; ) {
      this.#take(step, emit);
      if (++step % STEPS_PER_TURN !== 0) continue;
      await this.#context.stage(joining.flatMap(({ output }) => output.take()));
      await nextTurn();
    }
    await this.#append(end, stepsMax);
  }

  #emitTo(targets: readonly Target[]): Emit<string> {
    const outputs = new Map<string, Output[]>();
    for (const { table, output } of targets) outputs.set(table, [...(outputs.get(table) ?? []), output]);
    return (table, row, diff = 1) => {
      for (const output of outputs.get(table) ?? []) output.add(row, diff);
      this.#rows++;
    };
  }

  #take(step: number, emit: Emit<string>): void {
    const { loadSteps } = this.#generator;
    const { forAllTables, tickMs } = this.#source;
    // The ticks before AS OF are dated as if they had come a tick apart, except in a source with FOR ALL TABLES.
    const ageMs = forAllTables ? 0 : Math.max(this.#lastInitialStep - step, 0) * tickMs;
    if (step < loadSteps) this.#generator.load(step, emit);
    else this.#generator.tick(step - loadSteps, this.#timeOf(step) - ageMs, emit);
    this.#context.statistics.messages++;
  }

  /** The steps of the initial load, and the ticks up to AS OF, are all due at once. */
  #timeOf(step: number): number {
    const [from, timeMs] = this.#schedule.findLast(([first]) => first <= step) ?? this.#schedule[0];
    return timeMs + Math.max(step - Math.max(from, this.#lastInitialStep), 0) * this.#source.tickMs;
  }

  #restartAt(step: number): void {
    const earlier = this.#schedule.filter(([first]) => first < step).slice(1 - RESTARTS_MAX);
    this.#schedule = [...earlier, [step, this.#context.clock.now()]];
  }

  /** Reads of a chosen table wait until it has the initial load and the ticks up to AS OF. */
  #append(step: number, stepsMax: number): Promise<void> {
    const partial = (step <= this.#lastInitialStep && step < stepsMax) || undefined;
    const wanted: [number, TableMark][] = this.#chosen.map(({ index }) => [index, { partial }]);
    wanted.push([0, { layout: this.#schedule }]);
    const marks = wanted.filter(
      ([index, mark]) => JSON.stringify(mark) !== JSON.stringify(this.#context.marks.get(index)),
    );
    const updates = this.#targets.flatMap(({ output }) => output.take());
    return this.#context.append(updates, String(step), { marks: new Map(marks) });
  }
}

export function generate(source: GeneratorSource, context: SourceContext): Promise<void> {
  return new Ticker(source, context).run();
}
