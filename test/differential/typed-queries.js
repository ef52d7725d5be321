// Seeded random queries over values of each type, a third to two thirds of which are null. Every query has the columns
// id, x and y, of which the last two are of the trial's type. Some values are equal although they are written differently.
import { RandomQueries } from './random-queries.js';

const NUMBERS = ['0', '1', '-1', '32767'];
const FLOATS = ['0', '-0', '1.5', 'NaN', 'Infinity', '-Infinity'];
const TEXTS = ['', 'a', 'a ', 'ab', 'é'];
const MOMENTS = ['2024-02-29 12:00:00', '1969-12-31 23:59:59.999999', '0044-03-15 BC', 'infinity', '-infinity'];

/** The values of each type, as text. */
const VALUES = {
  bool: ['true', 'false'],
  int2: NUMBERS,
  int4: [...NUMBERS, '-2147483648'],
  int8: [...NUMBERS, '9223372036854775807'],
  oid: ['0', '1', '4294967295'],
  float4: FLOATS,
  float8: [...FLOATS, '1e-300'],
  numeric: ['0', '1.5', '1.50', '-0.001', 'NaN', '123456789012345678901234567890'],
  text: TEXTS,
  'varchar(4)': TEXTS,
  'char(3)': TEXTS,
  bytea: ['\\x', '\\x00', '\\x0000', '\\xff'],
  uuid: ['0', '7', '8', 'f'].map((digit) => digit.repeat(32)),
  date: ['2024-02-29', '1969-12-31', '0044-03-15 BC', 'infinity', '-infinity'],
  time: ['00:00', '12:30:00.5', '24:00'],
  timestamp: MOMENTS,
  timestamptz: [...MOMENTS, '2024-02-29 13:00:00+01'],
  interval: ['1 day', '24 hours', '1 mon', '30 days', '-1 second', '0'],
  jsonb: ['null', '1', '1.0', '1e-50', '"a"', '[1]', '[1.00]', '{"a": 1e300}', 'true'],
  'int4[]': ['{}', '{1}', '{1,NULL}', '{1,2}', '{{1},{2}}'],
  'text[]': ['{}', '{a}', '{NULL}', '{a,b}'],
  'interval[]': ['{1 day}', '{24 hours}', '{NULL}', '{1 mon,0}', '{30 days,0}'],
  int4range: ['empty', '[1,3)', '[1,2]', '(,2)', '[2,)'],
  numrange: ['empty', '[1.5,2)', '[1.50,2)', '(1.5,2]', '(,)'],
  daterange: ['empty', '[2024-01-01,2024-02-01)', '[2024-01-01,infinity)', '[2024-01-01,)'],
};

/** Where equal values are written differently, the two engines need not show the same one. */
const SHOWN = {
  interval: (column) => `extract(epoch FROM ${column})`,
  'interval[]': (column) => `extract(epoch FROM ${column}[1]), cardinality(${column})`,
  jsonb: (column) => VALUES.jsonb.map((value) => `(${column} = '${value}')::int`).join(),
  numrange: (column) => `lower(${column}), upper(${column}), lower_inc(${column})::int, isempty(${column})::int`,
};

const WITHOUT_EXTREMES = /bool|bytea|uuid|jsonb|range|oid|\[/;
const TABLES = ['p', 'q', 'keyed'];
const IDS = 8;

export class TypedQueries extends RandomQueries {
  indexes = ['p (x)', 'p (y)', 'q (x)', 'q (x, y)', 'keyed (y)', 'p (id)'];
  #type;
  #nullsInSix;

  /** `number` chooses the type, so that consecutive ones go through them all. */
  constructor(seed, number) {
    super(seed);
    const types = Object.keys(VALUES);
    this.#type = types[number % types.length];
    this.#nullsInSix = 2 + this.number(3);
    this.schema = TABLES.map(
      (name) =>
        `CREATE TABLE ${name} (id int, x ${this.#type} ${name === 'keyed' ? 'PRIMARY KEY' : ''}, y ${this.#type})`,
    );
  }

  shown(view) {
    const show = SHOWN[this.#type] ?? ((column) => `${column}::text`);
    return `SELECT id, ${show('x')}, ${show('y')} FROM ${view}`;
  }

  #literal() {
    return `'${this.pick(VALUES[this.#type])}'::${this.#type}`;
  }

  #value() {
    return this.number(6) < this.#nullsInSix ? `NULL::${this.#type}` : this.#literal();
  }

  change() {
    const [table, id] = [this.pick(['p', 'q']), this.number(IDS)];
    return this.pick([
      [`INSERT INTO ${table} VALUES (${id}, ${this.#value()}, ${this.#value()}), (${id}, ${this.#value()}, NULL)`],
      [`INSERT INTO ${table} VALUES (${id}, ${this.#value()}, ${this.#value()})`],
      [
        `INSERT INTO keyed VALUES (${id}, ${this.#literal()}, ${this.#value()}) ON CONFLICT (x) DO UPDATE SET y = excluded.y`,
      ],
      [`UPDATE ${table} SET x = y, y = ${this.#value()} WHERE id = ${id}`],
      [`DELETE FROM ${this.pick(TABLES)} WHERE ${this.pick([`id = ${id}`, `x = ${this.#literal()}`])}`],
    ]);
  }

  query() {
    return { sql: this.#query(1 + this.number(2)) };
  }

  #source(depth) {
    return depth > 0 && this.number(2) === 0 ? `(${this.#query(depth - 1)})` : this.pick(TABLES);
  }

  #query(depth) {
    const source = () => this.#source(depth);
    const column = () => this.pick(['x', 'y']);
    const operator = () => this.pick(['=', '=', '<>', '<', '>=']);
    const not = () => this.pick(['', 'NOT']);
    const direction = () => this.pick(['', 'DESC', 'NULLS FIRST']);
    const rest = () => this.pick(['', '', `AND a.y ${operator()} b.y`, 'AND b.id > 2', 'AND a.id < 5']);
    const filters = [
      () => `${not()} EXISTS (SELECT FROM ${source()} b WHERE b.x ${operator()} a.${column()} ${rest()})`,
      () => `a.${column()} ${not()} IN (SELECT b.x FROM ${source()} b WHERE true ${rest()})`,
      () => `(a.x, a.y) ${not()} IN (SELECT b.y, b.x FROM ${source()} b)`,
      () => `((a.id, a.x) IN (SELECT id, y FROM ${source()} b)) IS ${this.pick(['NULL', 'FALSE'])}`,
      () => `a.x ${operator()} ${this.pick(['ANY', 'ALL'])} (SELECT b.${column()} FROM ${source()} b)`,
      () => `a.id = 1 OR a.${column()} ${operator()} ${this.#literal()}`,
      () => `a.x IS ${not()} DISTINCT FROM a.y`,
    ];
    const extreme = () => (WITHOUT_EXTREMES.test(this.#type) ? '(SELECT x)' : `${this.pick(['min', 'max'])}(y)`);
    const forms = [
      () => `SELECT * FROM ${source()} a WHERE ${this.pick(filters)()}`,
      () => `SELECT * FROM ${source()} a WHERE ${this.pick(filters)()}`,
      () =>
        `SELECT coalesce(a.id, b.id) AS id, a.y AS x, b.y FROM ${source()} a ${this.pick(['', 'LEFT', 'RIGHT', 'FULL'])}
         JOIN ${source()} b ON a.${column()} = b.x ${rest()}`,
      () => `SELECT a.id, a.x, b.y FROM ${this.pick(TABLES)} a JOIN ${this.pick(TABLES)} b ON a ${operator()} b`,
      () => `SELECT count(DISTINCT y)::int AS id, x, ${extreme()} AS y FROM ${source()} a GROUP BY x`,
      () =>
        `SELECT 0 AS id, x, y FROM ${source()} a ${this.pick(['UNION', 'EXCEPT', 'INTERSECT'])} ${this.pick(['', 'ALL'])}
         SELECT 0, y, x FROM ${source()} b`,
      () => `SELECT DISTINCT ON (x) * FROM ${source()} a ORDER BY x, y ${direction()}, id`,
      () => `SELECT * FROM ${source()} a ORDER BY y ${direction()}, id, x LIMIT 3`,
      () => `SELECT * FROM ${source()} a ORDER BY x ${direction()} FETCH FIRST 2 ROWS WITH TIES`,
      () =>
        `SELECT (${this.pick(['rank()', 'dense_rank()', 'count(*)'])} OVER (PARTITION BY x ORDER BY y ${direction()}))::int AS id,
         x, y FROM ${source()} a`,
    ];
    return this.pick(forms)();
  }
}
