import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import test from 'ava';
import { startEngine } from '../support/engine.js';

const CLIENTS = 8;
const TRANSACTIONS_EACH = 15;

test("pgbench's own tables and script run at 8 clients, and the balances agree at every read", async (t) => {
  const engine = await startEngine();
  t.teardown(() => engine.stop());
  const pgbench = (...args) =>
    promisify(execFile)('pgbench', [
      '-h',
      '127.0.0.1',
      '-p',
      engine.sqlPort,
      '-U',
      'materialize',
      ...args,
      'materialize',
    ]);
  // All the steps but VACUUM, with the rows made first by the server and then by the client.
  for (const steps of ['dtGp', 'dtgp']) await pgbench('--initialize', '--init-steps', steps);
  t.deepEqual(await engine.rows('SELECT count(*) FROM pgbench_accounts'), [['100000']]);
  await engine.rows(`CREATE MATERIALIZED VIEW balances AS SELECT
    (SELECT sum(abalance) FROM pgbench_accounts) AS accounts, (SELECT sum(tbalance) FROM pgbench_tellers) AS tellers,
    (SELECT sum(bbalance) FROM pgbench_branches) AS branches, (SELECT coalesce(sum(delta), 0) FROM pgbench_history) AS history`);

  for (const [run, protocol] of ['simple', 'prepared'].entries()) {
    let running = true;
    const sizes = ['--client', CLIENTS, '--transactions', TRANSACTIONS_EACH];
    const report = pgbench('--no-vacuum', '--max-tries', 1000, '--protocol', protocol, ...sizes).finally(() => {
      running = false;
    });
    while (running) {
      const [sums] = await engine.rows('SELECT * FROM balances');
      t.is(new Set(sums).size, 1, sums.join());
    }
    t.regex((await report).stdout, /number of failed transactions: 0 /);
    t.deepEqual(await engine.rows('SELECT count(*) FROM pgbench_history'), [
      [`${(run + 1) * CLIENTS * TRANSACTIONS_EACH}`],
    ]);
  }
});
