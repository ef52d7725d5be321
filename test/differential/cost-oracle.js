// Says how much work a maintained chain of joins may have done. PostgreSQL tells which rows go into each link and come out
// of it, at first and after each change. An engine whose cost is linear handles a few updates for each of those.
import { bag } from './postgres.js';

/** A link takes up to a dozen operators, each of which may give a row, and a subquery over rows has several sides. */
const UPDATES_PER_ROW = 16;
/** For the rows that a change meets under its key without changing what comes out, which repeated keys multiply. */
const UPDATES_PER_LINK = 200;

function differenceOf(before, after) {
  const counts = new Map();
  for (const row of before) counts.set(row, (counts.get(row) ?? 0) - 1);
  for (const row of after) counts.set(row, (counts.get(row) ?? 0) + 1);
  return [...counts.values()].reduce((sum, count) => sum + Math.abs(count), 0);
}

export class CostOracle {
  #postgres;
  #engine;
  #target;
  #links;
  /** The rows of each query, and the engine's count, at the last check. */
  #rows = new Map();
  #handled = 0;

  /** `target` is what EXPLAIN ANALYZE is asked about. */
  constructor(postgres, engine, target, links) {
    this.#postgres = postgres;
    this.#engine = engine;
    this.#target = target;
    this.#links = links;
  }

  /** Call it when the view has been read. Throws if the work since the last call is too much, else gives the share used. */
  async check() {
    const allowed = await this.#allowance();
    const operators = await this.#engine.rows(`EXPLAIN ANALYZE FOR ${this.#target}`);
    const total = operators.reduce((sum, [, , , , updates, pairs]) => sum + Number(updates) + Number(pairs), 0);
    const handled = total - this.#handled;
    this.#handled = total;
    if (handled <= allowed) return handled / allowed;
    throw new Error(`${this.#target} handled ${handled} updates, where its rows allow for ${allowed}`);
  }

  async #allowance() {
    const now = new Map();
    const changeOf = async (sql) => {
      if (!now.has(sql)) now.set(sql, bag(await this.#postgres.rows(sql)));
      return differenceOf(this.#rows.get(sql) ?? [], now.get(sql));
    };
    let rows = 0;
    let before = 'SELECT * FROM facts';
    for (const { table, sql, summarizes } of this.#links) {
      const [entering, joined, leaving] = [
        await changeOf(before),
        await changeOf(`TABLE ${table}`),
        await changeOf(sql),
      ];
      rows += entering + joined + leaving + (summarizes && entering + joined > 0 ? now.get(before).length : 0);
      before = sql;
    }
    this.#rows = now;
    return UPDATES_PER_ROW * rows + UPDATES_PER_LINK * this.#links.length;
  }
}
