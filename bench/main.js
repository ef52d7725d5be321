// npm run bench -- [NAME…]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { REPLICA_ENV, REPLICA_NODE_FLAGS } from '#engine/coordinator/control/local-replicas';

/** Each file exports one function. */
const BENCHMARKS = {
  'join-aggregate': './join-aggregate/compare.js',
  nexmark: './nexmark/compare.js',
  kafka: './kafka.js',
  workers: './join-aggregate/workers.js',
  large: './join-aggregate/large.js',
  start: './start.js',
  tpch: './tpch.js',
  postgres: './postgres.js',
  latency: './latency.js',
  scaling: './scaling.js',
  star: './star.js',
  catalog: './catalog.js',
  spill: './spill.js',
};
/** These take long, or need a Kubernetes cluster, and run only when they are named. */
const ON_REQUEST = { copy: './copy.js', soak: './soak.js', operator: './operator.js' };

/** These run dataflows themselves, so their process is started as a replica's is. */
const AS_REPLICA = ['nexmark', 'scaling', 'star'];

const all = { ...BENCHMARKS, ...ON_REQUEST };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(all, name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. They are: ${Object.keys(all).join(', ')}.`);
  process.exit(2);
}
const isReplica = process.execArgv.includes(REPLICA_NODE_FLAGS[0]);
for (const name of names) {
  if (AS_REPLICA.includes(name) && !isReplica) {
    const env = { ...REPLICA_ENV, ...process.env };
    execFileSync(process.execPath, [...REPLICA_NODE_FLAGS, process.argv[1], name], { env, stdio: 'inherit' });
    continue;
  }
  console.log(`\n${name}, on ${cpus().length} × ${cpus()[0].model} with Node ${process.versions.node}`);
  const [run] = Object.values(await import(all[name]));
  await run();
}
