// Schema changes, values that cannot be held, and what a role or a publication leaves out.
import { BOTH, LARGE, scenario } from './shared.js';

scenario(
  'a widened column goes on, and a value that no longer fits names its row',
  { setup: "CREATE TABLE t (id int PRIMARY KEY, n int, r real, c char(2)); INSERT INTO t VALUES (1, 1, 0.1, 'a')" },
  async (s) => {
    await s.follow();
    await s.run(
      'ALTER TABLE t ALTER id TYPE bigint, ALTER n TYPE numeric(20, 2), ALTER r TYPE float8, ALTER c TYPE char(4)',
    );
    await s.run("INSERT INTO t VALUES (2, 2, 0.5, 'b')");
    await s.gives('SELECT * FROM $.t ORDER BY 1', '1|1|0.1|a ', '2|2|0.5|b ');
    for (const [column, value] of Object.entries({ n: '2.5', r: 'pi()', c: "'long'" })) {
      await s.run(`UPDATE t SET ${column} = ${value} WHERE id = 2`);
      await s.fails('SELECT * FROM $.t', new RegExp(`table s\\d+.t: column "${column}".*The key is \\(2\\)`));
      await s.run(`UPDATE t SET ${column} = NULL WHERE id = 2`);
    }
    await s.run('UPDATE t SET id = 5000000000 WHERE id = 2');
    await s.shows('t', /stalled.*column "id".*The key is \(5000000000\)/);
    await s.run('UPDATE t SET id = 3 WHERE id > 1');
    await s.gives('SELECT id FROM $.t ORDER BY 1', '1', '3');
    await s.shows('t', /^running/);
  },
);

scenario(
  'a dropped column stops a table only while something reads it',
  {
    setup: `CREATE TABLE t (id int PRIMARY KEY, unread int, v text); INSERT INTO t VALUES (1, 1, 'a');
      CREATE TABLE keyless AS SELECT * FROM t; ALTER TABLE keyless REPLICA IDENTITY FULL; CREATE PUBLICATION $ FOR TABLE t, keyless`,
  },
  async (s) => {
    await s.follow(['t', 'keyless']);
    await s.here('CREATE MATERIALIZED VIEW $.reader AS SELECT id, v FROM $.t; CREATE INDEX ON $.t (id)');
    await s.run(
      "ALTER TABLE t DROP unread; ALTER TABLE keyless DROP unread; UPDATE t SET v = 'b'; UPDATE keyless SET v = 'b'",
    );
    await s.gives('SELECT * FROM $.t, $.keyless, $.reader', '1|b|1|b|1|b');
    await s.run('ALTER TABLE t DROP v; INSERT INTO t VALUES (2)');
    await s.shows('t', /stalled.*"v" was dropped or renamed, and .*reader.* reads it.*RESYNC/);
    await s.here('CREATE OR REPLACE MATERIALIZED VIEW $.reader AS SELECT id, NULL::text AS v FROM $.t');
    await s.here('ALTER SOURCE $.t RESYNC');
    await s.gives('SELECT * FROM $.t JOIN $.reader USING (id) ORDER BY 1', '1|∅', '2|∅');
  },
);

scenario(
  'FOLLOW NEW COLUMNS takes added columns with their values, but none that is excluded',
  { setup: "CREATE TABLE t (id int PRIMARY KEY, secret text); INSERT INTO t VALUES (1, 'x')" },
  async (s, t) => {
    await s.follow(['t'], 'FOLLOW NEW COLUMNS, EXCLUDE COLUMNS (t.secret)');
    await s.here('CREATE MATERIALIZED VIEW $.star AS SELECT * FROM $.t; CREATE INDEX ON $.t (id)');
    const next = await s.subscribe('SELECT * FROM $.t');
    await next(1);
    await s.run(
      "ALTER TABLE t DROP secret, ADD n int DEFAULT 7, ADD ip inet DEFAULT '10.0.0.1'",
      'ALTER TABLE t ADD secret text',
    );
    await s.gives('SELECT * FROM $.t WHERE id = 1', '1|7|10.0.0.1');
    await s.run('INSERT INTO t (id, n) VALUES (2, 8)');
    t.deepEqual(await next(1), [1, '1|2']);
    await s.run('ALTER TABLE t DROP n');
    await s.gives('SELECT * FROM $.t ORDER BY 1', '1|10.0.0.1', '2|10.0.0.1');
    await s.run("ALTER TABLE t ADD n text DEFAULT 'again'");
    await s.agrees('t', 'id, ip, n');
    await s.gives('SELECT * FROM $.star ORDER BY 1', '1', '2');
    t.regex((await s.here('SHOW CREATE SOURCE $.t')).join(), /FOLLOW NEW COLUMNS/);
  },
);

scenario(
  'a column that no view reads may be dropped by the statement that adds another',
  { setup: "CREATE TABLE t (id int PRIMARY KEY, a text, b int); INSERT INTO t VALUES (1, 'x', 2)" },
  async (s) => {
    await s.follow(['t'], 'FOLLOW NEW COLUMNS');
    await s.here('CREATE MATERIALIZED VIEW $.narrow AS SELECT id, b FROM $.t');
    await s.agrees('t');
    await s.run('ALTER TABLE t RENAME a TO c');
    await s.agrees('t', 'id, b, c');
    await s.gives('SELECT * FROM $.narrow', '1|2');
    await s.run('ALTER TABLE t RENAME b TO d');
    await s.shows('t', /stalled.*"narrow" reads it/);
  },
);

scenario(
  'a value that cannot be held fails reads until it is changed, or is set aside',
  {
    setup: `CREATE TABLE t (id int PRIMARY KEY, n numeric, v text); INSERT INTO t VALUES (1, 1, ${LARGE});
      CREATE TABLE keyless AS SELECT * FROM t, generate_series(1, 2) AS i; ALTER TABLE keyless DROP i, REPLICA IDENTITY FULL;
      CREATE PUBLICATION $ FOR TABLE t, keyless`,
  },
  async (s) => {
    await s.follow(['t', 'keyless']);
    for (const table of ['t', 'keyless'])
      await s.here(
        `CREATE TABLE $.inline_${table} FROM SOURCE $.$ (REFERENCE $.${table}) WITH (VALUE DECODING ERRORS = INLINE)`,
      );
    await s.run('UPDATE t SET n = (1/3.0) * (2/3.0); UPDATE keyless SET n = (1/3.0) * (2/3.0)');
    await s.shows('t', /stalled.*\.t: column "n": a numeric has more than 39 digits. The key is \(1\)/);
    await s.shows('keyless', /stalled.*\.keyless: column "n".*The row is \(1,0\.2222/);
    await s.fails('SELECT * FROM $.keyless', /column "n".*The row is.*INLINE/);
    const inline = (table) => `SELECT DISTINCT id, n, length(v), (error).description FROM $.inline_${table}`;
    for (const table of ['t', 'keyless'])
      await s.gives(inline(table), '1|∅|12800|column "n": a numeric has more than 39 digits');
    // Neither update sends the large value.
    await s.run('UPDATE t SET n = 2; UPDATE keyless SET n = 2');
    for (const table of ['t', 'keyless']) {
      await s.agrees(table);
      await s.shows(table, /^running/);
      await s.gives(inline(table), '1|2|12800|∅');
    }
    await s.run('UPDATE t SET n = 1e60; UPDATE keyless SET n = 1e60');
    await s.fails('SELECT * FROM $.t', /column "n"/);
    await s.run('ALTER TABLE t DROP n; ALTER TABLE keyless DROP n');
    for (const table of ['t', 'keyless']) {
      await s.agrees(table);
      await s.gives(`SELECT DISTINCT id, error FROM $.inline_${table}`, '1|∅');
    }
  },
);

scenario(
  'a row that enters a row filter brings its large value',
  {
    versions: BOTH,
    setup: `CREATE TABLE t (id int, tenant int, v text, PRIMARY KEY (tenant, id)); INSERT INTO t VALUES (1, 2, ${LARGE}), (2, 3, '');
      CREATE PUBLICATION $ FOR TABLE t WHERE (tenant = 1)`,
  },
  async (s) => {
    await s.follow();
    await s.run('UPDATE t SET tenant = 1 WHERE id = 1');
    await s.gives('SELECT id, tenant, length(v) FROM $.t', '1|1|12800');
    await s.run('ALTER PUBLICATION $ SET TABLE t WHERE (tenant = 3)');
    await s.gives('SELECT id FROM $.t', '2');
  },
);

scenario(
  'a role needs to read only the columns that are taken',
  {
    versions: BOTH,
    setup: `CREATE TABLE t (id int PRIMARY KEY, ssn text, email text); INSERT INTO t VALUES (1, '111', 'a@x');
      REVOKE SELECT ON t FROM $; GRANT SELECT (id, email) ON t TO $`,
  },
  async (s) => {
    await s.fails(
      "CREATE SOURCE $.$ FROM POSTGRES CONNECTION $.pg (PUBLICATION '$') FOR ALL TABLES",
      /may not read the column .*ssn.*GRANT SELECT \("ssn"\)/,
    );
    await s.run('ALTER PUBLICATION $ SET TABLE t (id, email)');
    await s.follow();
    await s.run("INSERT INTO t VALUES (2, '222', 'b@x')");
    await s.gives('SELECT * FROM $.t ORDER BY 1', '1|a@x', '2|b@x');
  },
);

scenario(
  'generated columns are taken if they are published',
  {
    setup: `CREATE TABLE t (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (2 * id) STORED, late int GENERATED ALWAYS AS (id) VIRTUAL);
      INSERT INTO t VALUES (1); CREATE PUBLICATION $ FOR TABLE t WITH (publish_generated_columns = stored)`,
  },
  async (s) => {
    await s.follow();
    await s.run('INSERT INTO t VALUES (2)');
    await s.gives('SELECT * FROM $.t ORDER BY 1', '1|2', '2|4');
    await s.run('ALTER TABLE t ALTER twice SET EXPRESSION AS (3 * id)');
    await s.gives('SELECT * FROM $.t ORDER BY 1', '1|3', '2|6');
  },
);
