// The servers and the engine that the PostgreSQL scenarios share. Each scenario has a schema, a role and a publication of
// its own upstream, and a schema here, all with one name.
import assert from 'node:assert/strict';
import test from 'ava';
import pg from 'pg';
import { gives, pooled } from '../../connectors/checks.js';
import { asText, eventually, rowsOf, startEngine } from '../../support/engine.js';
import { startPostgres } from '../postgres.js';

/** A value that is stored out of line, so that an update which leaves it alone does not send it. */
export const LARGE = "(SELECT string_agg(md5(i::text), '') FROM generate_series(1, 400) i)";
export const BOTH = [15, 18];

const SETTINGS = { max_replication_slots: 60, max_wal_senders: 60, max_connections: 300, fsync: 'off' };
const servers = new Map();
let scenarios = 0;
export let engine;

test.before(async () => {
  const start = async (version) => servers.set(version, await startPostgres({ version, settings: SETTINGS }));
  [engine] = await Promise.all([startEngine().then(pooled), ...BOTH.map(start)]);
});
test.after.always(() => Promise.all([engine, ...servers.values()].map((each) => each?.stop())));

const joined = (rows) => rows.map((row) => row.map((value) => value ?? '∅').join('|'));

/** In SQL, `$` stands for the scenario's name. */
export class Scenario {
  name = `s${scenarios++}`;
  server;
  #t;
  #admin;

  constructor(t, server) {
    this.#t = t;
    this.server = server;
  }

  /** Opens a connection upstream, which lasts until the test ends. */
  async connect() {
    const client = new pg.Client({ connectionString: this.server.url(), options: `-c search_path=${this.name}` });
    await client.on('error', () => {}).connect();
    this.#t.teardown(() => client.end());
    return async (sql) =>
      [await client.query({ text: this.#named(sql), rowMode: 'array', types: asText })].flat().at(-1).rows;
  }

  /** Runs each of these upstream, as a transaction of its own, and gives the rows of the last. */
  async run(...statements) {
    this.#admin ??= await this.connect();
    let rows;
    for (const sql of statements) rows = await this.#admin(sql);
    return rows;
  }

  here(sql) {
    return engine.rows(this.#named(sql));
  }

  /** Creates the upstream's objects, and the connection `$.pg`. The publication has the table `t` unless `sql` makes one. */
  async prepare(sql) {
    await this.run(`CREATE SCHEMA $; CREATE ROLE $ LOGIN REPLICATION; GRANT USAGE ON SCHEMA $ TO $;
      ALTER DEFAULT PRIVILEGES IN SCHEMA $ GRANT SELECT ON TABLES TO $;
      ${sql}; ${sql.includes('CREATE PUBLICATION') ? '' : 'CREATE PUBLICATION $ FOR TABLE t'}`);
    const { host, port } = this.server;
    await this.here(
      `CREATE SCHEMA $; CREATE CONNECTION $.pg TO POSTGRES (HOST '${host}', PORT ${port}, USER '$', DATABASE 'postgres')`,
    );
    this.#t.teardown(() => this.here('DROP SCHEMA $ CASCADE'));
  }

  /** Creates the source `$.$` with these tables, and waits until they are whole. */
  async follow(tables = ['t'], options = '') {
    await this.here(`CREATE SOURCE $.$ FROM POSTGRES CONNECTION $.pg (PUBLICATION '$'${options && `, ${options}`})
      FOR TABLES (${tables.map((table) => `$.${table}`).join()})`);
    for (const table of tables) await this.here(`SELECT count(*) FROM $.${table}`);
  }

  gives(sql, ...rows) {
    return gives(engine, this.#named(sql), ...rows);
  }

  /** Waits until the table has the rows that the upstream's has. */
  async agrees(table = 't', columns = '*') {
    const sql = `SELECT ${columns} FROM $.${table}`;
    const expected = joined(await this.run(sql)).sort();
    await eventually(async () => assert.deepEqual(joined(await this.here(sql)).sort(), expected));
  }

  /** Gives the status of a table, or of the source `$`: "stalled: its error", "starting: its reason". */
  async status(name) {
    const sql = `SELECT status || ': ' || concat(error, details::text) FROM mz_internal.mz_source_statuses
      WHERE id = (SELECT o.id FROM mz_objects o JOIN mz_schemas s ON s.id = o.schema_id WHERE s.name = '$' AND o.name = '${name}')`;
    return (await this.here(sql)).join();
  }

  shows(name, pattern) {
    return eventually(async () => assert.match(await this.status(name), pattern));
  }

  /** With its detail and its hint. */
  fails(sql, pattern) {
    const check = ({ message, detail, hint }) => assert.match(`${message} ${detail} ${hint}`, pattern) ?? true;
    return eventually(() => assert.rejects(this.here(sql), check));
  }

  /** Gives a function that reads `count` updates of the query, as the number of their times and then each update. */
  async subscribe(query) {
    const client = await engine.connect();
    this.#t.teardown(() => client.end());
    await client.query(this.#named(`BEGIN; DECLARE c CURSOR FOR SUBSCRIBE (${query})`));
    return async (count) => {
      const rows = [];
      while (rows.length < count) rows.push(...(await rowsOf(client, 'FETCH ALL c')));
      return [new Set(rows.map(([time]) => time)).size, ...joined(rows.map((row) => row.slice(1))).sort()];
    };
  }

  #named(sql) {
    return sql.replaceAll('$', this.name);
  }
}

/** A scenario on a server of its own. */
export async function alone(t, setup, settings) {
  const s = new Scenario(t, await startPostgres({ version: 18, settings: { fsync: 'off', ...settings } }));
  t.teardown(() => s.server.stop());
  await s.prepare(setup);
  return s;
}

/**
 * Declares a test for each version. `setup` runs upstream first. A test that leaves a write transaction open must be
 * serial, because no replication slot can be created meanwhile.
 */
export function scenario(title, { versions = [18], setup, isSerial = false }, body) {
  for (const version of versions) {
    (isSerial ? test.serial : test)(`${title} (${version})`, async (t) => {
      const s = new Scenario(t, servers.get(version));
      await s.prepare(setup);
      await body(s, t);
      t.pass();
    });
  }
}
