import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { appendFileSync, chownSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import test from 'ava';
import { up } from '../cli/freshet.js';
import { gives, killReplicas, pooled, readFails, refuses, stalls } from '../connectors/checks.js';
import { exampleAt } from '../connectors/example.js';
import { eventually, startEngine, temporaryFolder } from '../support/engine.js';
import { checkBank } from './cdc/bank.js';
import { POSTGRES_VALUES, TYPES_HERE } from './cdc/postgres-types.js';
import { makeCertificate } from './certificate.js';
import { startPostgres } from './postgres.js';
import { createTunnel, startSshd } from './sshd.js';

let postgres;
let engine;
let tls;

const literal = (text) => `'${text.replaceAll("'", "''")}'`;
const address = (database) => `HOST '${postgres.host}', PORT ${postgres.port}, USER 'postgres', DATABASE '${database}'`;
const slotCount = async (database) =>
  Number((await postgres.rows(`SELECT count(*) FROM pg_replication_slots WHERE database = '${database}'`))[0][0]);

/** A database upstream with the publication `pub`, and a schema here with a connection `pg` to it, both of that name. */
async function upstream(name, setup, on = engine) {
  await postgres.rows(`CREATE DATABASE ${name}`);
  const run = (sql) => postgres.rows(sql, name);
  await run(setup.includes('CREATE PUBLICATION') ? setup : `${setup}; CREATE PUBLICATION pub FOR ALL TABLES`);
  await on.rows(`CREATE SCHEMA ${name}; CREATE CONNECTION ${name}.pg TO POSTGRES (${address(name)})`);
  const statement = (rest = 'FOR ALL TABLES', options = '') =>
    `CREATE SOURCE ${name}.${name} FROM POSTGRES CONNECTION ${name}.pg (PUBLICATION 'pub'${options && `, ${options}`}) ${rest}`;
  return { run, statement, create: (...parts) => on.rows(statement(...parts)) };
}

test.before(async () => {
  const defaults = {
    DateStyle: 'SQL, DMY',
    TimeZone: 'Asia/Kolkata',
    bytea_output: 'escape',
    IntervalStyle: 'sql_standard',
    extra_float_digits: -3,
  };
  const settings = { ...defaults, max_replication_slots: 50, max_wal_senders: 60, max_connections: 200, fsync: 'off' };
  [postgres, engine] = await Promise.all([startPostgres({ settings }), startEngine().then(pooled)]);
  tls = await makeCertificate(postgres.folder, postgres.host);
  const { uid, gid } = statSync(postgres.folder);
  chownSync(join(postgres.folder, 'key.pem'), uid, gid);
  appendFileSync(
    join(postgres.folder, 'postgresql.conf'),
    "ssl = on\nssl_cert_file = 'cert.pem'\nssl_key_file = 'key.pem'\n",
  );
  const rules = join(postgres.folder, 'pg_hba.conf');
  writeFileSync(
    rules,
    `host all freshet all scram-sha-256\nhostnossl secured postgres all reject\n${readFileSync(rules, 'utf8')}`,
  );
  await postgres.rows('SELECT pg_reload_conf()');
});
test.after.always(() => Promise.all([engine?.stop(), postgres?.stop()]));

test.serial('under pgbench, totals agree at every read through kills and a restart of the upstream', async (t) => {
  await postgres.rows('CREATE DATABASE bank');
  const pgbench = (...args) => promisify(execFile)('pgbench', [...args, postgres.url('bank')]);
  await pgbench('--initialize', '--quiet');
  await postgres.rows(
    'ALTER TABLE pgbench_history REPLICA IDENTITY FULL; CREATE PUBLICATION pub FOR ALL TABLES',
    'bank',
  );
  await checkBank(t, {
    upstream: (sql) => postgres.rows(sql, 'bank'),
    write: () => pgbench('--no-vacuum', '--client=3', '--time=1', '--rate=500'),
    restart: () => postgres.restart(),
    async createSource(on) {
      await on.rows(`CREATE CONNECTION pg TO POSTGRES (${address('bank')})`);
      await on.rows(
        "CREATE SOURCE bank FROM POSTGRES CONNECTION pg (PUBLICATION 'pub') FOR TABLES (pgbench_accounts, pgbench_history)",
      );
    },
    addBranches: 'ALTER SOURCE bank ADD SUBSOURCE pgbench_branches',
  });
  await eventually(async () => assert.equal(await slotCount('bank'), 0));
});

test.serial(
  'a slot is dropped later if the upstream refuses now, also after a restart; and wal_level is checked',
  async (t) => {
    const dataDir = temporaryFolder();
    let own = await startEngine({ dataDir });
    t.teardown(() => own.stop());
    const { create, statement } = await upstream('leaving', 'CREATE TABLE t (id int PRIMARY KEY)', own);
    await create();
    await own.rows('SELECT * FROM leaving.t');
    await postgres.rows('ALTER DATABASE leaving ALLOW_CONNECTIONS false');
    await own.rows('DROP SCHEMA leaving CASCADE');
    await gives(own, "SELECT error LIKE '%not currently accepting%' FROM mz_internal.freshet_undropped_slots", 't');
    await own.kill();
    t.is(await slotCount('leaving'), 1);
    await postgres.rows('ALTER DATABASE leaving ALLOW_CONNECTIONS true');
    own = await startEngine({ dataDir });
    await eventually(async () => assert.equal(await slotCount('leaving'), 0));

    await own.rows(`CREATE SCHEMA leaving; CREATE CONNECTION leaving.pg TO POSTGRES (${address('leaving')})`);
    await postgres.rows('ALTER SYSTEM SET wal_level = replica');
    await postgres.restart();
    await refuses(own, statement(), /HV000.*ALTER SYSTEM SET wal_level = logical/);
    await postgres.rows('ALTER SYSTEM RESET wal_level');
    await postgres.restart();
  },
);

async function whileStopped(action) {
  const pidFile = join(postgres.folder, 'postmaster.pid');
  process.kill(Number.parseInt(readFileSync(pidFile, 'utf8'), 10), 'SIGINT');
  await eventually(() => assert.ok(!existsSync(pidFile)));
  await action();
  await postgres.restart();
}

test.serial('an upstream that was restored is reported, also once its log has grown past the position', async (t) => {
  const { run, create } = await upstream('restored', 'CREATE TABLE t (id int PRIMARY KEY)');
  await create();
  await gives(engine, 'SELECT count(*) FROM restored.t', '0');
  const backup = join(temporaryFolder(), 'backup');
  const copy = (from, to) => promisify(execFile)('cp', ['-a', `${from}/.`, to]);
  await whileStopped(() => copy(postgres.folder, backup));
  await run('INSERT INTO t SELECT generate_series(1, 5000)');
  await gives(engine, 'SELECT count(*) FROM restored.t', '5000');
  await whileStopped(() => rm(postgres.folder, { recursive: true }).then(() => copy(backup, postgres.folder)));
  await readFails(engine, 'restored.t', /restored to an earlier state/);
  await run('INSERT INTO t SELECT generate_series(1, 20000)');
  killReplicas(engine);
  await readFails(engine, 'restored.t', /restored to an earlier state/);
  await stalls(engine, 't', /restored to an earlier state/);
  await engine.rows('DROP SCHEMA restored CASCADE');
  t.pass();
});

test('every type arrives equal, from the snapshot and from the stream, whatever the server prefers', async (t) => {
  const types = Object.keys(POSTGRES_VALUES);
  const valueOf = (type, row) => (row < POSTGRES_VALUES[type].length ? literal(POSTGRES_VALUES[type][row]) : 'NULL');
  const rowsOf = (typeOf) =>
    [0, 1, 2, 3]
      .map((row) => `(${row}, ${types.map((type) => `${valueOf(type, row)}::${typeOf(type)}`).join()})`)
      .join();
  const columns = (typeOf) => `(id int, ${types.map((type, i) => `c${i} ${typeOf(type)}`).join(', ')})`;
  const { run, create } = await upstream(
    'typed',
    `CREATE TYPE mood AS ENUM ('fine', 'so so'); CREATE DOMAIN positive AS int CHECK (VALUE > 0);
     CREATE TABLE t ${columns(String)}; ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t VALUES ${rowsOf(String)}`,
  );
  await create();
  const here = (type) => TYPES_HERE[type] ?? type;
  await engine.rows(`CREATE TABLE typed.expected ${columns(here)}; INSERT INTO typed.expected VALUES ${rowsOf(here)}`);
  const expected = await engine.rows('SELECT * FROM typed.expected ORDER BY id');
  t.deepEqual(await engine.rows('SELECT * FROM typed.t ORDER BY id'), expected);
  // Each old row must be found again as the snapshot gave it.
  await run('UPDATE t SET id = id + 10');
  await gives(engine, 'SELECT min(id) FROM typed.t', '10');
  t.deepEqual(
    (await engine.rows('SELECT * FROM typed.t ORDER BY id')).map((row) => row.slice(1)),
    expected.map((row) => row.slice(1)),
  );
});

test('a primary key is enough, also for TOAST values, changed keys and TRUNCATE', async (t) => {
  const large = "(SELECT string_agg(md5(i::text), '') FROM generate_series(1, 2000) i)";
  const { run, create } = await upstream(
    'keyed',
    `CREATE TABLE t (id int PRIMARY KEY, n int, body text, day date); INSERT INTO t VALUES (1, 1, ${large}), (2, 2, 'b')`,
  );
  await create();
  await gives(engine, 'SELECT count(*) FROM keyed.t', '2');
  await engine.rows("ALTER CONNECTION keyed.pg SET (SSL MODE 'require')");
  await run('UPDATE t SET n = 5 WHERE id = 1; UPDATE t SET id = 3 WHERE id = 1; DELETE FROM t WHERE id = 2');
  await gives(engine, 'SELECT id, n, length(body) FROM keyed.t', '3|5|64000');
  await run("INSERT INTO t VALUES (4, 0, '', '300000-01-01')");
  await readFails(engine, 'keyed.t', /column "day"/);
  await run("UPDATE t SET day = 'infinity' WHERE id = 4");
  await gives(engine, 'SELECT day FROM keyed.t WHERE id = 4', 'infinity');
  await gives(engine, 'SELECT count(*) FROM keyed.t', '2');
  await run('TRUNCATE t; INSERT INTO t VALUES (3, 7)');
  await gives(engine, 'SELECT id, n FROM keyed.t', '3|7');
  t.pass();
});

test('a large transaction appears at one time in all its tables', async (t) => {
  const { run, create } = await upstream(
    'large',
    'CREATE TABLE a (id int PRIMARY KEY, pad text); CREATE TABLE b (id int PRIMARY KEY)',
  );
  await create();
  const counts = async () =>
    (await engine.rows('SELECT (SELECT count(*) FROM large.a), (SELECT count(*) FROM large.b)'))[0].join();
  const seen = new Set([await counts()]);
  await run(
    "INSERT INTO b VALUES (1); INSERT INTO a SELECT i, repeat('x', 1000) FROM generate_series(1, 20000) i; INSERT INTO b VALUES (2)",
  );
  await eventually(async () => assert.ok(seen.add(await counts()).has('20000,2')));
  t.deepEqual([...seen], ['0,0', '20000,2']);
});

for (const viaRoot of [true, false]) {
  test(`a partitioned table is one subsource, with publish_via_partition_root = ${viaRoot}`, async (t) => {
    const name = `parted_${viaRoot}`;
    const partition = (id) => `CREATE TABLE p${id} PARTITION OF t FOR VALUES IN (${id})`;
    const { run, create } = await upstream(
      name,
      `CREATE TABLE t (id int PRIMARY KEY, v text) PARTITION BY LIST (id); ${partition(1)}; ${partition(2)};
       INSERT INTO t VALUES (1, 'a'); CREATE PUBLICATION pub FOR TABLE t WITH (publish_via_partition_root = ${viaRoot})`,
    );
    await create();
    const holds = (...rows) => gives(engine, `SELECT * FROM ${name}.t ORDER BY 1`, ...rows);
    await holds('1|a');
    await run(`${partition(3)}; INSERT INTO t VALUES (3, 'c'); UPDATE t SET id = 2 WHERE id = 1`);
    await holds('2|a', '3|c');
    await run("CREATE TABLE p4 (v text, id int PRIMARY KEY); INSERT INTO p4 VALUES ('d', 4)");
    await run('TRUNCATE p3; ALTER TABLE t ATTACH PARTITION p4 FOR VALUES IN (4)');
    await holds('2|a', '4|d');
    await run("UPDATE t SET v = 'e' WHERE id = 4; DROP TABLE p2");
    await holds('4|e');
    t.pass();
  });
}

test('tables are chosen by schema and by name, with their columns, and come and go', async (t) => {
  const { run, create, statement } = await upstream(
    'chosen',
    `CREATE SCHEMA other; CREATE TABLE t (id int PRIMARY KEY, ip inet, at point); CREATE TABLE other.t (id int PRIMARY KEY);
     INSERT INTO t VALUES (1, '10.0.0.1', '(1,2)'); INSERT INTO other.t VALUES (2)`,
  );
  const columns = 'TEXT COLUMNS (public.t.ip), EXCLUDE COLUMNS (t.at)';
  await refuses(engine, statement(), /0A000.*inet.*TEXT COLUMNS \(public.t.ip\)/);
  await refuses(engine, statement('FOR ALL TABLES', columns), /name "t".*AS another_name/);
  await refuses(engine, statement('FOR TABLES (t)'), /may be other.t or public.t/);
  await create('FOR SCHEMAS (public) EXPOSE PROGRESS AS position', columns);
  await engine.rows('ALTER SOURCE chosen.chosen ADD SUBSOURCE other.t AS other_t');
  t.deepEqual(await engine.rows('SELECT * FROM chosen.t, chosen.other_t'), [['1', '10.0.0.1', '2']]);
  await gives(engine, 'SHOW SUBSOURCES ON chosen.chosen', 'other_t|subsource', 'position|progress', 't|subsource');
  const [[, shown]] = await engine.rows('SHOW CREATE SOURCE chosen.t');
  await engine.rows('DROP SOURCE chosen.t');
  await run('UPDATE t SET id = 3; UPDATE other.t SET id = 4');
  await engine.rows(shown);
  await gives(engine, 'SELECT * FROM chosen.t, chosen.other_t', '3|10.0.0.1|4');

  // Only another database writes, and the slot follows all the same.
  const [[lsn]] = await postgres.rows("CREATE TABLE elsewhere (); SELECT pg_current_wal_insert_lsn() - '0/0'");
  await gives(engine, `SELECT lsn >= ${lsn} FROM chosen.position`, 't');
  const [[slot]] = await engine.rows(
    "SELECT replication_slot FROM mz_internal.mz_postgres_sources JOIN mz_sources USING (id) WHERE name = 'chosen'",
  );
  await gives(
    postgres,
    `SELECT confirmed_flush_lsn - '0/0' >= ${lsn} FROM pg_replication_slots WHERE slot_name = '${slot}'`,
    'true',
  );
  await engine.rows('DROP SOURCE chosen.chosen');
  await eventually(async () => assert.equal(await slotCount('chosen'), 0));
});

test('an added column does no harm, and an incompatible change fails only its table', async (t) => {
  const tables = ['wider', 'narrower', 'retyped', 'dropped'];
  const { run, create } = await upstream(
    'changing',
    tables.map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY, v varchar(1))`).join(';'),
  );
  await create();
  await engine.rows('CREATE VIEW changing.reader AS SELECT v FROM changing.narrower');
  for (const name of tables) await engine.rows(`SELECT * FROM changing.${name}`);
  await run(`ALTER TABLE wider ADD extra int DEFAULT 1, ALTER v TYPE varchar(9); ALTER TABLE narrower DROP v; ALTER TABLE retyped ALTER v TYPE int USING 0;
    DROP TABLE dropped; INSERT INTO narrower VALUES (1); INSERT INTO wider VALUES (1, 'long')`);
  await stalls(engine, 'narrower', /public.narrower.*"v" was dropped/);
  await stalls(engine, 'retyped', /"v" now has the type integer/);
  await readFails(engine, 'changing.dropped', /public.dropped.*it was dropped/);
  await run("INSERT INTO wider VALUES (2, 'b')");
  await gives(engine, 'SELECT * FROM changing.wider ORDER BY 1', '1|long', '2|b');
  await engine.rows('DROP SOURCE changing.narrower CASCADE');
  await engine.rows('ALTER SOURCE changing.changing ADD SUBSOURCE narrower');
  t.deepEqual(await engine.rows('SELECT * FROM changing.narrower'), [['1']]);
});

test('what the upstream lacks is refused with the statement that mends it', async (t) => {
  const { run, statement } = await upstream(
    'lacking',
    'CREATE TABLE t (n int); CREATE ROLE weak LOGIN; -- CREATE PUBLICATION',
  );
  await engine.rows("ALTER CONNECTION lacking.pg SET (USER 'weak')");
  const mends = [];
  await eventually(() =>
    engine.rows(statement('FOR TABLES (t)')).catch(async (error) => {
      mends.push(error.hint.replace('Run upstream: ', ''));
      await run(mends.at(-1));
      throw error;
    }),
  );
  t.deepEqual(
    mends.map((sql) => sql.split(' ', 2).join(' ')),
    ['ALTER ROLE', 'CREATE PUBLICATION', 'GRANT USAGE', 'ALTER TABLE'],
  );
  await run('INSERT INTO t VALUES (1), (1), (1); DELETE FROM t WHERE ctid = (SELECT min(ctid) FROM t)');
  await gives(engine, 'SELECT * FROM lacking.t', '1', '1');
});

test('a lost slot is reported, also once another has its name', async (t) => {
  const { run, create } = await upstream('lost', 'CREATE TABLE t (id int PRIMARY KEY)');
  await create();
  await engine.rows('SELECT * FROM lost.t');
  const ofSlot = "FROM pg_replication_slots WHERE database = 'lost' AND NOT temporary";
  const [[slot]] = await run(`SELECT slot_name ${ofSlot}`);
  await eventually(() =>
    run(`SELECT pg_terminate_backend(active_pid, 1000) ${ofSlot}; SELECT pg_drop_replication_slot('${slot}')`),
  );
  await run('INSERT INTO t VALUES (1)');
  await stalls(engine, 'lost', /no longer exists/);
  await run(`SELECT pg_create_logical_replication_slot('${slot}', 'pgoutput')`);
  await stalls(engine, 'lost', /moved past/);
  t.deepEqual(await engine.rows('SELECT * FROM lost.t'), []);
});

test('each TLS mode checks what it says, also through an SSH tunnel', async (t) => {
  const sshd = await startSshd();
  t.teardown(sshd.stop);
  await createTunnel(engine, sshd, 'bastion');
  await postgres.rows('CREATE DATABASE secured');
  const connect = (options, host = postgres.host) =>
    `CREATE OR REPLACE CONNECTION secured TO POSTGRES (${address('secured').replace(postgres.host, host)}, ${options}) WITH (VALIDATE)`;
  const authority = `SSL CERTIFICATE AUTHORITY '${tls.certificate}'`;
  await refuses(engine, connect("SSL MODE 'disable'"), /no encryption/);
  await refuses(engine, connect("SSL MODE 'verify-ca'"), /self.signed/);
  await refuses(engine, connect(`SSL MODE 'verify-full', ${authority}`, 'localhost'), /does not match/);
  await engine.rows(connect(`SSL MODE 'verify_ca', ${authority}`, 'localhost'));
  await engine.rows(connect(`SSL MODE 'verify-full', ${authority}, SSH TUNNEL bastion`));
  const run = (sql) => postgres.rows(sql, 'secured?sslmode=no-verify');
  await run(
    'CREATE TABLE secrets (id int PRIMARY KEY); INSERT INTO secrets SELECT generate_series(1, 50000); CREATE PUBLICATION pub FOR ALL TABLES',
  );
  await engine.rows("CREATE SOURCE tunnelled FROM POSTGRES CONNECTION secured (PUBLICATION 'pub') FOR ALL TABLES");
  t.deepEqual(await engine.rows('SELECT count(*) FROM secrets'), [['50000']]);
  await run('DELETE FROM secrets WHERE id > 1');
  await gives(engine, 'SELECT * FROM secrets', '1');
});

test('the postgres-cdc example follows what each customer owes', async (t) => {
  const folder = exampleAt('postgres-cdc', {
    'port: 5432': `port: ${postgres.port}`,
    'host: localhost': `host: ${postgres.host}`,
  });
  await postgres.rows(readFileSync(folder.file('setup.sql'), 'utf8'));
  const local = await up(t, folder.path);
  await gives(local, 'SELECT * FROM amounts_owed ORDER BY 1', 'Acme|120', 'Globex|45.5');
  await postgres.rows('UPDATE invoices SET paid = true WHERE id = 3');
  await gives(local, 'SELECT * FROM amounts_owed', 'Acme|120');
  t.notRegex(local.output(), /error|Invalid|change-me/i);
});

test('a numeric keeps the zeros of its scale in text, and its column may be widened', async (t) => {
  const { run, create } = await upstream(
    'scales',
    'CREATE TABLE t (p numeric(10, 2) PRIMARY KEY, q numeric(4, -2), r numeric); INSERT INTO t VALUES (10.5, 1200, 1.5)',
  );
  await create();
  await run('ALTER TABLE t ALTER p TYPE numeric(20, 2); INSERT INTO t VALUES (3, 0, 0)');
  const query = "SELECT concat_ws(' ', p, q, r) FROM";
  await gives(engine, `${query} scales.t ORDER BY p`, ...(await run(`${query} t ORDER BY p`)).flat());
  t.pass();
});
