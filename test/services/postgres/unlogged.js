// What changes a table's rows without passing through the log.
import { BOTH, scenario } from './shared.js';

const PLAIN = "CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'a'), (2, 'b')";
/** Has a copy of the table stall, so that a test which goes on has caused none. */
const FORBID_COPIES = 'REVOKE SELECT ON ALL TABLES IN SCHEMA $ FROM $';

for (const viaRoot of [false, true]) {
  const setup = `CREATE TABLE t (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
    CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (10); INSERT INTO t VALUES (1, 'a');
    CREATE PUBLICATION $ FOR TABLE t WITH (publish_via_partition_root = ${viaRoot})`;
  scenario(`partitions bring and take their rows, via the root: ${viaRoot}`, { versions: BOTH, setup }, async (s) => {
    await s.follow();
    const bounds = (n) => `FOR VALUES FROM (${n}0) TO (${n + 1}0)`;
    const migrations = [
      `CREATE TABLE t2 (LIKE t INCLUDING ALL); INSERT INTO t2 VALUES (11, 'loaded'); ALTER TABLE t ATTACH PARTITION t2 ${bounds(1)}`,
      `ALTER TABLE t DETACH PARTITION t2; UPDATE t2 SET v = 'away'; ALTER TABLE t ATTACH PARTITION t2 ${bounds(1)}`,
      `CREATE TABLE t3 PARTITION OF t ${bounds(2)}; INSERT INTO t VALUES (21, 'gone'); TRUNCATE t3; INSERT INTO t VALUES (22)`,
      `CREATE TABLE t4 PARTITION OF t ${bounds(3)}; INSERT INTO t VALUES (31, 'gone'), (2, 'b'); DROP TABLE t4`,
    ];
    for (const sql of migrations) await s.run(sql).then(() => s.agrees());
    // Once this row is here, no copy is still due.
    await s.run("INSERT INTO t VALUES (3, 'c')").then(() => s.agrees());
    await s.run(FORBID_COPIES, `CREATE TABLE t5 PARTITION OF t ${bounds(4)}`, "INSERT INTO t VALUES (41, 'born')");
    await s.agrees();
  });
}

scenario(
  'migrations that change values are seen',
  {
    versions: BOTH,
    setup: `CREATE TYPE st AS ENUM ('open', 'cancelled'); CREATE TYPE pair AS (a int);
      CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 5);
      CREATE TABLE e (id int PRIMARY KEY, s st, l st[], p pair); INSERT INTO e VALUES (1, 'cancelled', '{cancelled}', ROW(1));
      CREATE PUBLICATION $ FOR TABLE t, e`,
  },
  async (s) => {
    await s.follow(['t', 'e'], 'TEXT COLUMNS (e.p)');
    await s.run('ALTER TABLE t ALTER v TYPE int USING v * 100', "ALTER TYPE st RENAME VALUE 'cancelled' TO 'canceled'");
    await s.gives('SELECT v, s, l FROM $.t, $.e', '500|canceled|{canceled}');
    await s.run('ALTER TYPE pair ADD ATTRIBUTE b int');
    await s.agrees('e');
    await s.run(
      "ALTER TYPE st ADD VALUE 'new'",
      "INSERT INTO e VALUES (2, 'new'); ALTER TYPE st RENAME VALUE 'new' TO 'fresh'",
    );
    await s.agrees('e');
  },
);

scenario(
  'a table is followed by its name through a swap, and through DROP and CREATE',
  { versions: BOTH, setup: `${PLAIN}; CREATE PUBLICATION $ FOR ALL TABLES` },
  async (s, t) => {
    await s.follow();
    const next = await s.subscribe('SELECT * FROM $.t');
    await next(2);
    await s.run(`CREATE TABLE t_new (v text, id int PRIMARY KEY); INSERT INTO t_new VALUES ('a', 1);
      ALTER TABLE t RENAME TO t_old; ALTER TABLE t_new RENAME TO t; INSERT INTO t VALUES ('c', 3)`);
    t.deepEqual(await next(2), [1, '-1|2|b', '1|3|c']);
    await s.run('DROP TABLE t');
    await s.fails('SELECT * FROM $.t', /\.t is no longer followed: it was dropped.*RESYNC/);
    await s.run(PLAIN);
    await s.agrees();
  },
);

scenario(
  'a gap in the publication is not passed over',
  { versions: BOTH, setup: `${PLAIN}; CREATE SCHEMA $_out; CREATE PUBLICATION $ FOR TABLES IN SCHEMA $` },
  async (s) => {
    await s.follow();
    await s.run("ALTER PUBLICATION $ SET (publish = 'insert, update')", 'DELETE FROM t WHERE id = 1');
    await s.shows('$', /stalled.*leaves out some kinds of change.*ALTER PUBLICATION/);
    const migrations = [
      ["ALTER PUBLICATION $ SET (publish = 'insert, update, delete, truncate')"],
      ['ALTER TABLE t SET SCHEMA $_out; DELETE FROM $_out.t; ALTER TABLE $_out.t SET SCHEMA $'],
      ['DROP PUBLICATION $', 'INSERT INTO t VALUES (3)', 'CREATE PUBLICATION $ FOR ALL TABLES'],
      ['ALTER TABLE t SET UNLOGGED; INSERT INTO t VALUES (4); ALTER TABLE t SET LOGGED'],
    ];
    for (const steps of migrations) await s.run(...steps).then(() => s.agrees());
  },
);

scenario(
  'a table without large values shows a TRUNCATE with its transaction, and is not misled by one',
  {
    setup: `CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE u (id int PRIMARY KEY); INSERT INTO t VALUES (1);
      CREATE PUBLICATION $ FOR TABLES IN SCHEMA $`,
  },
  async (s, t) => {
    await s.follow(['t', 'u']);
    const next = await s.subscribe('SELECT * FROM $.t UNION ALL SELECT * FROM $.u');
    await next(1);
    await s.run('TRUNCATE t; INSERT INTO u VALUES (2)');
    t.deepEqual(await next(2), [1, '-1|1', '1|2']);
    await s.run('TRUNCATE t; ALTER TABLE t SET UNLOGGED; INSERT INTO t VALUES (3); ALTER TABLE t SET LOGGED');
    await s.agrees();
  },
);

scenario(
  'a parent has the rows of the tables that inherit from it',
  {
    versions: BOTH,
    setup: `${PLAIN}; CREATE TABLE child (extra int) INHERITS (t); INSERT INTO child VALUES (3, 'c', 0)`,
  },
  async (s) => {
    await s.follow();
    await s.agrees();
    await s.run('INSERT INTO child VALUES (4); TRUNCATE ONLY t');
    await s.agrees();
    await s.run('CREATE TABLE late () INHERITS (t); INSERT INTO late VALUES (5)');
    await s.shows('t', /late inherits from it, and is not in the publication/);
    await s.run('ALTER PUBLICATION $ ADD TABLE late');
    await s.agrees();
    await s.run('INSERT INTO t VALUES (5)');
    await s.shows('t', /stalled.*two rows with the key \(5\).*RESYNC/);
    await s.run('DELETE FROM ONLY t');
    await s.here('ALTER SOURCE $.t RESYNC');
    await s.agrees();
  },
);

scenario(
  'harmless DDL causes no copy',
  {
    versions: BOTH,
    setup: `CREATE TYPE st AS ENUM ('a'); CREATE TABLE t (id int PRIMARY KEY, v varchar(9), s st, unread int);
      CREATE TABLE other (id int PRIMARY KEY)`,
  },
  async (s) => {
    await s.follow();
    await s.run(FORBID_COPIES);
    const migrations = [
      'CREATE INDEX ix ON t (v); ALTER TABLE t ALTER v SET DEFAULT 0, ALTER id SET STATISTICS 10, SET (fillfactor = 50)',
      'DROP INDEX ix; ALTER TABLE t ADD n int DEFAULT 1, ALTER v TYPE text, DROP unread',
      'VACUUM FULL t',
      'CLUSTER t USING t_pkey',
      "ALTER TYPE st ADD VALUE 'b'; ALTER PUBLICATION $ ADD TABLE other",
      'TRUNCATE t',
    ];
    for (const [i, sql] of migrations.entries()) {
      await s.run(sql, `INSERT INTO t (id, s) VALUES (${i}, enum_last(NULL::st))`);
      await s.agrees('t', 'id, v, s');
    }
  },
);

scenario(
  'a new partition needs no replica identity until it has one',
  {
    setup: `CREATE TABLE t (id int NOT NULL) PARTITION BY LIST (id); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
      ALTER TABLE t1 REPLICA IDENTITY FULL`,
  },
  async (s) => {
    await s.follow();
    await s.run(FORBID_COPIES, 'CREATE TABLE t2 PARTITION OF t DEFAULT', 'INSERT INTO t VALUES (1), (2)');
    await s.agrees();
    await s.run('ALTER TABLE t2 REPLICA IDENTITY FULL', 'UPDATE t SET id = id + 2');
    await s.agrees();
    await s.run('ALTER TABLE t2 ADD PRIMARY KEY (id), REPLICA IDENTITY DEFAULT');
    await s.shows('t', /stalled.*no longer FULL/);
  },
);

scenario(
  'a table is followed when its columns trade names for a while, and when a view takes its name',
  { setup: `${PLAIN}; ALTER TABLE t ADD w text DEFAULT 'w'` },
  async (s) => {
    await s.follow();
    const swap = 'ALTER TABLE t RENAME v TO x; ALTER TABLE t RENAME w TO v; ALTER TABLE t RENAME x TO w';
    await s.run(`${swap}; UPDATE t SET id = 3 WHERE id = 2; ${swap}`);
    await s.agrees();
    await s.run('ALTER TABLE t RENAME TO renamed; CREATE VIEW t AS SELECT * FROM renamed; INSERT INTO t VALUES (4)');
    await s.agrees();
  },
);
