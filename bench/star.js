// A star of facts and dimensions: what its outer and anti joins cost beside the same inner joins, and twenty beside ten.
import { elapsedMs, median, mix, range, rounded } from './numbers.js';
import { Pipeline } from './pipeline.js';

const FACTS = 100_000;
const DIMENSION_ROWS = 1000;
const DIMENSIONS = 20;
const SIZES = [10, DIMENSIONS];
const LOAD_ROWS = 2000;
const RUNS = 7;
const CHANGED_FACTS = 2000;
const CHANGED_DIMENSION_ROWS = 100;

const each = (count, term, separator) => Array.from({ length: count }, (_, i) => term(i)).join(separator);
const joined = (join) => (count) =>
  `SELECT f.id, ${each(count, (i) => `d${i}.name AS n${i}`, ', ')} FROM f ${each(count, (i) => `${join} d${i} ON d${i}.id = f.k${i}`, ' ')}`;

/** Every fact has a row in each dimension, and no dimension has the name that NOT EXISTS looks for. So each pair gives the same rows. */
const PAIRS = {
  'LEFT JOIN': [joined('JOIN'), joined('LEFT JOIN')],
  'NOT EXISTS': [
    (count) =>
      `SELECT f.id FROM f ${each(count, (i) => `JOIN d${i} ON d${i}.id = f.k${i} AND d${i}.name <> 'none'`, ' ')}`,
    (count) =>
      `SELECT f.id FROM f WHERE ${each(count, (i) => `NOT EXISTS (SELECT FROM d${i} WHERE id = f.k${i} AND name = 'none')`, ' AND ')}`,
  ],
};

const SCHEMA = `
  CREATE TABLE f (id int4 PRIMARY KEY, ${each(DIMENSIONS, (i) => `k${i} int4`, ', ')});
  ${each(DIMENSIONS, (i) => `CREATE TABLE d${i} (id int4 PRIMARY KEY, name text); CREATE INDEX i${i} ON d${i} (id);`, ' ')}`;

const fact = (id) => [id, ...Array.from({ length: DIMENSIONS }, (_, i) => mix(id * DIMENSIONS + i) % DIMENSION_ROWS)];
const dimension = (id, name = 'name') => [id, `${name} ${id}`];

function measure(query) {
  const pipeline = new Pipeline(`${SCHEMA} CREATE MATERIALIZED VIEW v AS ${query}`, { startsEmpty: false });
  const added = (table, ids, row) =>
    pipeline.pack(
      table,
      Array.from(ids, (id) => [row(id), 1]),
    );
  const contents = { f: [] };
  for (let from = 0; from < FACTS; from += LOAD_ROWS) contents.f.push(added('f', range(from, from + LOAD_ROWS), fact));
  for (const i of range(0, DIMENSIONS)) contents[`d${i}`] = added(`d${i}`, range(0, DIMENSION_ROWS), dimension);
  const hydrationMs = elapsedMs(() => pipeline.step(contents));

  const facts = [...range(0, CHANGED_FACTS)].flatMap((n) =>
    [-1, 1].map((diff) => ({ f: pipeline.pack('f', [[fact(mix(n) % FACTS), diff]]) })),
  );
  const dimensions = [...range(0, CHANGED_DIMENSION_ROWS)].map((id) => {
    const table = `d${id % SIZES[0]}`;
    return {
      [table]: pipeline.pack(table, [
        [dimension(id), -1],
        [dimension(id, 'other'), 1],
      ]),
    };
  });
  const microsEach = (steps) => (1000 * elapsedMs(() => steps.forEach((step) => pipeline.step(step)))) / steps.length;
  const figures = {
    'hydration, ms': hydrationMs,
    'a fact, µs': microsEach(facts),
    'a dimension row, µs': microsEach(dimensions),
  };
  if (pipeline.compact('v').size !== FACTS) throw new Error(`the view does not have ${FACTS} rows: ${query}`);
  return { ...figures, 'state, MB': pipeline.bytes / 1e6 };
}

export function star() {
  for (const [name, queries] of Object.entries(PAIRS)) {
    const cases = SIZES.flatMap((count) => queries.map((query) => query(count)));
    const runs = Array.from({ length: RUNS }, () => cases.map(measure));
    const table = {};
    for (const figure of Object.keys(runs[0][0])) {
      const [inner10, own10, inner20, own20] = cases.map((_, i) => median(runs.map((run) => run[i][figure])));
      const columns = { 'inner, 10': inner10, 'inner, 20': inner20, ten: own10, twenty: own20 };
      const ratios = { 'twenty to inner': own20 / inner20, 'twenty to ten': own20 / own10 };
      table[figure] = Object.fromEntries(
        Object.entries({ ...columns, ...ratios }).map(([key, value]) => [key, rounded(value)]),
      );
    }
    console.log(`${name}. Medians of ${RUNS} alternating runs.`);
    console.table(table);
  }
}
