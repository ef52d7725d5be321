import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import { admits } from '#engine/catalog/network';
import { eventually, rowsOf, startEngine } from '../support/engine.js';

let engine;
test.before(async () => {
  engine = await startEngine();
});
test.after.always(() => engine.stop());

const fails = (t, promise, code, message) => t.throwsAsync(promise, { code, ...(message && { message }) });

async function sessionOf(role) {
  await engine.rows(`CREATE ROLE ${role}`);
  return engine.connect({ user: role });
}

test.serial('a prepared statement is checked again after REVOKE, and after a membership ends', async (t) => {
  const user = await sessionOf('preparer');
  await engine.rows(
    'CREATE TABLE wages (n int); CREATE ROLE clerks; GRANT clerks TO preparer; GRANT SELECT ON wages TO clerks',
  );
  const read = () => user.query({ name: 'read', text: 'SELECT * FROM wages WHERE n = $1', values: [1] });
  for (const what of ['SELECT ON wages $ clerks', 'clerks $ preparer']) {
    await read();
    await engine.rows(`REVOKE ${what.replace('$', 'FROM')}`);
    await fails(t, read(), '42501', 'permission denied for table "wages"');
    await engine.rows(`GRANT ${what.replace('$', 'TO')}`);
  }
  const [[id]] = await engine.rows("REVOKE clerks FROM preparer; SELECT id FROM mz_tables WHERE name = 'wages'");
  await fails(t, user.query(`SELECT * FROM [${id} AS mz_catalog.mz_tables]`), '42501');
  await engine.rows('DROP ROLE preparer');
  await fails(t, user.query('SELECT 1'), '42501', 'role "preparer" has been dropped');
});

test.serial('a view is read with the privileges of its owner, even one who is a superuser', async (t) => {
  const [author, reader] = [await sessionOf('author'), await sessionOf('reader')];
  await engine.rows(
    'CREATE TABLE private (n int); INSERT INTO private VALUES (7); GRANT CREATE ON SCHEMA public TO author',
  );
  await author.query('CREATE VIEW peek AS SELECT * FROM private; GRANT SELECT ON peek TO reader');
  await fails(t, author.query('SELECT * FROM peek'), '42501');
  await engine.rows('ALTER ROLE author SUPERUSER');
  const error = await fails(t, reader.query('SELECT * FROM peek'), '42501');
  t.is(error.detail, 'The role "author" needs SELECT on it.');
  await engine.rows('GRANT SELECT ON private TO author');
  t.deepEqual(await rowsOf(reader, 'SELECT * FROM peek'), [['7']]);
});

test.serial('only superusers copy from a URL that copy_allowed_urls does not list', async (t) => {
  const requested = [];
  const server = createServer((request, response) => response.end(`${requested.push(request.url)}\n`));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const base = `http://127.0.0.1:${server.address().port}`;
  const loader = await sessionOf('loader');
  await engine.rows('CREATE TABLE loaded (n int); GRANT INSERT ON loaded TO loader');
  const copy = (path) => `COPY loaded FROM '${base}${path}' (FORMAT CSV)`;

  await fails(t, loader.query(copy('/open/a')), '42501');
  await fails(t, loader.query(`SET copy_allowed_urls = '${base}'`), '55P02');
  await fails(t, loader.query('SET is_superuser = on'), '55P02');
  await engine.rows(`ALTER SYSTEM SET copy_allowed_urls = '${base}/open/'`);
  await loader.query(copy('/open/a'));
  await fails(t, loader.query(copy('/closed')), '42501');
  await engine.rows(copy('/closed'));
  t.deepEqual(requested, ['/open/a', '/closed']);
});

test.serial("pg_cancel_backend cancels a role's own statements, and no one else's", async (t) => {
  const [busy, stranger] = [await sessionOf('busy'), await sessionOf('stranger')];
  const [[pid]] = await rowsOf(busy, 'SELECT pg_backend_pid()');
  const waiting = fails(t, busy.query('SUBSCRIBE (SELECT * FROM mz_secrets)'), '57014');
  await eventually(async () => {
    const [[state]] = await engine.rows(`SELECT state FROM pg_stat_activity WHERE pid = ${pid}`);
    if (state !== 'active') throw new Error(state);
  });
  await fails(t, stranger.query(`SELECT pg_cancel_backend(${pid})`), '42501');
  const twin = await engine.connect({ user: 'busy' });
  await fails(t, twin.query(`SELECT pg_cancel_backend(${pid}) WHERE false`), '0A000');
  t.deepEqual(await rowsOf(twin, 'SELECT pg_cancel_backend($1), pg_cancel_backend(0)', [pid]), [['t', 'f']]);
  await waiting;
});

test.serial('of two transactions that break a rule together, the second fails', async (t) => {
  const [first, second] = [await engine.connect(), await engine.connect()];
  await engine.rows('CREATE TABLE named (a int); CREATE ROLE leaving; CREATE SCHEMA small');
  await engine.rows('ALTER SYSTEM SET max_secrets = 1');
  for (const [one, other] of [
    ["CREATE SECRET a AS 'a'", "CREATE SECRET b AS 'b'"],
    ['GRANT SELECT ON named TO leaving', 'DROP ROLE leaving'],
    ['CREATE VIEW naming AS SELECT named.a FROM named', 'ALTER TABLE named RENAME TO renamed'],
  ]) {
    await second.query(`BEGIN; ${other}`);
    await first.query(one);
    await fails(t, second.query('COMMIT'), '40001');
  }
});

test.serial('a grant does not disturb a transaction that writes the table', async (t) => {
  const writer = await engine.connect();
  await engine.rows('CREATE TABLE shared (n int)');
  await writer.query('BEGIN; INSERT INTO shared VALUES (1)');
  await engine.rows('GRANT SELECT ON shared TO PUBLIC');
  t.deepEqual(await rowsOf(writer, 'COMMIT; SELECT * FROM shared'), [['1']]);
});

test.serial('a transaction that stays idle is aborted', async (t) => {
  const client = await engine.connect({ application_name: 'idler' });
  await client.query("SET idle_in_transaction_session_timeout = '10ms'");
  await client.query('BEGIN');
  await eventually(async () => {
    const [[state]] = await engine.rows("SELECT state FROM pg_stat_activity WHERE application_name = 'idler'");
    if (!state.includes('aborted')) throw new Error(state);
  });
  await fails(t, client.query('SELECT 1'), '25P03');
  t.deepEqual(await rowsOf(client, 'ROLLBACK; SELECT 1'), [['1']]);
});

test('a policy admits the addresses in its blocks, of either family', (t) => {
  const policy = { rules: ['10.1.0.0/16', 'fd00::/8'].map((address) => ({ name: '', address })) };
  const addresses = ['10.1.2.3', '::ffff:10.1.2.3', 'fd12::1', '10.2.0.1', 'fe80::1%eth0', ''];
  t.deepEqual(
    addresses.map((address) => admits(policy, address)),
    [true, true, true, false, false, false],
  );
});

test('roles, privileges, names, comments, policies and the audit log are back after a crash', async (t) => {
  let own = await startEngine();
  t.teardown(() => own.stop());
  await own.rows(`CREATE ROLE ann LOGIN PASSWORD 'hunter2'; ALTER ROLE ann SET search_path = sales; CREATE ROLE staff; GRANT staff TO ann;
    GRANT CREATEDB ON SYSTEM TO PUBLIC; ALTER DEFAULT PRIVILEGES FOR ALL ROLES REVOKE USAGE ON TYPES FROM PUBLIC;
    CREATE SCHEMA draft; GRANT USAGE ON SCHEMA draft TO staff; ALTER DEFAULT PRIVILEGES IN SCHEMA draft GRANT SELECT ON TABLES TO staff;
    CREATE TABLE draft.a (n int PRIMARY KEY CHECK (a.n > 0)); INSERT INTO draft.a VALUES (1); COMMENT ON COLUMN draft.a.n IS 'A number';
    CREATE MATERIALIZED VIEW draft.m AS SELECT a.n FROM draft.a; CREATE VIEW draft.v AS SELECT draft.m.* FROM draft.m;
    CREATE SECRET draft.key AS 'k'; CREATE CONNECTION draft.aws TO AWS (ACCESS KEY ID 'a', SECRET ACCESS KEY SECRET draft.key);
    CREATE SOURCE draft.hook FROM WEBHOOK BODY FORMAT TEXT CHECK (WITH (BODY, SECRET draft.key) body = key);
    CREATE SOURCE ticks FROM LOAD GENERATOR AUCTION FOR ALL TABLES; ALTER SOURCE ticks OWNER TO ann;
    ALTER NETWORK POLICY "default" SET (RULES (local (address = '127.0.0.0/8')))`);
  await own.rows(`ALTER TABLE draft.a RENAME TO b; ALTER SCHEMA draft RENAME TO sales; ALTER SOURCE bids RENAME TO offers;
    ALTER SECRET sales.key RENAME TO token; ALTER SOURCE ticks RENAME TO market; ALTER CLUSTER quickstart RENAME TO main; ALTER ROLE ann SET cluster = main`);
  const relations = [
    'mz_objects',
    'mz_materialized_views',
    'mz_indexes',
    'mz_sources',
    'mz_connections',
    'mz_internal.mz_webhook_sources',
    'pg_roles',
    'pg_constraint',
    'mz_role_members',
    'mz_default_privileges',
    'mz_audit_events',
    'mz_internal.mz_comments',
    'mz_internal.mz_network_policy_rules',
  ];
  const dump = () =>
    own.rows(
      relations
        .map((name) => `SELECT r::text FROM ${name} r`)
        .join(' UNION ALL ')
        .concat(' ORDER BY 1'),
    );
  const before = await dump();
  t.false(/hunter2|SCRAM/.test(before.join()));

  await own.kill();
  own = await startEngine({ dataDir: own.dataDir });
  t.deepEqual(await dump(), before);
  await fails(t, own.connect({ user: 'ann', password: 'wrong' }), '28P01');
  const ann = await own.connect({ user: 'ann', password: 'hunter2' });
  t.deepEqual(await rowsOf(ann, 'SELECT * FROM v'), [['1']]);
  await fails(t, ann.query('DELETE FROM b'), '42501');
});

test.serial('an INDEX clause creates its index only for a role that may create in the cluster', async (t) => {
  const user = await sessionOf('indexer');
  const notices = [];
  user.on('notice', ({ message }) => notices.push(message));
  const indexesOn = async (table) => (await engine.rows(`SHOW INDEXES ON ${table}`)).map(([name]) => name);
  await engine.rows('GRANT CREATE ON SCHEMA public TO indexer');
  await user.query('CREATE TABLE unindexed (a int, INDEX denied (a))');
  t.deepEqual(await indexesOn('unindexed'), []);
  await engine.rows('GRANT CREATE ON CLUSTER quickstart TO indexer');
  await user.query('CREATE TABLE indexed (a int, INDEX granted (a))');
  t.deepEqual(await indexesOn('indexed'), ['granted']);
  t.deepEqual(notices, [
    'INDEX denied (a) creates nothing: the session cannot create an index in cluster "quickstart"',
  ]);
});
