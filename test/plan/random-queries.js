// Seeded random queries and changes over three small tables. Every query has the integer columns a, b and c, and only
// one right answer: limits and row numbers always sort by all columns.
export const SCHEMA = `
  CREATE TABLE r (a int, b int, c int);
  CREATE TABLE s (a int, b int NOT NULL, c int);
  CREATE TABLE k (a int PRIMARY KEY, b int, c int)`;

const COLUMNS = ['a', 'b', 'c'];
const VALUES = 4;

export class Generator {
  #state;
  #names = 0;
  #tables = ['r', 's', 'k'];

  constructor(seed) {
    this.#state = seed;
  }

  /** From 0 up to `bound`. */
  number(bound) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * bound);
  }

  pick(choices) {
    return choices[this.number(choices.length)];
  }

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
      () => [`DELETE FROM k WHERE a = ${key}`, `INSERT INTO k VALUES (${key}, ${this.#value()}, ${this.#value()})`],
    );
  }

  /** `outer` holds the columns of enclosing queries. */
  query(depth, outer = []) {
    if (depth <= 0) return this.#select(0, outer);
    const operand = () => `(${this.query(depth - 1, outer)})`;
    return this.#any(
      () => this.#select(depth, outer),
      () => this.#select(depth, outer),
      () => this.#grouped(depth, outer),
      () => this.#windowed(depth, outer),
      () => `${operand()} ${this.pick(['UNION', 'EXCEPT', 'INTERSECT'])} ${this.pick(['ALL', ''])} ${operand()}`,
      () => `${this.#select(depth, outer)} ORDER BY 1 DESC, 2, 3 LIMIT ${this.number(4)} OFFSET ${this.number(2)}`,
      () => `SELECT DISTINCT ON (a) * FROM ${operand()} AS d ORDER BY a, b DESC, c`,
      () => this.#with(depth, outer),
    );
  }

  #with(depth, outer) {
    const name = `w${this.#names++}`;
    const start = this.query(depth - 1, outer);
    const step = () =>
      `SELECT p.a, n.c, p.b FROM ${name} p JOIN s n ON p.b = n.b AND ${this.#predicate(0, ['p.c', 'n.a'], outer)}`;
    const definition =
      this.number(3) === 0 ? `RECURSIVE ${name} AS ((${start}) UNION ${step()})` : `${name} AS (${start})`;
    this.#tables.push(name, name);
    const body = this.#select(depth - 1, outer);
    this.#tables.length -= 2;
    return `WITH ${definition} ${body}`;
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
    return this.pick([call, call, 'count(*)', `${call} FILTER (WHERE ${this.pick(columns)} > 0)`]);
  }

  #grouped(depth, outer) {
    const { sql, columns } = this.#rows(depth, outer);
    const [first, second] = [this.pick(columns), this.pick(columns)];
    const aggregate = () => this.#aggregate(columns);
    const having = this.number(3) === 0 ? ` HAVING ${aggregate()} <> ${this.#scalar(depth - 1, ['1'], outer)}` : '';
    return this.#any(
      () => `SELECT ${this.#named(COLUMNS.map(aggregate))} ${sql}${having}`,
      () =>
        `SELECT ${this.#named([first, aggregate(), this.#scalar(depth, [first], outer)])} ${sql} GROUP BY ${first}${having}`,
      () =>
        `SELECT ${this.#named([first, second, aggregate()])} ${sql} GROUP BY ${this.pick(['ROLLUP', 'CUBE'])} (${first}, ${second})`,
    );
  }

  #windowed(depth, outer) {
    const { sql, columns } = this.#rows(depth, outer);
    const [key, sorted] = [this.pick(columns), this.pick(columns)];
    const frame = this.pick([
      '',
      'RANGE 1 PRECEDING',
      'GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING EXCLUDE GROUP',
      'ROWS 1 PRECEDING',
    ]);
    const call = this.pick(['row_number()', 'rank()', `lag(${sorted})`, `sum(${sorted})`, `max(${sorted})`]);
    const over = `${call} OVER (PARTITION BY ${key} ORDER BY ${sorted} ${this.pick(['', 'DESC'])} ${frame})`;
    return `SELECT ${this.#named([key, sorted, over])} ${sql}`;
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
    const isSubquery = depth > 0 && this.number(3) === 0;
    const source = isSubquery ? `LATERAL (${this.query(depth - 1, [...outer, ...lateral])})` : this.pick(this.#tables);
    return { sql: `${source} AS ${name}`, columns: COLUMNS.map((column) => `${name}.${column}`) };
  }

  #scalar(depth, columns, outer) {
    const column = () => this.pick(outer.length > 0 && this.number(3) === 0 ? outer : columns);
    if (this.number(3) > 0) return column();
    const subquery = () => `(${this.query(depth - 1, [...outer, ...columns])}) AS q`;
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
    const subquery = () => this.query(depth - 1, this.number(3) > 0 ? [...outer, ...columns] : []);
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
    ];
    return this.#any(...plain, ...(depth > 0 ? nested : []));
  }
}
