// Changes that the binlog does not spell out as rows.
import assert from 'node:assert/strict';
import { refuses } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { alone, capture, engine, prepare, sharing } from './shared.js';

alone('statements that write through views, triggers and routines are noticed', async (t, server) => {
  const { run, agrees } = await capture(
    server,
    `CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 0), (2, 0); CREATE DATABASE $_far;
    CREATE VIEW $_far.w AS SELECT * FROM $.t; CREATE TABLE $_far.o (id int);
    CREATE TRIGGER $_far.bump AFTER INSERT ON $_far.o FOR EACH ROW UPDATE $.t SET n = n + 1;
    CREATE FUNCTION $_far.f() RETURNS int DETERMINISTIC BEGIN UPDATE $.t SET n = n + 1; RETURN 1; END`,
  );
  for (const sql of ['UPDATE w SET n = 5', 'INSERT INTO o VALUES (1)', 'SELECT f()', 'DELETE FROM $.t WHERE id = 2']) {
    await run(`USE $_far; SET binlog_format = STATEMENT; ${sql}`);
    await agrees();
  }
});

const FAMILY = `CREATE TABLE grand (id int PRIMARY KEY, note int);
  CREATE TABLE parent (note int, id int PRIMARY KEY, g int, FOREIGN KEY (g) REFERENCES grand (id) ON DELETE CASCADE);
  CREATE TABLE t (id int PRIMARY KEY, p int, boss int, FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE,
    FOREIGN KEY (boss) REFERENCES t (id) ON DELETE SET NULL);
  INSERT INTO grand VALUES (1, 0), (2, 0); INSERT INTO parent VALUES (0, 1, 1), (0, 2, 2), (0, 3, 2);
  INSERT INTO t VALUES (1, 1, NULL), (2, 2, NULL), (3, 3, NULL), (4, 3, 3)`;
const CASCADES = [
  'DELETE FROM grand WHERE id = 1',
  'UPDATE parent SET id = 7 WHERE id = 2',
  'DELETE FROM t WHERE id = 3',
  'DELETE FROM parent WHERE id = 3',
];

sharing('foreign keys that cascade are followed, and changes that cannot cascade cause no copy', async (t, server) => {
  const { run, agrees, copies } = await capture(server, FAMILY, { tables: 'FOR TABLES ($.t)' });
  await run(
    'UPDATE parent SET note = 1; UPDATE grand SET note = 1; INSERT INTO grand VALUES (3, 0); INSERT INTO t VALUES (5, 2, 2)',
  );
  await run('ALTER TABLE grand ADD extra int FIRST; INSERT INTO t VALUES (6, 2, 2)');
  await agrees();
  t.is(await copies(), 1);
  const later = [
    'ALTER TABLE parent DROP note; UPDATE parent SET id = 8',
    `CREATE TABLE top (id int PRIMARY KEY); INSERT INTO top VALUES (0), (1);
      ALTER TABLE grand ADD FOREIGN KEY (note) REFERENCES top (id) ON DELETE CASCADE`,
    'RENAME TABLE top TO summit',
    'DELETE FROM summit',
  ];
  for (const sql of [...CASCADES, ...later]) {
    await run(sql);
    await agrees();
  }
});

sharing("deletes that cascade from a table's own parent cause no copy, and do not hold one up", async (t, server) => {
  const ids = Array.from({ length: 300 }, (_, i) => `(${i})`).join();
  const { run, rows, agrees, logged, name } = await prepare(
    server,
    `CREATE TABLE parent (id bigint unsigned PRIMARY KEY); INSERT INTO parent VALUES ${ids}, (18446744073709551615);
    CREATE TABLE t (id varchar(9) PRIMARY KEY, owner bigint unsigned, editor bigint unsigned,
      CONSTRAINT owned FOREIGN KEY (owner) REFERENCES parent (id) ON DELETE CASCADE,
      FOREIGN KEY (editor) REFERENCES parent (id) ON DELETE SET NULL);
    INSERT INTO t SELECT concat(a.id, '-', b.id), a.id, (a.id * 7 + b.id) % 300 FROM parent a, parent b WHERE a.id < 300 AND b.id < 15;
    INSERT INTO t VALUES ('last', 18446744073709551615, 1)`,
  );
  const copies = () => logged(` FROM \`${name}\`.\`t\` AS source WHERE TRUE`);
  const churn = (id) =>
    run(`DELETE FROM parent WHERE id = ${id}; INSERT INTO parent VALUES (${id}); REPLACE INTO t VALUES ('${id}-1', ${id}, ${id});
      UPDATE t SET owner = ${id} WHERE id = '${id + 9}-2'; DO sleep(0.01)`);
  await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c FOR TABLES ($.t)');
  let isCopied = false;
  const reading = rows('SELECT count(*) FROM $.t').finally(() => (isCopied = true));
  for (let i = 0; !isCopied; i++) await churn(i % 200);
  await reading;
  await agrees();
  await run(`DELETE FROM parent WHERE id % 2 = 1; REPLACE INTO parent VALUES (250);
    SET foreign_key_checks = 0; DELETE FROM parent WHERE id = 252; INSERT INTO parent VALUES (252)`);
  await agrees();
  t.is(await copies(), 1);
  await run('ALTER TABLE t DROP FOREIGN KEY owned; DELETE FROM parent WHERE id > 270');
  await agrees();
});

sharing('cascades from a table that the user may not see are noticed, or refused', async (t, server) => {
  const user = `CREATE USER $@localhost; GRANT REPLICATION SLAVE ON *.* TO $@localhost; GRANT SELECT (id, p, boss) ON t TO $@localhost`;
  const { name, run, rows, agrees } = await prepare(server, `${FAMILY}; ${user}`, '$');
  const create = `CREATE SOURCE ${name}.s FROM MYSQL CONNECTION ${name}.c FOR TABLES (${name}.t)`;
  for (const table of server.isMariaDb ? [] : ['parent', 'grand']) {
    await refuses(engine, create, new RegExp(`GRANT REFERENCES ON .${name}...${table}. TO`));
    await run(`GRANT REFERENCES ON ${table} TO $@localhost`);
  }
  await rows(create);
  for (const sql of ['DO 0', ...CASCADES]) {
    await run(sql);
    await agrees();
  }
});

sharing('changes by a session that turns the binlog off are noticed', async (t, server) => {
  const { run, agrees, copies } = await capture(
    server,
    'CREATE TABLE t (id int PRIMARY KEY, a int, b int); INSERT INTO t VALUES (1, 0, 0)',
  );
  // Only a change in a later second than the last logged one can be told from it.
  await eventually(async () => {
    await run('SET sql_log_bin = 0; UPDATE t SET a = a + 1');
    assert.ok((await copies()) > 1);
  });
  await run(
    'SET sql_log_bin = 0; ALTER TABLE t MODIFY b int AFTER id; SET sql_log_bin = 1; INSERT INTO t VALUES (2, 3, 4)',
  );
  await agrees('$.t', 'id, a, b');
});

sharing('unlogged DDL that changes rows and leaves the columns as they are is noticed', async (t, server) => {
  const { run, agrees, copies } = await capture(
    server,
    'CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE emptied (id int); INSERT INTO emptied VALUES (1)',
  );
  await agrees('$.emptied');
  await run('SET sql_log_bin = 0; TRUNCATE emptied');
  // Only a swap after the source has first seen the table's time of creation can be noticed.
  await eventually(async () => {
    await run(
      'SET sql_log_bin = 0; CREATE TABLE n LIKE t; RENAME TABLE t TO old, n TO t; DROP TABLE old; DO sleep(0.5)',
    );
    assert.ok((await copies()) > 1);
  });
  await agrees('$.emptied');
});

// A source that begins while one of these is prepared copies its tables again when that commits.
alone('XA transactions show when they commit, in one phase or two', async (t, server) => {
  const { name, run, rows, agrees, away, copies } = await capture(
    server,
    'CREATE TABLE t (id int); CREATE TABLE other (id int)',
  );
  const begin = (id) => `XA START '${name}', '${id}'; INSERT INTO t VALUES (${id}); XA END '${name}', '${id}'`;
  const prepared = async (id) => {
    const connection = await server.connect();
    await connection.query(`USE ${name}; ${begin(id)}; XA PREPARE '${name}', '${id}'`);
    return (outcome) => connection.query(`XA ${outcome} '${name}', '${id}'`).finally(() => connection.end());
  };
  await run(`${begin(1)}; XA COMMIT '${name}', '1' ONE PHASE`);
  const [second, third, fourth] = [await prepared(2), await prepared(3), await prepared(4)];
  await run('INSERT INTO other VALUES (1)');
  await agrees('$.other');
  t.deepEqual(await rows('SELECT * FROM $.t'), [['1']]);
  await second('ROLLBACK');
  await third('COMMIT');
  await agrees();
  t.is(await copies(), 1);
  await away(() => fourth('COMMIT'));
  await agrees();
  t.is(await copies('other'), 1);
});

sharing(
  'changes that a transaction logs and then undoes do not show',
  async (t, server) => {
    const { run, agrees } = await capture(
      server,
      'CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE flat (id int) ENGINE MyISAM',
      {
        tables: 'FOR TABLES ($.t)',
      },
    );
    await run(`BEGIN; INSERT INTO t VALUES (1); SAVEPOINT s; INSERT INTO t VALUES (2); INSERT INTO flat VALUES (1);
    ROLLBACK TO s; INSERT INTO t VALUES (3); COMMIT`);
    await agrees();
  },
  ['mariadb'],
);
