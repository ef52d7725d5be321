// What one change costs at 100,000 rows and at 1,000,000. Each change is a step of its own.
import { elapsedMs, median, mix, range } from './numbers.js';
import { Pipeline } from './pipeline.js';

const SIZES = [100_000, 1_000_000];
const LOAD_ROWS = 4096;
const ROUNDS = 21;
/** Each is taken out and put back, which makes two changes. */
const ROWS_A_ROUND = 500;
/** The graph is a forest of binary trees of this many nodes, all reached from their roots. */
const TREE_NODES = 31;

const anyRow = (n, size) => mix(n) % size;
const isRoot = (id) => id % TREE_NODES === 0;

/** `row` gives row `id` of the table `t`; `pick` gives the id of the row for the nth change. */
const CASES = {
  join: {
    query: 'SELECT a.id, b.v FROM t a JOIN t b ON a.k = b.id',
    row: (id, size) => [id, mix(id) % size, id],
    pick: anyRow,
  },
  sum: { query: 'SELECT k, sum(v) FROM t GROUP BY k', row: (id) => [id, id % 1000, mix(id) % 1000], pick: anyRow },
  'max, when the maximum is deleted': {
    query: 'SELECT max(v) FROM t',
    row: (id) => [id, 0, id],
    pick: (_, size) => size - 1,
  },
  'top-k': {
    query: 'SELECT id, v FROM t ORDER BY v DESC LIMIT 10',
    row: (id) => [id, 0, id],
    pick: (n, size) => (n % 2 === 0 ? size - 1 - (mix(n) % 10) : anyRow(n, size)),
  },
  'lag, in one partition': {
    query: 'SELECT id, lag(v) OVER (ORDER BY id) FROM t',
    row: (id) => [id, 0, mix(id) % 1000],
    pick: anyRow,
  },
  'reachability, when one edge changes': {
    query: `WITH MUTUALLY RECURSIVE reached (id int4) AS (
        SELECT id FROM t WHERE k IS NULL UNION SELECT t.id FROM reached JOIN t ON t.k = reached.id)
      SELECT id FROM reached`,
    row: (id) => [id, isRoot(id) ? null : id - (id % TREE_NODES) + (((id % TREE_NODES) - 1) >> 1), 0],
    pick: (n, size) => anyRow(n, size - 1) + Number(isRoot(anyRow(n, size - 1))),
  },
};

function load({ query, row }, size) {
  const pipeline = new Pipeline(`CREATE TABLE t (id int4, k int4, v int4); CREATE MATERIALIZED VIEW v AS ${query}`);
  for (let from = 0; from < size; from += LOAD_ROWS) {
    const ids = range(from, Math.min(from + LOAD_ROWS, size));
    pipeline.step({
      t: pipeline.pack(
        't',
        Array.from(ids, (id) => [row(id, size), 1]),
      ),
    });
  }
  return pipeline;
}

function microsAChange(pipeline, { row, pick }, size, round) {
  const batches = [...range(round * ROWS_A_ROUND, (round + 1) * ROWS_A_ROUND)].flatMap((n) =>
    [-1, 1].map((diff) => pipeline.pack('t', [[row(pick(n, size), size), diff]])),
  );
  return (1000 * elapsedMs(() => batches.forEach((t) => pipeline.step({ t })))) / batches.length;
}

export function scaling() {
  const table = {};
  for (const [name, shape] of Object.entries(CASES)) {
    const pipelines = SIZES.map((size) => load(shape, size));
    const rounds = Array.from({ length: ROUNDS }, (_, round) =>
      SIZES.map((size, i) => microsAChange(pipelines[i], shape, size, round)),
    );
    const [small, large] = SIZES.map((_, i) => median(rounds.map((round) => round[i])));
    const figures = { 'µs at 100k': small, 'µs at 1M': large, ratio: large / small };
    table[name] = Object.fromEntries(
      Object.entries(figures).map(([column, value]) => [column, Number(value.toFixed(2))]),
    );
  }
  console.log(`Medians of ${ROUNDS} alternating rounds of ${2 * ROWS_A_ROUND} changes.`);
  console.table(table);
}
