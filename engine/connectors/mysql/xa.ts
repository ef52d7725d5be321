import type { QueryEvent, RowsEvent, TableMapEvent } from './binlog/events.ts';
import type { MysqlClient } from './client.ts';

const HELD_BYTES_MAX = 16 << 20;

type Held = QueryEvent | RowsEvent | TableMapEvent;

/** The changes of an XA transaction whose outcome is not known yet. */
export class Branch {
  xid = '';
  /** Absent if they were too many, or were read in an earlier session. */
  events: Held[] | undefined = [];
  #keys: Set<string> | null = new Set();
  #bytes = 0;

  static restored(xid: string, tableKeys: readonly string[] | null): Branch {
    const branch = new Branch();
    branch.xid = xid;
    branch.events = undefined;
    branch.#keys = tableKeys && new Set(tableKeys);
    return branch;
  }

  /** The tables that it changed, or null if it may have changed any. */
  get tableKeys(): string[] | null {
    return this.#keys && [...this.#keys];
  }

  hold(event: Held, client: MysqlClient): void {
    if (event.kind === 'table') this.#keys?.add(client.keyOf([event.schema, event.name]));
    if (event.kind === 'query') this.#keys = null;
    this.#bytes += (event.kind === 'table' ? event.columns : event.kind === 'rows' ? event.body : event.text).length;
    if (this.#bytes > HELD_BYTES_MAX) this.events = undefined;
    this.events?.push(event);
  }
}
