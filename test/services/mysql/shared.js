// The engine and the servers that the tests of MySQL sources share. Each test runs on MySQL and on MariaDB.
import assert from 'node:assert/strict';
import test from 'ava';
import { pooled, stalls } from '../../connectors/checks.js';
import { eventually, startEngine } from '../../support/engine.js';
import { FLAVORS, startServer } from './server.js';

/** The general log shows which tables were read and locked. */
const LOGGING = ['--general-log'];
/** Tests that run at once on one server are kept to this many. */
const LANES = 3;

export let engine;
const servers = new Map();
const lanes = new Map();
let turns = 0;
let schemas = 0;

test.before(async () => {
  engine = pooled(await startEngine());
});
test.after.always(() =>
  Promise.all([engine?.stop(), ...[...servers.values()].map(async (server) => (await server).stop())]),
);

function declare(title, flavors, group, laneOf, body) {
  for (const flavor of flavors) {
    const [name, lane] = [`${flavor} ${group}`, `${flavor} ${laneOf()}`];
    test(`${flavor}: ${title}`, async (t) => {
      if (!servers.has(name)) servers.set(name, startServer(flavor, ...LOGGING));
      const turn = (lanes.get(lane) ?? Promise.resolve()).then(async () => {
        const created = [];
        const server = await servers.get(name);
        await body(t, { ...server, created, restart: (...flags) => server.crash(...LOGGING, ...flags) });
        for (const schema of created) await engine.rows(`DROP SCHEMA ${schema} CASCADE`);
      });
      lanes.set(
        lane,
        turn.catch(() => {}),
      );
      await turn;
      t.pass();
    });
  }
}

/** Declares a test that shares its server with others that run at the same time. */
export function sharing(title, body, flavors = FLAVORS) {
  const lane = turns++ % LANES;
  declare(title, flavors, 'shared', () => lane, body);
}

/** Declares a test that has its server to itself while it runs, and so may restart it or change its settings. */
export function alone(title, body, flavors = FLAVORS) {
  declare(title, flavors, 'alone', () => 'alone', body);
}

export function address({ host, port }, user = 'root') {
  return `HOST '${host}', PORT ${port}, USER '${user}'`;
}

/**
 * Makes a schema upstream, and one of the same name here with a connection `c`. In the SQL that is given to any of its
 * functions, `$` stands for that name, unless it follows a quote.
 */
export async function prepare(server, setup, user = 'root') {
  const name = `s${++schemas}`;
  const named = (sql) => sql.replace(/(?<!')\$/g, name);
  const run = (sql) => server.rows(`USE ${name}; SET sql_mode = ''; ${named(sql)}`);
  const rows = (sql) => engine.rows(named(sql));
  const logged = async (text) => (await server.statements()).split(text).length - 1;
  await server.rows(`CREATE DATABASE ${name}`);
  await run(setup);
  await rows(`CREATE SCHEMA $; CREATE CONNECTION $.c TO MYSQL (${address(server, named(user))})`);
  server.created.push(name);
  /** Waits until a table here has the rows that it has upstream. */
  const agrees = (table = '$.t', columns = '*', upstreamTable = table) =>
    eventually(async () => {
      const sorted = (all) => all.map((row) => JSON.stringify(row)).sort();
      const expected = await run(`SELECT ${columns} FROM ${upstreamTable}`);
      assert.deepEqual(sorted(await rows(`SELECT ${columns} FROM ${table}`)), sorted(expected));
    });
  return {
    name,
    run,
    rows,
    agrees,
    logged,
    /** Counts the queries that have copied rows of a table. A table of a few rows takes one for each copy. */
    copies: (table = 't') => logged(` FROM \`${name}\`.\`${table}\` AS source`),
    /** Waits for a table of the schema, or its source, to show this error. */
    stalls: (relation, pattern) =>
      eventually(async () => {
        const errors = await rows(`SELECT error FROM mz_internal.mz_source_statuses JOIN mz_objects o USING (id)
          JOIN mz_schemas s ON s.id = o.schema_id WHERE s.name = '${name}' AND o.name = '${relation}' AND status = 'stalled'`);
        assert.match(errors.join(), pattern);
      }),
    /** Keeps the source from reading while `change` runs. */
    away: async (change) => {
      await rows("ALTER CONNECTION $.c SET (USER 'nobody')");
      await stalls(engine, name, /nobody/);
      await change();
      await rows(`ALTER CONNECTION $.c SET (USER '${named(user)}')`);
    },
  };
}

/** Also creates a source, which is named as the schema is, and waits for its table `t`. */
export async function capture(server, setup, { options = '', tables = 'FOR SCHEMAS ($)', user } = {}) {
  const schema = await prepare(server, setup, user);
  await schema.rows(`CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c ${options} ${tables}`);
  await schema.rows('SELECT count(*) FROM $.t');
  return schema;
}
