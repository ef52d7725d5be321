// Runs one session with a database after another, and keeps between them the tables that need not be loaded again.
import { Dialer } from '../connection/dialer.ts';
import type { ProgressFormat } from '../progress.ts';
import { type Attempt, PROGRESS_OUTPUT, type SourceContext } from '../source.ts';
import { Capture } from './capture.ts';
import { CapturedTable, type CaptureMark } from './captured-table.ts';
import { placeOf } from './connection.ts';
import type { DatabaseSource } from './describe.ts';

/** Whether the table in memory is just as it is stored. */
function isAsStored(table: CapturedTable, { marks }: SourceContext): boolean {
  const isComparable = table.isCommitting && table.isFollowed && !table.isDirty;
  return isComparable && JSON.stringify(table.mark) === JSON.stringify(marks.get(table.index));
}

/** A session calls `load` once, when it has connected, since loading may read all stored rows. */
export function captureAttempt(
  source: DatabaseSource,
  progress: ProgressFormat,
  context: SourceContext,
  session: (dialer: Dialer, load: () => Promise<Capture>) => Promise<void>,
): Attempt {
  const kept = new Map<number, CapturedTable>();
  const load = async () => {
    for (const [i, upstream] of source.tables.entries()) {
      const index = PROGRESS_OUTPUT + 1 + i;
      if (kept.has(index)) continue;
      const mark = context.marks.get(index) as CaptureMark | undefined;
      const table = new CapturedTable(upstream, index, mark, context.resyncs[index] ?? 0);
      kept.set(index, table);
      if (mark && !table.hasFailed) await table.restore(context.stored(index), mark);
    }
    const tables = [...kept.values()].sort((a, b) => a.index - b.index);
    return new Capture(tables, progress, context);
  };
  const forget = (isKept: (table: CapturedTable) => boolean) => {
    for (const [index, table] of kept) {
      if (isKept(table)) continue;
      table.release();
      kept.delete(index);
    }
  };
  let isIdle = true;
  context.signal.addEventListener('abort', () => isIdle && forget(() => false));
  return async () => {
    isIdle = false;
    try {
      await Dialer.with(context.secrets, context.signal, (dialer) => session(dialer, load));
    } catch (cause) {
      const { message, hint } = cause as Error & { hint?: string };
      throw new Error(`${placeOf(source.connection)}: ${message}${hint ? `. ${hint}` : ''}`, { cause });
    } finally {
      isIdle = true;
      forget((table) => !context.signal.aborted && isAsStored(table, context));
    }
  };
}
