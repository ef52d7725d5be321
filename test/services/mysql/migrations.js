// Changes of schema upstream.
import assert from 'node:assert/strict';
import { readFails, refuses } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { alone, capture, engine, prepare, sharing } from './shared.js';

const HARMLESS = [
  'ALTER TABLE t DROP INDEX ix',
  'CREATE INDEX ix ON t (n); DROP INDEX ix ON t',
  'ALTER TABLE t ALTER COLUMN n DROP DEFAULT',
  "ALTER TABLE t ADD COLUMN paid int COMMENT 'set after payment, or first', ALGORITHM = INPLACE",
  'ALTER TABLE o MODIFY t bigint',
  'ALTER TABLE t ADD front int FIRST, ADD (p int, q int), ADD middle blob AFTER id',
  'ALTER TABLE t DROP front, CHANGE middle moved text AFTER v, RENAME COLUMN p TO pp',
  "ALTER TABLE t MODIFY v varchar(300) COMMENT 'wider'",
  'ALTER TABLE t MODIFY v text FIRST',
  'ALTER TABLE t MODIFY n bigint, MODIFY id bigint NOT NULL AUTO_INCREMENT',
  "ALTER TABLE t MODIFY e enum('a', 'b', 'c')",
  'ALTER TABLE t ADD first int AFTER n; ALTER TABLE t ADD second int AFTER first',
  "/* drop table t */ ALTER TABLE `t` COMMENT = 'drop column v' ENGINE = InnoDB",
  'ALTER TABLE t PARTITION BY HASH (id) PARTITIONS 2; ALTER TABLE t REMOVE PARTITIONING',
  'OPTIMIZE TABLE t; ANALYZE TABLE t; CREATE TABLE copy LIKE t; DROP TABLE copy; CREATE VIEW w AS SELECT id FROM t',
  'CREATE TABLE IF NOT EXISTS t (other int)',
  'TRUNCATE t',
];

sharing('harmless DDL causes no copy, also when the source reads it later', async (t, server) => {
  const { run, agrees, away, copies } = await capture(
    server,
    `CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY, v varchar(9), n int DEFAULT 1, e enum('a', 'b'), KEY ix (n));
    CREATE TABLE o (t int)`,
    { tables: 'FOR TABLES ($.t)' },
  );
  const migrate = async (statements) => {
    for (const sql of statements)
      await run(`${sql}; INSERT INTO t (v, n, e) VALUES ('é', 2, 'b'); UPDATE t SET n = n + 1, e = 3`);
  };
  await migrate(HARMLESS.slice(0, 6));
  await agrees('$.t', 'id, v, n, e');
  await away(() => migrate(HARMLESS.slice(6, -1)));
  await agrees('$.t', 'id, v, n, e');
  await migrate(HARMLESS.slice(-1));
  await agrees('$.t', 'id, v, n, e');
  t.is(await copies(), 1);
});

const REWRITING = [
  'ALTER TABLE t MODIFY v varchar(2); ALTER TABLE t MODIFY v varchar(9)',
  'ALTER TABLE t MODIFY n int NOT NULL',
  "ALTER TABLE t MODIFY e enum('b', 'a')",
  'ALTER TABLE t CONVERT TO CHARACTER SET latin1',
  'ALTER TABLE t DROP n, ADD n int DEFAULT 8',
  'ALTER TABLE t TRUNCATE PARTITION low',
  `CREATE TABLE x LIKE t; ALTER TABLE x REMOVE PARTITIONING; INSERT INTO x (id, v) VALUES (3, 'in');
    ALTER TABLE t EXCHANGE PARTITION low WITH TABLE x`,
  'ALTER TABLE t DROP PARTITION low',
  'SET binlog_row_image = MINIMAL; UPDATE t SET id = id + 100',
  "CREATE TABLE n LIKE t; INSERT INTO n (id, v) VALUES (5, 'e'); RENAME TABLE t TO old, n TO t",
];

sharing('DDL that changes values, partitions, and changes that are logged in part are followed', async (t, server) => {
  const { run, agrees } = await capture(
    server,
    `CREATE TABLE t (id int PRIMARY KEY, v varchar(9), n int, e enum('a', 'b'))
    PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (10), PARTITION high VALUES LESS THAN MAXVALUE);
    INSERT INTO t VALUES (1, '😀long', NULL, 'a'), (11, 'longer', 1, 'b')`,
  );
  for (const [i, sql] of REWRITING.entries()) {
    await run(`${sql}; INSERT INTO t (id, v, n, e) VALUES (${20 + i}, 'é', 1, 'a')`);
    await agrees('$.t', 'id, v, n, e');
  }
});

sharing('a swap by two renames, and a dump that drops and creates, are survived', async (t, server) => {
  const { name, run, rows, agrees } = await capture(
    server,
    'CREATE TABLE t (id int PRIMARY KEY, v text); CREATE TABLE other (id int); CREATE TABLE n LIKE t',
    { tables: 'FOR TABLES ($.t, $.other)' },
  );
  await rows('CREATE MATERIALIZED VIEW $.above AS SELECT * FROM $.t');
  await run(
    "INSERT INTO t VALUES (1, 'old'); INSERT INTO n VALUES (2, 'new'); RENAME TABLE t TO old; INSERT INTO other VALUES (1)",
  );
  await agrees('$.other');
  await readFails(engine, `${name}.t`, /dropped or renamed/);
  await run('RENAME TABLE n TO t');
  await agrees('$.above', '*', 't');
  await run(`DROP TABLE IF EXISTS t; CREATE TABLE t (v text, id int PRIMARY KEY); LOCK TABLES t WRITE;
    /*!40000 ALTER TABLE t DISABLE KEYS */; INSERT INTO t VALUES ('loaded', 3); /*!40000 ALTER TABLE t ENABLE KEYS */; UNLOCK TABLES`);
  await agrees('$.above', 'id, v', 't');
});

sharing(
  'added columns can be taken in place, and a dropped one stops only a table whose views read it',
  async (t, server) => {
    const { run, rows, agrees, stalls, copies } = await capture(
      server,
      `CREATE TABLE t (id int PRIMARY KEY, v text, unread int); INSERT INTO t VALUES (1, 'a', 1);
    CREATE TABLE u LIKE t; INSERT INTO u SELECT * FROM t`,
      { tables: 'FOR TABLES ($.t)' },
    );
    await rows('CREATE TABLE $.u FROM SOURCE $.$ (REFERENCE $.u) WITH (FOLLOW NEW COLUMNS)');
    await rows('CREATE VIEW $.above AS SELECT id, v FROM $.t');
    await agrees('$.u');
    await run("ALTER TABLE u ADD added int DEFAULT 5; INSERT INTO u VALUES (2, 'b', 2, 6)");
    await agrees('$.u');
    await run("ALTER TABLE t DROP unread; INSERT INTO t VALUES (2, 'b'); UPDATE t SET v = 'c'");
    await agrees();
    t.is(await copies(), 1);
    await run('ALTER TABLE t DROP v; DELETE FROM u WHERE id = 1');
    await stalls('t', /"v" was dropped.*above/);
    await agrees('$.u');
    await run("ALTER TABLE t ADD v varchar(9) DEFAULT 'back'");
    await agrees('$.above', 'id, v', 't');
  },
);

sharing('a column whose name changes only in case stays the same column', async (t, server) => {
  const { run, rows, agrees } = await capture(server, 'CREATE TABLE t (id int PRIMARY KEY, v int, secret int)', {
    options: '(FOLLOW NEW COLUMNS, EXCLUDE COLUMNS ($.t.secret))',
  });
  await run('ALTER TABLE t MODIFY ID bigint, MODIFY V bigint, MODIFY Secret int; INSERT INTO t VALUES (1, 2, 3)');
  await agrees('$.t', 'id, v');
  await run('ALTER TABLE t MODIFY v int; UPDATE t SET v = 4');
  await agrees('$.t', 'id, v');
  t.deepEqual(await rows('SELECT * FROM $.t'), [['1', '4']]);
});

sharing(
  'a table that a waiting RENAME has locked does not count as missing',
  async (t, server) => {
    const { name, run, rows, agrees } = await prepare(server, 'CREATE TABLE t (id int); CREATE TABLE u (id int)');
    await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c');
    const [reader, renamer] = await Promise.all([server.connect(), server.connect()]);
    await reader.query(`BEGIN; SELECT * FROM ${name}.u`);
    const renaming = renamer.query(`USE ${name}; RENAME TABLE t TO x, u TO t, x TO u`);
    const waiting = "SELECT 1 FROM information_schema.PROCESSLIST WHERE db = '$' AND state LIKE '%metadata lock'";
    await eventually(async () => assert.equal((await server.rows(waiting.replace('$', name))).length, 1));
    const create = `CREATE TABLE ${name}.t FROM SOURCE ${name}.${name} (REFERENCE ${name}.t)`;
    await refuses(engine, create, /has locked a table/);
    await reader.end();
    await renaming.finally(() => renamer.end());
    await rows(create);
    await run('INSERT INTO t VALUES (1)');
    await agrees();
  },
  ['mariadb'],
);

sharing(
  'a table with system versioning is refused by name, and left out of a schema with a warning',
  async (t, server) => {
    const { name } = await prepare(
      server,
      'CREATE TABLE t (id int); CREATE TABLE kept (id int) WITH SYSTEM VERSIONING',
    );
    const create = `CREATE SOURCE ${name}.s FROM MYSQL CONNECTION ${name}.c`;
    await refuses(engine, `${create} FOR TABLES (${name}.kept)`, /has system versioning/);
    const client = await engine.connect();
    const notices = [];
    client.on('notice', ({ message }) => notices.push(message));
    await client.query(`${create} FOR SCHEMAS (${name})`).finally(() => client.end());
    t.regex(notices.join(), /left out: \w+\.kept/);
  },
  ['mariadb'],
);

sharing("a statement in a client's own character set is understood", async (t, server) => {
  const { run, agrees } = await capture(
    server,
    'CREATE TABLE t (id int); CREATE TABLE `é` (id int); INSERT INTO `é` VALUES (1)',
  );
  await agrees('$."é"', '*', '`é`');
  await run("SET NAMES latin1; SET @sql = concat('TRUNCATE `', _latin1 x'e9', '`'); PREPARE p FROM @sql; EXECUTE p");
  await agrees('$."é"', '*', '`é`');
});

alone(
  'an ALTER TABLE that is logged in two phases counts once',
  async (t, server) => {
    const { run, agrees, copies } = await capture(server, 'CREATE TABLE t (id int PRIMARY KEY, v int)');
    await run(
      'SET binlog_alter_two_phase = ON; ALTER TABLE t ADD front int FIRST, ALGORITHM = COPY; INSERT INTO t VALUES (1, 2, 3)',
    );
    await agrees('$.t', 'id, v');
    t.is(await copies(), 1);
  },
  ['mariadb'],
);
