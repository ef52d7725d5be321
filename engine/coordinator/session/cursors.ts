// The cursors of one transaction.
import { Options } from '../../connectors/options.ts';
import { SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Clock } from '../../timing/clock.ts';
import { timeoutOf } from '../settings/variable.ts';
import type { Rows } from '../statements/rows.ts';

export interface Cursor {
  readonly columns: readonly Column[];
  readonly rows: Rows;
}

export class Cursors {
  readonly #clock: Clock;
  readonly #open = new Map<string, Cursor>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  find(name: string): Cursor | undefined {
    return this.#open.get(name);
  }

  get(name: string): Cursor {
    const cursor = this.find(name);
    if (cursor) return cursor;
    throw new SqlError('invalid_cursor_name', `cursor "${name}" does not exist`);
  }

  checkUnused(name: string): void {
    if (this.#open.has(name)) throw new SqlError('duplicate_cursor', `cursor "${name}" already exists`);
  }

  add(name: string, cursor: Cursor): void {
    this.#open.set(name, cursor);
  }

  close(name: string): void {
    this.get(name).rows.close();
    this.#open.delete(name);
  }

  closeAll(): void {
    for (const name of this.#open.keys()) this.close(name);
  }

  /** Returns a function that closes the cursors that are opened from now on, for ROLLBACK TO. */
  mark(): () => void {
    const kept = new Set(this.#open.values());
    return () => {
      for (const [name, cursor] of this.#open) if (!kept.has(cursor)) this.close(name);
    };
  }

  /**
   * The rows of a FETCH. They end at `count` rows or at the timeout. With no timeout, they end once some rows have been
   * taken and no more are ready.
   */
  fetch({ cursor, count, with: options }: Statement & { kind: 'fetch' }): Rows {
    const { rows } = this.get(cursor);
    const timeout = new Options(options, 'FETCH', ['TIMEOUT']).text('TIMEOUT');
    const timeoutMs = timeout === undefined ? undefined : timeoutOf(timeout, 'TIMEOUT');
    let left = count === 'all' ? Infinity : count;
    let waits = timeoutMs !== 0;
    let wake = (): void => {};
    const expire = (): void => {
      waits = false;
      wake();
    };
    const timer = timeoutMs ? this.#clock.after(timeoutMs, expire) : undefined;
    return {
      take(rowsMax) {
        const taken = left > 0 ? rows.take(Math.min(rowsMax, left)) : undefined;
        if (taken === undefined || (taken.length === 0 && !waits)) return undefined;
        left -= taken.length;
        if (taken.length > 0 && timeoutMs === undefined) waits = false;
        return taken;
      },
      changed: () =>
        new Promise((resolve) => {
          wake = resolve;
          void rows.changed().then(resolve);
        }),
      close: () => timer?.cancel(),
    };
  }
}
