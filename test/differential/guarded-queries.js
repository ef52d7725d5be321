// Seeded random queries with expressions that fail on some rows, and something that keeps those rows from them. The judge
// runs a twin in which such an expression gives a marker instead. A query must fail exactly when its twin shows the marker.
import { RandomQueries } from './random-queries.js';

const MARKER = -9999;
const IDS = 6;
/** The rows of `raw` from this id on are bad. `good` never has such an id, and `picked` sometimes does. */
const FIRST_BAD = 100;

const FAILING = [
  ['v::int', `CASE WHEN v = 'abc' THEN ${MARKER} ELSE v::int END`],
  ['12 / d', `CASE WHEN d = 0 THEN ${MARKER} ELSE 12 / nullif(d, 0) END`],
  ["(doc->>'n')::int", `CASE WHEN doc->>'n' = 'abc' THEN ${MARKER} ELSE nullif(doc->>'n', 'abc')::int END`],
];

export class GuardedQueries extends RandomQueries {
  schema = [
    'CREATE TABLE raw (id int, k int, kind text, v text, d int, doc jsonb)',
    'CREATE TABLE good (id int, k int)',
    'CREATE TABLE picked (id int PRIMARY KEY, k int)',
  ];
  indexes = ['raw (id)', 'raw (k)', 'good (id)', 'good (k)', 'picked (k)'];
  marker = String(MARKER);

  change() {
    const [id, k, n] = [this.number(IDS), this.pick([0, 1, 2, 'NULL']), 1 + this.number(4)];
    const bad = FIRST_BAD + this.number(2);
    return this.pick([
      [`INSERT INTO raw VALUES (${id}, ${k}, 'good', '${n}', ${n}, '{"n": ${n}}')`],
      [`INSERT INTO raw VALUES (${id}, ${k}, 'good', NULL, NULL, '{}'), (${bad}, 9, 'bad', 'abc', 0, '{"n": "abc"}')`],
      [`INSERT INTO good VALUES (${id}, ${k}), (${n}, ${k})`],
      [`INSERT INTO picked VALUES (${this.pick([id, id, bad])}, ${k}) ON CONFLICT DO NOTHING`],
      [`DELETE FROM ${this.pick(['raw', 'good', 'picked'])} WHERE id IN (${id}, ${this.pick([n, bad])})`],
    ]);
  }

  query() {
    const [first, second] = [this.pick(FAILING), this.pick(FAILING)];
    const template = this.pick([...this.#guarded(), ...this.#exposed()]);
    const [sql, twin] = [0, 1].map((form) =>
      template
        .replaceAll('TYPED', '(SELECT id, k, kind, FIRST AS n, SECOND AS m FROM raw)')
        .replaceAll('FIRST', `(${first[form]})`)
        .replaceAll('SECOND', `(${second[form]})`),
    );
    return { sql, twin };
  }

  /** No bad row reaches what can fail. */
  #guarded() {
    const join = () => this.pick(['JOIN', 'LEFT JOIN']);
    const isGood = this.pick(["kind = 'good'", `raw.id < ${FIRST_BAD}`, 'raw.id IN (SELECT id FROM good)']);
    const asks = this.pick([
      'FIRST IN (SELECT id FROM good)',
      'FIRST NOT IN (SELECT id FROM good)',
      '(FIRST, k) IN (SELECT id, k FROM good)',
      'FIRST >= ALL (SELECT k FROM good)',
      'EXISTS (SELECT FROM good g WHERE g.id = FIRST)',
      '(SELECT count(*) FROM good g WHERE g.id < FIRST) > 1',
    ]);
    const aggregate = this.pick(['sum(FIRST)', 'max(FIRST)', 'count(DISTINCT FIRST)', 'min(FIRST)']);
    return [
      `SELECT k AS id, ${aggregate} FILTER (WHERE ${isGood}) AS n FROM raw GROUP BY k`,
      `SELECT id, sum(FIRST) FILTER (WHERE ${isGood}) OVER (PARTITION BY k ORDER BY id) AS n FROM raw`,
      `SELECT id, k AS n FROM raw WHERE NOT (${isGood}) OR ${asks}`,
      `SELECT id, (${isGood} AND ${asks})::int AS n FROM raw WHERE k IS NOT NULL`,
      `SELECT id, k AS n FROM raw WHERE ${isGood} AND ${asks}`,
      `SELECT id, CASE WHEN ${isGood} THEN (${asks})::int END AS n FROM raw`,
      `SELECT g.id, n FROM good g ${join()} TYPED t ON t.id = g.id ${this.pick(['', 'AND m > 3', 'WHERE m > 1'])}`,
      `SELECT t.id, n FROM TYPED t JOIN good g ON t.id = g.id ${join()} picked p ON p.id = t.m`,
      `SELECT t.id, n FROM picked p JOIN TYPED t ON p.id = t.m JOIN good g ON t.id = g.id`,
      `SELECT id, n FROM TYPED t WHERE ${this.pick(['id IN (SELECT id FROM good)', `NOT EXISTS (SELECT FROM raw r WHERE r.id = t.id AND r.kind = 'bad')`])}`,
      `SELECT id, n FROM TYPED t WHERE id = 0 OR EXISTS (SELECT FROM good g WHERE g.id = t.id)`,
      `WITH t AS TYPED SELECT a.id, a.n + b.m AS n FROM t a JOIN good g ON g.id = a.id JOIN t b ON b.id = g.k`,
      `SELECT id, n FROM (SELECT id, n FROM TYPED t UNION ALL SELECT id, k FROM picked) u JOIN good USING (id)`,
      `SELECT g.id, r.k AS n FROM good g ${join()} raw r ON r.k = g.k AND FIRST = g.id`,
      `SELECT r.id, p.k AS n FROM raw r ${join()} picked p ON kind = 'good' AND p.id = FIRST`,
      `SELECT id, k AS n FROM good g WHERE ${this.pick(['', 'NOT'])} EXISTS (SELECT FROM raw r WHERE r.id = g.id AND FIRST > 2)`,
      `SELECT t.id, CASE WHEN kind = 'good' THEN n END AS n FROM TYPED t JOIN picked USING (id)`,
    ];
  }

  /** A bad row fails these for as long as `picked` has its id. */
  #exposed() {
    return [
      `SELECT p.id, n FROM picked p ${this.pick(['JOIN', 'LEFT JOIN'])} TYPED t ON t.id = p.id`,
      'SELECT t.id, n FROM TYPED t JOIN picked p ON t.id = p.id LEFT JOIN good g ON g.k = p.k',
      'SELECT id, n FROM TYPED t WHERE id IN (SELECT id FROM picked)',
      'SELECT p.id, n FROM picked p JOIN (SELECT * FROM TYPED t WHERE n <> 3) t ON t.id = p.id',
      'SELECT p.id, min(FIRST) FILTER (WHERE p.k IS NOT NULL) AS n FROM picked p JOIN raw USING (id) GROUP BY p.id',
    ];
  }
}
