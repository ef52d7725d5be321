// Seeded random queries and changes over three small tables. Every query has the integer columns a, b and c, and only
// one right answer: limits and row numbers always sort by all columns.
import { RandomQueries } from './random-queries.js';

const SCHEMA = `
  CREATE TABLE r (a int, b int, c int);
  CREATE TABLE s (a int8, b int2 NOT NULL, c numeric);
  CREATE TABLE k (a int PRIMARY KEY, b int, c int)`;

const INDEXES = ['r (a)', 'r (b)', 's (a)', 's (b)', 's (c)', 'k (a)', 'k (b, c)'];
/** What the view m is replaced with, in turn. They differ in which columns can be null, in their keys, and in repeats. */
const BENEATH = [
  'SELECT a, a AS b, 1 AS c FROM k',
  'SELECT a, b, c FROM r',
  'SELECT a, b, c FROM r WHERE a IS NOT NULL AND b IS NOT NULL AND c IS NOT NULL',
  'SELECT k.a, r.b, r.a AS c FROM k FULL JOIN r ON k.b = r.c',
  'SELECT b::int AS a, count(*)::int AS b, 0 AS c FROM s GROUP BY b',
];

const COLUMNS = ['a', 'b', 'c'];
const VALUES = 4;
/** Bounds a query's cost, which can be the product of the sizes of all the tables that it reads. */
const READS_MAX = 7;
const DIRECTIONS = ['', '', 'DESC', 'NULLS FIRST', 'DESC NULLS LAST'];
const EXCLUSIONS = ['', '', '', 'EXCLUDE CURRENT ROW', 'EXCLUDE GROUP', 'EXCLUDE TIES'];

export class IntegerQueries extends RandomQueries {
  schema = SCHEMA.split(';');
  indexes = INDEXES;
  #names = 0;
  #tables = ['r', 's', 'k', 'm'];
  /** How many tables a view stands for. */
  #readsOf = new Map();
  #reads = 0;

  /** Calls one of the functions. */
  #any(...choices) {
    return this.pick(choices)();
  }

  #value() {
    return this.number(5) === 0 ? 'NULL::int' : this.number(VALUES);
  }

  /** Statements that change one table. */
  change() {
    const [key, table] = [this.number(VALUES), this.pick(['r', 's'])];
    const row = () => `(${this.#value()}, ${this.number(VALUES)}, ${this.#value()})`;
    return this.#any(
      () => [`INSERT INTO ${table} VALUES ${row()}, ${row()}`],
      () => [`DELETE FROM ${table} WHERE b = ${key}`],
      () => [`UPDATE ${table} SET a = ${this.#value()} WHERE c = ${key}`],
      () => [`UPDATE ${this.pick([table, 'k'])} SET c = (c + 1) % ${VALUES}`],
      () => [`DELETE FROM ${this.pick([table, 'k'])}${this.number(4) > 0 ? ` WHERE c = ${key}` : ''}`],
      () => [`INSERT INTO ${table} VALUES ${Array(2).fill(row()).join()}, ${row()}`],
      () => [`DELETE FROM k WHERE a = ${key}`, `INSERT INTO k VALUES (${key}, ${this.#value()}, ${this.#value()})`],
    );
  }

  /** A query for the view m, which others read. */
  beneath() {
    return this.pick(BENEATH);
  }

  query() {
    for (;;) {
      this.#reads = 0;
      const query = this.#query(1 + this.number(3), []);
      if (this.#reads <= READS_MAX) return { sql: query };
    }
  }

  /** Says that the last query has become a view. If it is small, later queries may read it. */
  addView(name) {
    if (this.#reads < READS_MAX / 2) this.#tables.push(name);
    this.#readsOf.set(name, this.#reads);
  }

  /** `outer` holds the columns of enclosing queries. */
  #query(depth, outer) {
    if (depth <= 0) return this.#select(0, outer);
    const operand = () => `(${this.#query(depth - 1, outer)})`;
    const order = this.#orderBy(COLUMNS);
    return this.#any(
      () => this.#select(depth, outer),
      () => this.#select(depth, outer),
      () => this.#grouped(depth, outer),
      () => this.#windowed(depth, outer),
      () => `${operand()} ${this.pick(['UNION', 'EXCEPT', 'INTERSECT'])} ${this.pick(['ALL', ''])} ${operand()}`,
      () => `SELECT * FROM (${this.#windowed(depth, outer)}) AS f WHERE c ${this.pick(['<=', '=', '<'])} 2`,
      () =>
        `${this.#select(depth, outer)} ${order} LIMIT ${this.pick([0, 1, 1, 2, 3, 'ALL'])} OFFSET ${this.number(2)}`,
      () => `SELECT DISTINCT ON (${this.pick(['a', 'a, b'])}) * FROM ${operand()} AS d ${order}`,
      () =>
        `SELECT * FROM ${operand()} AS p ${this.pick(['LEFT', 'RIGHT', 'FULL', ''])} JOIN ${operand()} AS q USING (a, b, c)`,
      () => this.#with(depth, outer),
    );
  }

  #orderBy(columns) {
    return `ORDER BY ${columns.map((column) => `${column} ${this.pick(DIRECTIONS)}`).join(', ')}`;
  }

  /** A recursion ends either because values repeat, or because it counts its rounds in c. */
  #with(depth, outer) {
    const name = `w${this.#names++}`;
    const readsBefore = this.#reads;
    const start = this.#query(depth - 1, outer);
    const step = (last) => {
      const join = `${this.pick(['', 'LEFT'])} JOIN ${this.#table(['r', 's', 'k'])} n ON p.b = n.b`;
      return `SELECT ${this.#named(['p.a', 'n.c', last])} FROM ${name} p ${join} AND ${this.#predicate(0, ['p.c', 'n.a'], outer)}`;
    };
    const definition = this.#any(
      () => `${name} AS (${start})`,
      () => `RECURSIVE ${name} AS ((${start}) UNION ${step('p.b')})`,
      () => `RECURSIVE ${name} AS ((${start}) UNION ALL ${step('p.c + 1')} WHERE p.c BETWEEN 0 AND 1)`,
    );
    this.#readsOf.set(name, Math.ceil((this.#reads - readsBefore) / 2));
    this.#tables.push(name, name);
    const body = this.#select(depth - 1, outer);
    this.#tables.length -= 2;
    return `WITH ${definition} ${body}`;
  }

  #table(choices = this.#tables) {
    const name = this.pick(choices);
    this.#reads += this.#readsOf.get(name) ?? 1;
    return name;
  }

  #named(values) {
    return values.map((value, position) => `(${value})::int AS ${COLUMNS[position]}`).join(', ');
  }

  #rows(depth, outer) {
    const { sql, columns } = this.#from(depth, outer);
    const conditions = Array.from({ length: this.number(3) }, () => this.#predicate(depth, columns, outer));
    return { sql: `FROM ${sql}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`, columns };
  }

  #select(depth, outer) {
    const { sql, columns } = this.#rows(depth, outer);
    const values = COLUMNS.map(() => this.#scalar(depth, columns, outer));
    return `SELECT ${this.number(5) === 0 ? 'DISTINCT ' : ''}${this.#named(values)} ${sql}`;
  }

  #aggregate(columns) {
    const call = `${this.pick(['count', 'sum', 'min', 'max'])}(${this.pick(['', '', 'DISTINCT '])}${this.pick(columns)})`;
    const [first, second] = [this.pick(columns), this.pick(columns)];
    const rare = this.pick([
      `round(10 * avg(${first}))`,
      `${this.pick(['bool_and', 'bool_or'])}(${first} < ${second})::int`,
      `length(max(repeat('x', ${first}::int % 5) || ${second}))`,
      `left(string_agg(abs(${first})::text, '' ${this.#orderBy([second, first])}), 3)::int`,
      `(array_agg(${first} ${this.#orderBy([second, first])}))[2]`,
    ]);
    return this.pick([call, call, 'count(*)', `${call} FILTER (WHERE ${first} > 0)`, rare]);
  }

  #grouped(depth, outer) {
    const { sql, columns } = this.#rows(depth, outer);
    const [first, second] = [this.pick(columns), this.pick(columns)];
    const aggregate = () => this.#aggregate(columns);
    const sets = this.pick([
      `${first}, ${second}`,
      `${this.pick(['ROLLUP', 'CUBE'])} (${first}, ${second})`,
      `GROUPING SETS (${first}, ${second}, (), ${first})`,
    ]);
    const having = this.number(3) === 0 ? ` HAVING ${aggregate()} <> ${this.#scalar(depth - 1, ['1'], outer)}` : '';
    return this.#any(
      () => `SELECT ${this.#named(COLUMNS.map(aggregate))} ${sql}${having}`,
      () =>
        `SELECT ${this.#named([first, aggregate(), this.#scalar(depth, [first], outer)])} ${sql} GROUP BY ${first}${having}`,
      () => `SELECT ${this.#named([first, second, aggregate()])} ${sql} GROUP BY ${sets}${having}`,
      () => `SELECT ${this.#named([first, `grouping(${first}, ${second})`, aggregate()])} ${sql} GROUP BY ${sets}`,
    );
  }

  #frame(unit) {
    const offset = () => this.number(3);
    const bounds = ['UNBOUNDED PRECEDING', 'PRECEDING', 'CURRENT ROW', 'FOLLOWING', 'UNBOUNDED FOLLOWING'];
    const bound = (index) => (index % 2 === 1 ? `${offset()} ${bounds[index]}` : bounds[index]);
    const start = this.number(4);
    const end = Math.max(start, 1 + this.number(4));
    return this.number(5) === 0 ? '' : `${unit} BETWEEN ${bound(start)} AND ${bound(end)} ${this.pick(EXCLUSIONS)}`;
  }

  /** A call that treats peers alike may leave ties. One that tells them apart sorts by every column in play. */
  #windowed(depth, outer) {
    const { sql, columns } = this.#rows(depth, outer);
    const [key, sorted, value] = COLUMNS.map(() => this.pick(columns));
    const over = (order, units) =>
      `OVER (${this.pick([`PARTITION BY ${key}`, ''])} ${this.#orderBy(order)} ${this.#frame(this.pick(units))})`;
    const aggregate = () =>
      `${this.pick(['count', 'sum', 'min', 'max'])}(${value})${this.pick(['', '', ` FILTER (WHERE ${key} > 0)`])}`;
    const byPeers = () => {
      const call = this.pick([
        aggregate(),
        aggregate(),
        'count(*)',
        'rank()',
        'dense_rank()',
        'cume_dist()',
        'percent_rank()',
      ]);
      const scale = /dist|percent/.test(call) ? ' * 16' : '';
      return `${call} ${over([sorted], ['RANGE', 'GROUPS'])}${scale}`;
    };
    const byRows = () => {
      const shifted = `${this.pick(['lag', 'lead'])}(${value}${this.pick(['', ', 2', ', 0', `, 1, ${key}`, `, ${key}::int`])})`;
      const picked = this.pick([`first_value(${value})`, `last_value(${value})`, `nth_value(${value}, 2)`]);
      const call = this.pick([aggregate(), 'row_number()', 'row_number()', 'ntile(3)', shifted, picked]);
      return `${call} ${over([sorted, value, key], ['ROWS', 'ROWS', 'GROUPS'])}`;
    };
    return `SELECT ${this.#named([key, this.#any(() => sorted, byPeers), this.#any(byPeers, byRows, byRows)])} ${sql}`;
  }

  #from(depth, outer) {
    let from = this.#item(depth, outer, []);
    for (let joins = this.number(3); joins > 0; joins--) {
      const type = this.pick(['INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL']);
      const item = this.#item(depth, outer, type === 'INNER' || type === 'LEFT' ? from.columns : []);
      const columns = [...from.columns, ...item.columns];
      // PostgreSQL needs an equality in a full join.
      const equality =
        type === 'FULL' || this.number(4) > 0 ? `${this.pick(from.columns)} = ${this.pick(item.columns)}` : 'true';
      const rest = this.number(2) === 0 ? ` AND ${this.#predicate(depth - 1, columns, outer)}` : '';
      from = { sql: `${from.sql} ${type} JOIN ${item.sql} ON ${equality}${rest}`, columns };
    }
    return from;
  }

  #item(depth, outer, lateral) {
    const name = `t${this.#names++}`;
    const series = () =>
      `generate_series(1, ${this.pick([...outer, ...lateral, 2])}::int % ${VALUES}) WITH ORDINALITY AS g (n, i)`;
    const nested = [
      () => `LATERAL (${this.#query(depth - 1, [...outer, ...lateral])})`,
      () => `LATERAL (${this.#query(depth - 1, [...outer, ...lateral])})`,
      () => `LATERAL (SELECT ${this.#named(['n', 'i % 2', this.#value()])} FROM ${series()})`,
    ];
    const source = depth > 0 && this.number(5) < 2 ? this.#any(...nested) : this.#table();
    return { sql: `${source} AS ${name}`, columns: COLUMNS.map((column) => `${name}.${column}`) };
  }

  #scalar(depth, columns, outer) {
    const column = () => this.pick(outer.length > 0 && this.number(3) === 0 ? outer : columns);
    if (this.number(3) > 0) return column();
    const subquery = () => `(${this.#query(depth - 1, [...outer, ...columns])}) AS q`;
    const plain = [
      () => this.#value(),
      () => `(${column()} + ${column()})`,
      () => `coalesce(${column()}, ${this.number(VALUES)})`,
    ];
    const nested = [
      () => `(SELECT ${this.#aggregate(['q.a', 'q.b'])} FROM ${subquery()})`,
      () => `(SELECT q.c FROM ${subquery()} ORDER BY 1 LIMIT 1)`,
      () => `CASE WHEN ${this.#predicate(depth, columns, outer)} THEN ${this.#scalar(depth, columns, outer)} END`,
    ];
    return this.#any(...plain, ...(depth > 0 ? nested : []));
  }

  #predicate(depth, columns, outer) {
    const scalar = () => this.#scalar(depth - 1, columns, outer);
    const operator = () => this.pick(['=', '=', '<>', '<', '>=']);
    const not = () => this.pick(['', 'NOT ']);
    const subquery = () => this.#query(depth - 1, this.number(3) > 0 ? [...outer, ...columns] : []);
    const plain = [
      () => `${this.pick(columns)} ${operator()} ${outer.length > 0 ? this.pick(outer) : scalar()}`,
      () => `${scalar()} ${operator()} ${scalar()}`,
      () => `${scalar()} IS ${not()}NULL`,
      () => `(${scalar()} ${operator()} ${scalar()} OR ${this.#predicate(depth, columns, outer)})`,
    ];
    const nested = [
      () => `${not()}EXISTS (${subquery()})`,
      () => `${scalar()} ${not()}IN (SELECT q.a FROM (${subquery()}) AS q)`,
      () => `${scalar()} ${operator()} ${this.pick(['ANY', 'ALL'])} (SELECT q.b FROM (${subquery()}) AS q)`,
      () => `(${scalar()}, ${scalar()}) ${not()}IN (SELECT q.a, q.c FROM (${subquery()}) AS q)`,
      () =>
        `(${scalar()}, ${scalar()}) ${operator()} ${this.pick(['ANY', 'ALL'])} (SELECT q.c, q.b FROM (${subquery()}) AS q)`,
      () => `${scalar()} ${operator()} ${this.pick(['ANY', 'ALL'])} (ARRAY(SELECT q.a FROM (${subquery()}) AS q))`,
    ];
    return this.#any(...plain, ...(depth > 0 ? nested : []));
  }
}
