// Seeded random chains of joins and subqueries over a few hundred rows, many of whose keys are null. A chain is written as
// one query or as a stack of views. Each link is also a query of its own, which tells the cost oracle what goes through it.
import { RandomQueries } from './random-queries.js';

const ROWS = 240;
const LINKS_MIN = 8;
const LINKS_MAX = 20;

/** Each gives the clause for one link. `d` is the alias of its table, and `key` and `value` are columns of the rows so far. */
const JOINS = {
  inner: (table, d, key) => `JOIN ${table} ${d} ON ${d}.id = coalesce(${key}, 1)`,
  left: (table, d, key, rest) => `LEFT JOIN ${table} ${d} ON ${d}.id = ${key} ${rest}`,
  right: (table, d, key, rest) => `RIGHT JOIN ${table} ${d} ON ${d}.id = ${key} ${rest}`,
  full: (table, d, key, rest) => `FULL JOIN ${table} ${d} ON ${d}.id = ${key} ${rest}`,
};

const FILTERS = {
  semi: (table, d, key, rest) => `EXISTS (SELECT FROM ${table} ${d} WHERE ${d}.id = coalesce(${key}, 1) ${rest})`,
  anti: (table, d, key, rest) => `NOT EXISTS (SELECT FROM ${table} ${d} WHERE ${d}.id = ${key} AND ${d}.v = 0 ${rest})`,
};

/** In these, every row depends on the subquery as a whole: on whether it has nulls, or on its extremes. */
const SUMMARIES = {
  notIn: (table, d, key) => `coalesce(${key}, 0) NOT IN (SELECT id FROM ${table} ${d} WHERE v = 0 AND id IS NOT NULL)`,
  rowNotIn: (table, d, key, _, value) => `((${key}, ${value}) NOT IN (SELECT id, k FROM ${table} ${d})) IS NOT FALSE`,
  rowIn: (table, d, key, _, value) =>
    `(${value} IS DISTINCT FROM 0 OR (${key}, ${value}) IN (SELECT k, v FROM ${table} ${d}))`,
  all: (table, d, key) => `(${key} >= ALL (SELECT k FROM ${table} ${d})) IS NOT TRUE`,
  any: (table, d, key) => `(${key} < ANY (SELECT id FROM ${table} ${d})) IS NOT FALSE`,
  array: (table, d, key) => `(${key} = ANY (ARRAY(SELECT id FROM ${table} ${d}))) IS NOT FALSE`,
};

const KINDS = [...Object.keys(JOINS), ...Object.keys(FILTERS), ...Object.keys(SUMMARIES)];

const STAR_KINDS = ['left', 'left', 'left', 'left', 'inner', 'semi', 'anti', 'anti'];

export class ChainQueries extends RandomQueries {
  schema = [
    'CREATE TABLE facts (id int PRIMARY KEY, k int, v int)',
    'CREATE TABLE keyed (id int PRIMARY KEY, k int, v int)',
    'CREATE TABLE plain (id int, k int, v int)',
  ];
  indexes = ['facts (k)', 'keyed (k)', 'plain (id)', 'plain (k)'];
  #kind;
  #chains = 0;

  /** `number` chooses the kind of link that the first chain is made of, so that consecutive ones go through them all. */
  constructor(seed, number) {
    super(seed);
    this.#kind = number;
  }

  #key() {
    return this.number(3) === 0 ? 'NULL' : 1 + this.number(ROWS);
  }

  #row(id) {
    return `(${id}, ${this.#key()}, ${this.number(4) === 0 ? 'NULL' : this.number(40)})`;
  }

  load() {
    const rows = (idOf) => Array.from({ length: ROWS }, (_, i) => this.#row(idOf(i + 1))).join();
    const sometimesAnother = (id) => (this.number(16) === 0 ? this.#key() : id);
    return [
      `INSERT INTO facts VALUES ${rows((id) => id)}`,
      `INSERT INTO keyed VALUES ${rows((id) => id)}`,
      `INSERT INTO plain VALUES ${rows(sometimesAnother)}`,
    ];
  }

  change() {
    const [table, id] = [this.pick(['facts', 'keyed', 'plain']), 2 + this.number(ROWS - 1)];
    return this.pick([
      [`DELETE FROM ${table} WHERE id = ${id}`],
      [`UPDATE ${table} SET ${this.pick([`k = ${this.#key()}`, `v = ${this.number(2)}`])} WHERE id = ${id}`],
      [`INSERT INTO ${table} VALUES ${this.#row(id)} ON CONFLICT DO NOTHING`],
    ]);
  }

  /**
   * Gives the views that the query needs, and its links. Each link has the table that it reads, the query that ends with
   * it, and whether it summarizes that table.
   */
  query() {
    const chain = this.#chains++;
    const isMixed = chain % 2 === 1;
    // A star has a unique key on each arm, and looks each up by a column of the first table.
    const isStar = this.number(3) === 0;
    const kinds = Array.from({ length: LINKS_MIN + this.number(LINKS_MAX - LINKS_MIN + 1) }, () =>
      isStar ? this.pick(STAR_KINDS) : isMixed ? this.pick(KINDS) : KINDS[(this.#kind + 3 * chain) % KINDS.length],
    );
    const isStacked = !isStar && this.number(2) === 0;
    const joinsFirst = [...kinds.filter((kind) => JOINS[kind]), ...kinds.filter((kind) => !JOINS[kind])];
    const views = [];
    const links = [];
    let [from, where, aliases] = ['facts f', ['true'], ['f']];
    for (const [place, kind] of (isStacked ? kinds : joinsFirst).entries()) {
      const [table, d] = [isStar && JOINS[kind] ? 'keyed' : this.pick(['keyed', 'plain']), `d${place}`];
      const source = isStar ? aliases[0] : this.pick([aliases[0], aliases.at(-1)]);
      const key = `${source}.${kind === 'inner' || kind === 'right' ? 'id' : this.pick(['k', 'id'])}`;
      const rest = this.pick(['', '', '', `AND ${d}.v IS DISTINCT FROM 7`, `AND ${d}.k IS DISTINCT FROM ${source}.v`]);
      const clause = (JOINS[kind] ?? FILTERS[kind] ?? SUMMARIES[kind])(table, d, key, rest, `${source}.v`);
      if (JOINS[kind]) [from, aliases] = [`${from} ${clause}`, [...aliases, d]];
      else where = [...where, clause];
      const any = (column) => `coalesce(${aliases.map((alias) => `${alias}.${column}`).join()})`;
      const sum = aliases.map((alias) => `coalesce(${alias}.v, 0)`).join(' + ');
      const sql = `SELECT ${any('id')} AS id, ${any('k')} AS k, (${sum}) % 40 AS v FROM ${from} WHERE ${where.join(' AND ')}`;
      links.push({ table, sql, summarizes: kind in SUMMARIES });
      if (!isStacked) continue;
      const name = `chain${chain}_${place}`;
      views.push(`CREATE VIEW ${name} AS ${sql}`);
      [from, where, aliases] = [`${name} f`, ['true'], ['f']];
    }
    return { sql: links.at(-1).sql, views, links };
  }
}
