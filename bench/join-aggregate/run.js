// The sizes of the join and aggregate, and one run of it in a process of its own.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { REPLICA_ENV, REPLICA_NODE_FLAGS } from '#engine/coordinator/control/local-replicas';
import { median } from '../numbers.js';

export const ORDERS = 2_000_000;
const UPDATES = 1_000_000;
const CUSTOMERS = 100_000;
const REGIONS = 1000;
const STEP_CHANGES = 4096;
/** Shares no factor with the number of orders, so the updates hit distinct orders in a scattered sequence. */
const STRIDE = 1_000_003;

/** As a packed row: null bits, and the four columns. */
export const ORDER_BYTES = 1 + 8 + 4 + 8 + 16;

/** The peer gets huge pages too. */
const env = { ...REPLICA_ENV, ...process.env };

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export const FRESHET = [process.execPath, ...REPLICA_NODE_FLAGS, here('freshet.js')];

export function run([program, ...args], { orders = ORDERS, workers } = {}) {
  const sizes = [orders, UPDATES, CUSTOMERS, REGIONS, STEP_CHANGES, STRIDE, ...(workers ? [workers] : [])];
  return { orders, ...JSON.parse(execFileSync(program, [...args, ...sizes.map(String)], { encoding: 'utf8', env })) };
}

export function summarize(runs) {
  const middle = (figure) => Math.round(median(runs.map(figure)));
  return {
    'changes a second': middle((run) => (2 * UPDATES * 1000) / run.updateMs),
    'rows loaded a second': middle((run) => (run.orders * 1000) / run.loadMs),
    'resident bytes a row': middle((run) => (run.residentBytes - run.emptyBytes) / (run.orders + CUSTOMERS)),
  };
}

/** Runs each of two contenders in turn, and prints their medians. Gives the rounds. */
export function contest(contenders, rounds, figures) {
  const [names, runners] = [Object.keys(contenders), Object.values(contenders)];
  const results = Array.from({ length: rounds }, () => runners.map((runner) => runner()));
  const [first, second] = runners.map((_, i) => summarize(results.map((round) => round[i])));
  const rowOf = (figure) => ({
    [names[0]]: first[figure],
    [names[1]]: second[figure],
    ratio: Number((first[figure] / second[figure]).toFixed(2)),
  });
  console.table(
    Object.fromEntries(
      Object.keys(first)
        .slice(0, figures)
        .map((figure) => [figure, rowOf(figure)]),
    ),
  );
  return results;
}
