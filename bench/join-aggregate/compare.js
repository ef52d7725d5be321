// A join and an aggregate under updates, against Rust's differential-dataflow. Needs cargo.
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { REPLICA_NODE_FLAGS } from '#engine/coordinator/cluster/local-replicas';
import { median } from '../numbers.js';

const ORDERS = 2_000_000;
const UPDATES = 1_000_000;
const CUSTOMERS = 100_000;
const REGIONS = 1000;
const STEP_CHANGES = 4096;
/** Shares no factor with ORDERS, so the updates hit distinct orders in a scattered sequence. */
const STRIDE = 1_000_003;
const RUNS = 5;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

function buildPeer() {
  const target = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'freshet-bench');
  const args = ['build', '--quiet', '--release', '--locked', '--target-dir', target];
  execFileSync('cargo', args, { cwd: here('../differential'), stdio: 'inherit' });
  return join(target, 'release', 'join-aggregate');
}

function run([program, ...args]) {
  const sizes = [ORDERS, UPDATES, CUSTOMERS, REGIONS, STEP_CHANGES, STRIDE].map(String);
  return JSON.parse(execFileSync(program, [...args, ...sizes], { encoding: 'utf8' }));
}

function summarize(runs) {
  const middle = (figure) => Math.round(median(runs.map(figure)));
  return {
    'changes a second': middle((run) => (2 * UPDATES * 1000) / run.updateMs),
    'rows loaded a second': middle((run) => (ORDERS * 1000) / run.loadMs),
    'resident bytes a row': middle((run) => (run.residentBytes - run.emptyBytes) / (ORDERS + CUSTOMERS)),
    'the same, with the empty process': middle((run) => run.residentBytes / (ORDERS + CUSTOMERS)),
  };
}

export function joinAggregate() {
  const commands = [[process.execPath, ...REPLICA_NODE_FLAGS, here('freshet.js')], [buildPeer()]];
  const rounds = Array.from({ length: RUNS }, () => commands.map(run));
  for (const [ours, theirs] of rounds) deepStrictEqual(ours.rows, theirs.rows);
  const [ours, theirs] = commands.map((_, i) => summarize(rounds.map((round) => round[i])));
  console.log(`Medians of ${RUNS} alternating runs. The ${rounds[0][0].rows.length} result rows are equal in each.`);
  const compared = (name) => ({
    Freshet: ours[name],
    differential: theirs[name],
    ratio: Number((ours[name] / theirs[name]).toFixed(2)),
  });
  console.table(Object.fromEntries(Object.keys(ours).map((name) => [name, compared(name)])));
}
