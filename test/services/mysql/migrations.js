// Changes of schema upstream.
import { readFails } from '../../connectors/checks.js';
import { alone, capture, engine, sharing } from './shared.js';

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
