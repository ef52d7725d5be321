// Restarts, failovers, and binlogs that lack what the source needs.
import assert from 'node:assert/strict';
import { gives, readFails, refuses } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { seeded } from '../../support/random.js';
import { checkBank } from '../cdc/bank.js';
import { startServer } from './server.js';
import { address, alone, capture, engine, prepare } from './shared.js';

const TABLE = "CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'kept'), (2, 'old')";

alone('after a purge, RESYNC reads the tables again, and a subscriber sees only the difference', async (t, server) => {
  const { name, run, rows, agrees, away, stalls } = await capture(server, TABLE);
  const subscriber = await engine.connect();
  await subscriber.query(`BEGIN; DECLARE c CURSOR FOR SUBSCRIBE ${name}.t`);
  await subscriber.query('FETCH 2 c');
  await away(async () => {
    await run("UPDATE t SET v = 'new' WHERE id = 2; FLUSH BINARY LOGS");
    await eventually(async () => {
      await run(`PURGE BINARY LOGS TO '${(await run('SHOW MASTER STATUS'))[0][0]}'`);
      assert.equal((await run('SHOW BINARY LOGS')).length, 1);
    });
  });
  await stalls(name, /purged.*RESYNC/);
  await rows('ALTER SOURCE $.$ RESYNC');
  await agrees();
  const changes = (await subscriber.query('FETCH ALL c')).rows.map(({ mz_diff, id, v }) => `${mz_diff} ${id} ${v}`);
  t.deepEqual(changes.sort(), ['-1 2 old', '1 2 new']);
  await subscriber.end();
});

alone(
  'a binlog that was reset stops the tables until RESYNC, even if it has grown past the position',
  async (t, server) => {
    await server.rows('RESET MASTER');
    const { name, run, rows, agrees, away } = await capture(server, TABLE);
    for (const writes of [1, 12]) {
      await run("UPDATE t SET v = concat(v, '.'); UPDATE t SET v = concat(v, '.')");
      await agrees();
      await away(() =>
        run(
          `DELETE FROM t LIMIT 1; RESET MASTER; ${"INSERT INTO t SELECT max(id) + 1, 'x' FROM t; ".repeat(writes)} DO 0`,
        ),
      );
      await readFails(engine, `${name}.t`, /restored to an earlier state/);
      await rows('ALTER SOURCE $.$ RESYNC');
      await agrees();
    }
  },
);

alone(
  'tables of one name are told apart across restarts, and a binlog filter is refused or stops its table',
  async (t, server) => {
    const { name, run, rows, agrees, away, stalls } = await capture(
      server,
      `CREATE TABLE t (id int PRIMARY KEY, name text, email text); CREATE DATABASE $_b;
    CREATE TABLE $_b.t (id int PRIMARY KEY, email text, name text)`,
      { tables: 'FOR TABLES ($.t, $_b.t AS $.other)' },
    );
    await agrees('$.other', '*', '$_b.t');
    await away(async () => {
      for (const schema of [name, `${name}_b`]) {
        await server.restart();
        await server.rows(`INSERT INTO ${schema}.t (id, name, email) VALUES (1, 'name', 'email')`);
      }
    });
    await Promise.all([agrees(), agrees('$.other', '*', '$_b.t')]);

    await server.restart(`--binlog-ignore-db=${name}_b`);
    await refuses(
      engine,
      `ALTER SOURCE ${name}.${name} ADD SUBSOURCE ${name}_b.t AS ${name}.again`,
      /binlog-ignore-db leaves out/,
    );
    await stalls('other', /binlog-ignore-db leaves out/);
    await run('DELETE FROM t');
    await agrees();
    t.deepEqual(await rows('SELECT * FROM $.t'), []);
  },
);

alone(
  'a replica that does not log what it applies is refused, and a promoted one carries the source on',
  async (t, server) => {
    await server.rows('RESET MASTER');
    const replica = await startServer(server.flavor, '--log-slave-updates=OFF');
    t.teardown(replica.stop);
    await replica.replicate(server);
    const { name, run, rows, agrees } = await prepare(server, TABLE);
    await eventually(() => replica.rows(`SELECT * FROM ${name}.t`));
    await rows(`CREATE CONNECTION $.replica TO MYSQL (${address(replica)})`);
    await refuses(
      engine,
      `CREATE SOURCE ${name}.s FROM MYSQL CONNECTION ${name}.replica FOR SCHEMAS (${name})`,
      /log-slave-updates=ON/,
    );

    await replica.crash();
    await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c FOR SCHEMAS ($)');
    await agrees();
    await run("INSERT INTO t VALUES (3, 'before')");
    await agrees();
    await eventually(async () => assert.equal((await replica.rows(`SELECT * FROM ${name}.t`)).length, 3));
    await replica.rows(`STOP SLAVE; RESET SLAVE ALL; UPDATE ${name}.t SET v = 'after'`);
    await rows(`ALTER CONNECTION $.c SET (PORT ${replica.port})`);
    await gives(engine, `SELECT v, count(*) FROM ${name}.t GROUP BY v`, 'after|3');
    const lag = `SELECT offset_known > 0, offset_known - offset_committed FROM mz_internal.mz_source_statistics
    JOIN mz_sources USING (id) WHERE name = '${name}'`;
    await gives(engine, lag, 't|0');
  },
);

alone(
  "a replica's own transactions, which make the numbers of a domain fall back, are not taken for a restore",
  async (t, server) => {
    const { run, rows, agrees, away, copies } = await capture(server, `${TABLE}; CREATE TABLE bag (n int)`);
    const sequence = Number((await run('SELECT @@gtid_binlog_pos'))[0][0].split('-')[2]);
    const replicated = (step, sql) => run(`SET server_id = 1, gtid_seq_no = ${sequence + step}; ${sql}`);
    await run(`${'INSERT INTO bag VALUES (1); '.repeat(5)} DO 0`);
    await agrees('$.bag');
    await away(() => replicated(1, "INSERT INTO t VALUES (3, 'replicated')"));
    await agrees();
    t.is(await copies(), 1);
    await replicated(2, 'INSERT INTO bag VALUES (2)');
    await rows('ALTER SOURCE $.bag RESYNC');
    await replicated(3, 'INSERT INTO bag VALUES (3)');
    await agrees('$.bag');
    await server.rows('RESET MASTER');
  },
  ['mariadb'],
);

alone('under transfers, totals agree at every read through kills and a restart of the upstream', async (t, server) => {
  const upstream = (sql) => server.rows(`USE bank; ${sql}`);
  const accounts = 5000;
  await server.rows('CREATE DATABASE bank');
  await upstream(`CREATE TABLE pgbench_accounts (aid int PRIMARY KEY, abalance int);
    INSERT INTO pgbench_accounts VALUES ${Array.from({ length: accounts }, (_, i) => `(${i + 1}, 0)`).join()};
    CREATE TABLE pgbench_branches (bid int PRIMARY KEY, bbalance int); INSERT INTO pgbench_branches VALUES (1, 0), (2, 0), (3, 0);
    CREATE TABLE pgbench_history (delta int)`);
  const random = seeded(10);
  const transfer = () => {
    const delta = random.below(2000) - 1000;
    return `BEGIN; UPDATE pgbench_accounts SET abalance = abalance + ${delta} WHERE aid = ${1 + random.below(accounts)};
      UPDATE pgbench_branches SET bbalance = bbalance + ${delta} WHERE bid = ${1 + random.below(3)};
      INSERT INTO pgbench_history VALUES (${delta}); COMMIT; DO sleep(0.01)`;
  };
  await checkBank(t, {
    upstream,
    write: () => Promise.all([1, 2, 3].map(() => upstream(Array.from({ length: 30 }, transfer).join(';')))),
    restart: () => server.restart(),
    async createSource(on) {
      await on.rows(`CREATE CONNECTION c TO MYSQL (${address(server)})`);
      await on.rows(
        'CREATE SOURCE bank FROM MYSQL CONNECTION c FOR TABLES (bank.pgbench_accounts, bank.pgbench_history)',
      );
    },
    addBranches: 'ALTER SOURCE bank ADD SUBSOURCE bank.pgbench_branches',
  });
});

alone('a binlog that is reset under a running source is noticed', async (t, server) => {
  const { name, run, rows, agrees } = await capture(server, TABLE);
  await run('RESET MASTER; DELETE FROM t WHERE id = 1');
  await readFails(engine, `${name}.t`, /restored to an earlier state/);
  await rows('ALTER SOURCE $.$ RESYNC');
  await agrees();
});

alone(
  'loading a dump with its GTIDs stalls the source until RESYNC',
  async (t, server) => {
    const { name, run, rows, agrees, stalls } = await capture(server, TABLE);
    await run(
      "SET sql_log_bin = 0; DELETE FROM t; SET GLOBAL gtid_purged = '+3e11fa47-71ca-11e1-9e33-c80aa9429562:1-5'",
    );
    await stalls(name, /RESYNC/);
    await rows('ALTER SOURCE $.$ RESYNC');
    await run("INSERT INTO t VALUES (3, 'after')");
    await agrees();
  },
  ['mysql'],
);
