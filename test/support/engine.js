import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

/** For running any test on replicas of several threads. */
const WORKERS = Number(process.env.FRESHET_TEST_WORKERS ?? 1);

const folders = [];
process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A folder that is removed when the tests end. */
export function temporaryFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'freshet-test-')));
  return folders.at(-1);
}

/** Makes node-postgres give every value as its text. */
export const asText = { getTypeParser: () => (text) => text };

export async function rowsOf(client, text, values) {
  const result = await client.query({ text, values, rowMode: 'array', types: asText });
  return (Array.isArray(result) ? result.at(-1) : result).rows;
}

/**
 * Runs an engine in a process of its own, and resolves once it leads. `onLog` takes the text of its log, in pieces.
 * Other options go to the engine as they are.
 */
export async function startEngine({
  dataDir = temporaryFolder(),
  env,
  onStandby,
  onLog,
  workers = WORKERS,
  ...options
} = {}) {
  const all = { dataDir, host: '127.0.0.1', sqlPort: 0, httpPort: 0, replicas: 'local', logLevel: 'error', ...options };
  const child = fork(new URL('engine-process.js', import.meta.url), [JSON.stringify(all)], {
    execArgv: [],
    env: { ...process.env, ...env },
    stdio: ['inherit', 'inherit', onLog ? 'pipe' : 'inherit', 'ipc'],
  });
  child.stderr?.setEncoding('utf8').on('data', onLog);
  const exited = once(child, 'exit');
  const answered = new Promise((resolve) =>
    child.on('message', (message) =>
      message.standby ? onStandby?.({ ...message.standby, pid: child.pid }) : resolve(message),
    ),
  );
  const ready = await Promise.race([answered, exited.then(() => ({ error: 'the engine crashed' }))]);
  if (ready.error) {
    await exited;
    throw new Error(ready.error);
  }

  const clients = [];
  let shared;
  async function connect(settings) {
    const identity = { user: 'materialize', database: 'materialize', password: options.superuserPassword };
    const client = new pg.Client({ host: '127.0.0.1', port: ready.sqlPort, ...identity, ...settings });
    client.on('error', () => {}); // Tests kill the server on purpose.
    await client.connect();
    clients.push(client);
    return client;
  }

  /** The process ids of the replicas, by replica id. */
  function replicaPids() {
    const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' }).trim().split('\n');
    const children = lines.map((line) => line.trim().split(/\s+/)).filter(([, parent]) => Number(parent) === child.pid);
    return new Map(children.map((words) => [words.at(-1), Number(words[0])]));
  }

  if (workers > 1) {
    const client = await connect();
    const size = `workers=${workers}`;
    if ((await rowsOf(client, "SELECT size FROM mz_clusters WHERE name = 'quickstart'"))[0][0] !== size) {
      await client.query('ALTER CLUSTER quickstart SET (REPLICATION FACTOR = 0)');
      await client.query(`ALTER CLUSTER quickstart SET (SIZE = '${size}', REPLICATION FACTOR = 1)`);
    }
    await client.end();
  }

  async function end(signal) {
    child.kill(signal);
    await exited;
    for (const client of clients) client.connection.stream.destroy();
  }

  return {
    ...ready,
    dataDir,
    pid: child.pid,
    exited,
    connect,
    replicaPids,
    rows: async (text, values) => rowsOf(await (shared ??= connect()), text, values),
    /** Like `kill -9`. The replicas end as soon as they notice. */
    kill: () => end('SIGKILL'),
    stop: () => end('SIGTERM'),
  };
}

/** Calls `attempt` until it stops throwing. */
export async function eventually(attempt, timeoutMs = 60_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(25);
  }
}
