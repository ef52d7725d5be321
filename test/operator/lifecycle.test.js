// The reconciler against a real engine, with resources that are held in memory. Each test has a schema of its own.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import test from 'ava';
import { Controller } from '#operator/reconcile/controller';
import { eventually, rowsOf, startEngine } from '../support/engine.js';

const resources = new Map();
const verdicts = new Map();
const secrets = new Map();
let engine;
let controller;

const keyOf = ({ kind, name }) => `${kind}/${name}`;
const platform = {
  resources: () => [{ kind: 'Environment', name: 'e', spec: {}, deleting: false }, ...resources.values()],
  hasResources: () => true,
  secret: async (_namespace, name) => secrets.get(name),
  claim: async () => {},
  release: async (resource) => void resources.delete(keyOf(resource)),
  report: async (resource, verdict) => void verdicts.set(resource, verdict),
  announce() {},
  provision: async () => ({ host: '127.0.0.1', port: engine.sqlPort }),
  runReplicas: async () => new Map(),
};

test.before(async () => {
  engine = await startEngine();
  controller = new Controller(platform, { warn: (_namespace, message) => console.error(message) });
});
test.after.always(async () => {
  await controller.stop();
  await engine.stop();
});

/** Applies a resource, and waits until it has the reason. Gives the message. */
async function put(kind, name, spec, reason = 'Ready', more = {}) {
  const resource = {
    kind,
    name,
    spec,
    deleting: false,
    uid: resources.get(keyOf({ kind, name }))?.uid ?? randomUUID(),
    ...more,
  };
  resources.set(keyOf(resource), resource);
  controller.wake('n');
  await eventually(
    () => assert.equal(verdicts.get(resource)?.reason, reason, JSON.stringify([name, verdicts.get(resource)])),
    30_000,
  );
  return verdicts.get(resource).message;
}

async function remove(kind, name) {
  const key = keyOf({ kind, name });
  resources.set(key, { ...resources.get(key), deleting: true });
  controller.wake('n');
  await eventually(() => assert.ok(!resources.has(key)));
}

/** A session of its own, since the tests run at once. */
async function session() {
  const client = await engine.connect();
  const sql = async (text) => (await rowsOf(client, text)).flat();
  return {
    sql,
    gives: (text, expected) => eventually(async () => assert.deepEqual(await sql(text), expected), 30_000),
  };
}

const ID = { name: 'id', type: 'int' };

test('a table gains columns in place, and loses rows only when that is allowed', async (t) => {
  const { sql } = await session();
  const table = (columns, more, reason) =>
    put('Table', 'stock', { schema: 'tables', columns, primaryKey: ['id'], ...more }, reason);
  await table([ID]);
  await sql('INSERT INTO tables.stock VALUES (1)');
  const added = [
    { name: 'price', type: 'numeric(5, 2)', default: '1.5', nullable: false },
    { name: 'tags', type: 'text[]' },
  ];
  await table([ID, ...added], { indexes: [{ columns: ['price'] }] });
  await t.throwsAsync(sql('INSERT INTO tables.stock VALUES (1)'), { code: '23505' });
  t.regex(await table([ID], {}, 'RecreateRequired'), /discard its rows.*allowRecreate/);
  await table([ID], { name: 'renamed' }, 'RecreateRequired');
  await table([ID, { name: 'b', type: 'nonsense' }], { allowRecreate: true }, 'InvalidSpec');
  t.deepEqual(await sql('SELECT * FROM tables.stock'), ['1', '1.5', null]);
  await table([ID], { allowRecreate: true });
  t.deepEqual(await sql('SELECT count(*) FROM tables.stock'), ['0']);
});

test('recreating takes dependants with it only if their resources will make them again', async (t) => {
  const { sql, gives } = await session();
  const base = (query, allowRecreate, reason) => put('View', 'base', { schema: 'chain', query, allowRecreate }, reason);
  await base('SELECT 1 AS n', false);
  await put('MaterializedView', 'top', {
    schema: 'chain',
    query: 'SELECT n * 10 AS n FROM base',
    indexes: [{ columns: ['n'] }],
  });
  await base('SELECT 2 AS n', false, 'HasDependents');
  await sql('CREATE VIEW chain.by_hand AS SELECT * FROM chain.top');
  await base('SELECT 2 AS n', true, 'HasDependents');
  t.deepEqual(await sql('SELECT * FROM chain.by_hand'), ['10']);
  await base('SELECT 1 AS n', true);
  await sql('DROP VIEW chain.by_hand');
  await base('SELECT nope', true, 'InvalidSpec');
  t.deepEqual(await sql('SELECT * FROM chain.top'), ['10']);
  await base('SELECT 2 AS n', true);
  await gives('SELECT * FROM chain.top', ['20']);
});

test('an object has one owner, and another takes it only by adoption', async (t) => {
  const { sql, gives } = await session();
  await sql('CREATE SCHEMA owned');
  await sql('CREATE MATERIALIZED VIEW owned.v AS SELECT 0 AS n');
  const claim = (name, n, adopt, reason) =>
    put('MaterializedView', name, { schema: 'owned', name: 'v', query: `SELECT ${n} AS n`, adopt }, reason);
  t.regex(await claim('first', 1, false, 'Conflict'), /no resource made it.*adopt/);
  await claim('first', 1, true);
  await gives('SELECT * FROM owned.v', ['1']);
  t.regex(await claim('second', 2, true, 'Conflict'), /belongs to MaterializedView\/first/);
  await remove('MaterializedView', 'second');
  t.deepEqual(await sql('SELECT * FROM owned.v'), ['1']);
  await claim('first', 1, false);
  await claim('second', 2, true);
  await gives('SELECT * FROM owned.v', ['2']);
  await claim('first', 1, false, 'Conflict');
});

test('a resource that comes back with a new UID takes its object back, rows and all', async (t) => {
  const { sql } = await session();
  const spec = { schema: 'restored', columns: [ID] };
  await put('Table', 'ledger', spec);
  await sql('INSERT INTO restored.ledger VALUES (7)');
  await put('Table', 'ledger', spec, 'Ready', { uid: 'after-restore' });
  t.deepEqual(await sql('SELECT * FROM restored.ledger'), ['7']);
  t.regex(
    String(await sql("SELECT owner FROM mz_internal.freshet_owners WHERE owner LIKE 'Table/ledger %'")),
    /uid=after-restore/,
  );
  await remove('Table', 'ledger');
  await t.throwsAsync(sql('SELECT * FROM restored.ledger'), { code: '42P01' });
});

test('what is renamed or replaced by hand is put back, unless the resource is paused', async (t) => {
  const { sql, gives } = await session();
  const spec = { schema: 'drift', query: 'SELECT 1 AS n' };
  await put('MaterializedView', 'steady', spec);
  await sql('ALTER MATERIALIZED VIEW drift.steady RENAME TO moved');
  await gives('SELECT * FROM drift.steady', ['1']);
  await put('MaterializedView', 'steady', spec, 'Paused', { paused: true });
  await sql('CREATE REPLACEMENT MATERIALIZED VIEW drift.other FOR drift.steady AS SELECT 2 AS n');
  await sql('ALTER MATERIALIZED VIEW drift.steady APPLY REPLACEMENT drift.other');
  await controller.reconcile('n');
  t.deepEqual(await sql('SELECT * FROM drift.steady'), ['2']);
  await put('MaterializedView', 'steady', spec);
  await gives('SELECT * FROM drift.steady', ['1']);
});

test('roles, passwords, memberships and grants follow their specs', async (t) => {
  const { sql } = await session();
  const setPassword = (text) =>
    secrets.set('login', { data: new Map([['pw', Buffer.from(text)]]), version: randomUUID() });
  const read = async (password) =>
    rowsOf(await engine.connect({ user: 'report_user', password }), 'SELECT * FROM private.facts');
  const view = (grants, reason) => put('View', 'facts', { schema: 'private', query: 'SELECT 1', grants }, reason);
  const grants = [{ role: 'report-readers', privileges: ['SELECT'] }];
  const user = { password: { secretKeyRef: { name: 'login', key: 'pw' } }, memberOf: ['report-readers'] };
  await view(grants, 'WaitingForDependency');
  setPassword("it's");
  await put('Role', 'report-readers', {});
  await put('Role', 'report-user', user);
  await view(grants);
  t.deepEqual(await read("it's"), [['1']]);

  setPassword('second');
  await put('Role', 'report-user', user);
  await t.throwsAsync(read("it's"), { code: '28P01' });
  await sql("ALTER ROLE report_user PASSWORD 'by hand'; REVOKE report_readers FROM report_user");
  await eventually(() => read('second'));

  await sql('GRANT SELECT ON private.facts TO PUBLIC');
  await view(undefined);
  await t.throwsAsync(read('second'), { code: '42501' });
  await sql('GRANT SELECT ON private.facts TO PUBLIC');
  await view(undefined);
  t.deepEqual(await read('second'), [['1']]);

  setPassword('zero\0byte');
  t.notRegex(await put('Role', 'report-user', user, 'InvalidSpec'), /zero/);
  await put('Role', 'materialize', { adopt: true }, 'Conflict');
  await remove('Role', 'report-user');
  await remove('Role', 'report-readers');
});

test('a Source takes one table of another, and each new value of the annotation asks for one resync', async (t) => {
  const { sql } = await session();
  const schema = 'tables';
  await put('Source', 'sale', { schema, loadGenerator: { type: 'auction', asOf: 5, upTo: 6, allTables: false } });
  await put('Source', 'offers', { schema, fromSource: { source: 'sale', table: 'bids' } });
  t.deepEqual(await sql('SELECT count(*) FROM tables.offers'), ['5']);

  // No broker is needed: the source's cluster is suspended, and the request waits in the catalog.
  await sql(`CREATE CLUSTER asleep (SIZE '3xsmall', REPLICATION FACTOR 0);
    CREATE CONNECTION tables.k TO KAFKA (BROKER '127.0.0.1:${engine.sqlPort}', SECURITY PROTOCOL PLAINTEXT) WITH (VALIDATE = false)`);
  const spec = { schema, cluster: 'asleep', kafka: { connection: 'k', topic: 't' } };
  const alterations = `SELECT count(*) FROM mz_audit_events WHERE event_type = 'alter' AND details ->> 'item' = 'resynced'`;
  for (const [resync, count] of [
    ['first', '0'],
    ['second', '1'],
    ['second', '1'],
    ['third', '2'],
  ]) {
    await put('Source', 'resynced', spec, 'WaitingForDependency', { resync });
    t.deepEqual(await sql(alterations), [count]);
  }
  const view = { schema, query: 'SELECT count(*) FROM resynced' };
  t.regex(await put('MaterializedView', 'unread', view, 'WaitingForDependency'), /its source "resynced" is paused/);
});
