// Copying tables, and what that asks of the upstream.
import assert from 'node:assert/strict';
import { eventually } from '../../support/engine.js';
import { alone, capture, prepare, sharing } from './shared.js';

const DIGITS = `CREATE TABLE digits (d int); INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
  CREATE VIEW numbers AS SELECT a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n
  FROM digits a, digits b, digits c, digits d, digits e`;

sharing('a copy takes no lock, and so waits for no open transaction', async (t, server) => {
  const { name, rows, agrees, logged } = await prepare(
    server,
    `CREATE TABLE a (id int); CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO a VALUES (1); INSERT INTO t VALUES (1, 1);
    CREATE USER $@localhost; GRANT REPLICATION SLAVE ON *.* TO $@localhost; GRANT SELECT ON $.* TO $@localhost`,
    '$',
  );
  const open = await server.connect();
  await open.query(`USE ${name}; BEGIN; UPDATE t SET v = 2; UPDATE a SET id = 2`);
  await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c FOR SCHEMAS ($)');
  await Promise.all([agrees(), agrees('$.a')]);
  await open.query('COMMIT').finally(() => open.end());
  await Promise.all([agrees(), agrees('$.a')]);
  t.is(await logged(`LOCK TABLES \`${name}\`.\`t\``), 0);
});

sharing('a table that is locked upstream says so, and holds up no other', async (t, server) => {
  const { name, run, rows, agrees } = await capture(
    server,
    'CREATE TABLE t (id int); CREATE TABLE held (id int PRIMARY KEY)',
  );
  await agrees('$.held');
  const holder = await server.connect();
  await holder.query(`USE ${name}; LOCK TABLES held WRITE; INSERT INTO held VALUES (1)`);
  await rows('ALTER SOURCE $.held RESYNC');
  await eventually(async () => {
    const details = await rows("SELECT details::text FROM mz_internal.mz_source_statuses WHERE name = 'held'");
    assert.match(details.join(), /has locked the table/);
  });
  await run('INSERT INTO t VALUES (1)');
  await agrees();
  await holder.end();
  await agrees('$.held');
});

sharing('a copy goes on after a key of any type, in the order of the server', async (t, server) => {
  const { agrees, copies } = await capture(
    server,
    `${DIGITS}; CREATE TABLE t (n bigint, f float, e enum('z', 'a'), s varchar(9) CHARACTER SET latin1, b varbinary(4), at datetime(3),
      d decimal(30, 2), PRIMARY KEY (e, s, b, at, f, d, n));
    INSERT INTO t SELECT 9007199254740993 + n, n % 3 / 10, 1 + n % 2, elt(1 + n % 5, 'a', 'B', 'é', 'Z', ''''), unhex(hex(n % 7 * 40)),
      '2020-01-01' + INTERVAL n % 11 * 1000 MICROSECOND, 1000000000000000000000.01 + n % 13 FROM numbers WHERE n < 9000`,
    { tables: 'FOR TABLES ($.t)' },
  );
  await agrees('$.t', 'count(*), sum(n)');
  t.true((await copies()) > 1);
});

sharing('no page of a copy has the server read the whole table, whatever the form of the key', async (t, server) => {
  const keys = { t: 'e, n', falling: 'e DESC, n DESC', mixed: 'e, n DESC', prefixed: 'k(8)' };
  // The number 0 stands for a label that was not valid. In one table, all the rows have the last label.
  const tables = Object.entries(keys).map(
    ([
      table,
      key,
    ]) => `CREATE TABLE ${table} (e enum('z', 'a'), n int, k varchar(20), v char(250), PRIMARY KEY (${key}));
      INSERT INTO ${table} SELECT ${table === 'mixed' ? 2 : 'n % 3'}, n, n, repeat('x', 250) FROM numbers WHERE n < 1500`,
  );
  const { name, agrees } = await capture(server, [DIGITS, ...tables].join(';'));
  for (const table of Object.keys(keys)) {
    await agrees(`$.${table}`, 'count(*), sum(n)');
    const pattern = new RegExp(`SELECT .* FROM .${name}...${table}. AS source.*`, 'g');
    const queries = (await server.statements()).match(pattern);
    const rowsRead = async (sql) => {
      const counts = await server.rows(`${sql}; SHOW SESSION STATUS LIKE 'Handler_read%'`);
      return counts.reduce((sum, [, count]) => sum + Number(count), 0);
    };
    // One row from the place of each page shows whether the server seeks, and what it sorts.
    for (const sql of queries.slice(0, table === 'prefixed' ? 1 : 2))
      t.true((await rowsRead(sql.replace(/\d+$/, '1'))) < 600, sql);
  }
});

sharing('a negative zero is copied as it is logged', async (t, server) => {
  const { run, agrees, copies } = await capture(
    server,
    'CREATE TABLE t (d double, f float, n int); INSERT INTO t VALUES (-0e0, -0e0, 1)',
  );
  await agrees();
  await run('UPDATE t SET n = 2');
  await agrees();
  t.is(await copies(), 1);
});

sharing('a chunk that ends in the middle of a query leaves the table free to be altered', async (t, server) => {
  const { run, agrees, copies } = await capture(
    server,
    `${DIGITS}; CREATE TABLE t (k varchar(20), v text, PRIMARY KEY (k(8)));
    INSERT INTO t SELECT n, repeat('x', 60000) FROM numbers WHERE n < 400`,
    { tables: 'FOR TABLES ($.t)' },
  );
  await run("SET lock_wait_timeout = 60; ALTER TABLE t COMMENT 'altered'");
  await agrees('$.t', 'k, length(v)');
  t.true((await copies()) > 1);
});

alone('a table without a key is copied exactly while it is written', async (t, server) => {
  // With slow commits, one is nearly always under way when a snapshot begins.
  const delayCommits = (micros) =>
    server.isMariaDb || server.rows(`SET GLOBAL binlog_group_commit_sync_delay = ${micros}`);
  await delayCommits(2000);
  const { run, rows, agrees } = await prepare(server, 'CREATE TABLE t (n int)');
  let isWriting = true;
  const write = async () => {
    while (isWriting) await run('INSERT INTO t VALUES (1); DO sleep(0.001);'.repeat(20) + 'DO 0');
  };
  const writing = Promise.all([write(), write()]);
  const copies = ['x', 'y', 'z'];
  try {
    await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c');
    for (const copy of copies) {
      await rows(`CREATE TABLE $.${copy} FROM SOURCE $.$ (REFERENCE $.t)`);
      await rows(`SELECT count(*) FROM $.${copy}`);
    }
  } finally {
    isWriting = false;
    await writing;
    await delayCommits(0);
  }
  for (const copy of copies) await agrees(`$.${copy}`, 'count(*)', 't');
});

alone("the server's limits on statements do not cut a copy short", async (t, server) => {
  const { rows } = await prepare(server, `${DIGITS}; CREATE TABLE t (n int); INSERT INTO t SELECT n FROM numbers`);
  const limits = {
    [server.isMariaDb ? 'max_statement_time' : 'max_execution_time']: server.isMariaDb ? 0.005 : 5,
    max_join_size: 10,
    sql_select_limit: 10,
    autocommit: 0,
  };
  const admin = await server.connect();
  const set = (valueOf) =>
    admin.query(
      Object.entries(limits)
        .map(([name, value]) => `SET GLOBAL ${name} = ${valueOf(value)}`)
        .join(';'),
    );
  await set((value) => value);
  try {
    // MariaDB's limit also applies to the statement that lifts it.
    await eventually(() => rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c FOR TABLES ($.t)'));
    t.deepEqual(await rows('SELECT count(*) FROM $.t'), [['100000']]);
  } finally {
    await set(() => 'DEFAULT').finally(() => admin.end());
  }
});
