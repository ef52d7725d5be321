// Hands the tables' updates and marks to the replica.
//
// Updates are always staged aside, each table's by themselves. So a table that turns out to need a copy, or that stops,
// can be left out of the next commit even in the middle of an upstream transaction.
import { Progress, type ProgressFormat } from '../progress.ts';
import type { SourceContext, SourceUpdate, TableMark } from '../source.ts';
import type { CapturedTable } from './captured-table.ts';

const STAGE_BYTES = 1 << 20;

export class Commits {
  /** When the last commit was made. */
  committedMs = 0;
  readonly #context: SourceContext;
  readonly #progress: Progress;
  /** The tables whose rows or marks may have changed since the last commit. */
  readonly #touched = new Set<CapturedTable>();

  constructor(progress: ProgressFormat, context: SourceContext) {
    this.#context = context;
    this.#progress = new Progress(progress, context.position);
  }

  get isDirty(): boolean {
    return this.#touched.size > 0;
  }

  touch(table: CapturedTable): void {
    this.#touched.add(table);
  }

  stageIfFull(): Promise<void> | undefined {
    this.#context.signal.throwIfAborted();
    let bytes = 0;
    for (const { rows } of this.#touched) bytes += rows.keyed.output.bytes;
    return bytes >= STAGE_BYTES ? this.#stage([...this.#touched]) : undefined;
  }

  /** `own` is the mark of the source itself. */
  async commit(position: string, own?: TableMark): Promise<void> {
    const context = this.#context;
    const failing = () => [...this.#touched].find(({ failure }) => failure);
    const updates: SourceUpdate[] = [];
    for (let table = failing(); table; table = failing()) updates.push(...(await this.#failureOf(table)));

    const tables = [...this.#touched];
    this.#touched.clear();
    const committing = tables.filter(({ isCommitting }) => isCommitting);
    const joining = committing.filter(({ hasStaged }) => hasStaged).map(({ index }) => index);
    for (const table of committing) {
      updates.push(...this.#take(table));
      table.hasStaged = false;
    }
    const marks = new Map<number, TableMark>(own && [[0, own]]);
    for (const { index, mark } of tables)
      if (JSON.stringify(mark) !== JSON.stringify(context.marks.get(index))) marks.set(index, mark);
    this.committedMs = context.clock.monotonicMs();
    const staging = this.#stage(tables);
    if (updates.length > 0 || joining.length > 0 || marks.size > 0 || position !== context.position)
      await context.append([...updates, ...this.#progress.advance(position)], position, { marks, joining });
    await staging;
  }

  /** Gives the updates that put a stopped table's error in place of its stored errors, so that reads name the cause. */
  async #failureOf(table: CapturedTable): Promise<SourceUpdate[]> {
    const { output } = table.rows.keyed;
    if (table.failure) output.fail(table.failure);
    table.failure = undefined;
    for await (const { errors, rows } of table.mayHaveErrors ? this.#context.stored(table.index) : []) {
      for (let i = 0; errors && i < rows.length; i++)
        output.addPacked(true, rows.memory, rows.offsets[i], rows.offsets[i + 1], -rows.diffs[i]);
    }
    return this.#take(table);
  }

  #take(table: CapturedTable): SourceUpdate[] {
    const updates = table.rows.keyed.output.take();
    table.mayHaveErrors ||= updates.some(({ errors }) => errors);
    return updates;
  }

  #stage(tables: readonly CapturedTable[]): Promise<void> | undefined {
    const staged = tables.filter(({ hasFailed, rows }) => !hasFailed && rows.keyed.output.bytes > 0);
    for (const table of staged) table.hasStaged = true;
    return staged.length > 0 ? this.#context.stageAside(staged.flatMap((table) => this.#take(table))) : undefined;
  }
}
