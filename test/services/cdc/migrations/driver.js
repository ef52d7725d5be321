// Runs random migrations and writes against a database, and kills the engine's processes meanwhile. After each round,
// every table must equal the upstream's SELECT, or be stopped with a cause; RESYNC must then mend it if its shape fits.
//
// The seed decides what is done, but not how the writes, the migrations and the kills interleave.
//
// An upstream is an object with these members. Each function may be async.
//
//   tables              The names of the tables, which are the same here and upstream. Each always has a column `id`.
//   connectionSql()     A statement that creates the connection `upstream`.
//   sourceSql           A statement that creates the source `db` on it, without tables.
//   referenceOf(table)  What follows REFERENCE for the table.
//   optionsOf(table)    Optional: what goes into WITH (…) for it.
//   write(random)       Makes one random transaction. It may fail, as when a migration or a restart interrupts it.
//   migrate(random, engine)  Makes one random migration, restart or failover, and gives a description of it.
//   select(table, columns)   Gives the table's rows, with each value as the text that it has here, or null.
//   columnsOf(table)    Optional: the names of all its columns, if the table follows new ones.
//   mend(table)         Optional: removes from the table the values that cannot be held.
//   reshaped            A set to which `migrate` adds each table whose shape may no longer fit.
//   isLogLost           Set by `migrate` if the source may need a RESYNC of its own. The driver clears it.
//   invariant           Optional: a query that gives true in every state that the upstream ever has.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { killReplicas } from '../../../connectors/checks.js';
import { asText, eventually, startEngine, temporaryFolder } from '../../../support/engine.js';
import { seeded } from '../../../support/random.js';

const MIGRATIONS_PER_ROUND = 4;
const SETTLE_MS = 120_000;
/** A read waits while its table is copied. It is given up after this long, to look at the statuses again. */
const READ_MS = 2000;

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

class Run {
  counts = {
    rounds: 0,
    migrations: 0,
    writes: 0,
    kills: 0,
    stops: 0,
    replaced: 0,
    sourceResyncs: 0,
    invariantReads: 0,
  };
  engine;
  #dataDir = temporaryFolder();
  #upstream;
  #log;

  constructor(upstream, log) {
    this.#upstream = upstream;
    this.#log = log;
  }

  async start() {
    this.engine = await startEngine({ dataDir: this.#dataDir });
    await this.engine.rows(await this.#upstream.connectionSql());
    await this.engine.rows(this.#upstream.sourceSql);
    for (const table of this.#upstream.tables) await this.#create(table);
  }

  async round(random) {
    const upstream = this.#upstream;
    let isBusy = true;
    const writes = seeded(random.below(2 ** 31));
    const writing = (async () => {
      for (; isBusy; await sleep(writes.below(10)))
        await upstream.write(writes).then(
          () => this.counts.writes++,
          () => {},
        );
    })();
    const watching = this.#watchInvariant(() => isBusy);
    try {
      for (let i = 0; i < MIGRATIONS_PER_ROUND; i++) {
        this.#log(await upstream.migrate(random, this.engine));
        this.counts.migrations++;
        if (random.chance(0.15)) await this.#disturb(random);
        await sleep(random.pick([0, 0, 50, 400]));
      }
    } finally {
      isBusy = false;
      await writing;
    }
    assert.deepEqual(await watching, [], 'a read showed a state that the upstream never had');
    if (upstream.isLogLost) await this.#resyncSource();
    for (const table of upstream.tables) await this.#settle(table);
    this.counts.rounds++;
  }

  /** The view stands for all that depends on a table, and must never need to be dropped. */
  async #create(table) {
    const options = this.#upstream.optionsOf?.(table);
    const reference = this.#upstream.referenceOf(table);
    await this.engine.rows(
      `CREATE TABLE ${table} FROM SOURCE db (REFERENCE ${reference})${options ? ` WITH (${options})` : ''}`,
    );
    await this.engine.rows(`CREATE OR REPLACE MATERIALIZED VIEW ${table}_ids AS SELECT id FROM ${table}`);
  }

  async #disturb(random) {
    const table = random.pick(this.#upstream.tables);
    const what = random.pick(['kill the replica', 'kill the replica', 'kill the engine', `resync ${table}`]);
    this.#log(what);
    if (what.startsWith('resync')) return this.engine.rows(`ALTER TABLE ${table} RESYNC`);
    this.counts.kills++;
    if (what === 'kill the replica') return killReplicas(this.engine);
    await this.engine.kill();
    this.engine = await startEngine({ dataDir: this.#dataDir });
  }

  /** Gives the wrong answers. A read that fails is not one. */
  async #watchInvariant(isBusy) {
    const wrong = [];
    while (this.#upstream.invariant && isBusy()) {
      const result = await this.#read(this.#upstream.invariant).catch(() => undefined);
      if (result) this.counts.invariantReads++;
      if (result && result.rows[0][0] !== 't') wrong.push(result.rows[0]);
      await sleep(50);
    }
    return wrong;
  }

  async #read(text) {
    const client = await this.engine.connect({ query_timeout: READ_MS });
    try {
      const { rows, fields } = await client.query({ text, rowMode: 'array', types: asText });
      return { rows, columns: fields.map(({ name }) => name) };
    } finally {
      client.connection.stream.destroy();
    }
  }

  async #statusOf(name) {
    const sql = `SELECT status, error FROM mz_internal.mz_source_statuses WHERE name = '${name}'`;
    const [[status, error]] = await this.engine.rows(sql);
    return { status, error };
  }

  async #resyncSource() {
    this.#log('resync the source');
    await this.engine.rows('ALTER SOURCE db RESYNC');
    this.#upstream.isLogLost = false;
    this.counts.sourceResyncs++;
  }

  async #assertEqual(table) {
    const upstream = this.#upstream;
    const { rows, columns } = await this.#read(`SELECT * FROM ${table}`);
    const followed = await upstream.columnsOf?.(table);
    if (followed) assert.deepEqual(columns.toSorted(), followed.toSorted());
    const [here, there] = [sorted(rows), sorted(await upstream.select(table, columns))];
    if (here.join() !== there.join()) {
      const only = (these, those, others = new Set(those)) =>
        these
          .filter((row) => !others.has(row))
          .slice(0, 5)
          .map((row) => row.slice(0, 200))
          .join(' ');
      assert.fail(
        `${here.length} rows here, ${there.length} upstream; only here: ${only(here, there)}; only upstream: ${only(there, here)}`,
      );
    }
    const ids = rows.map((row) => [row[columns.indexOf('id')]]);
    assert.deepEqual(sorted((await this.#read(`SELECT id FROM ${table}_ids`)).rows), sorted(ids));
  }

  /** Waits until the table equals the upstream's, or has stopped for a cause that `mayStop` accepts, and gives that. */
  #outcome(table, mayStop) {
    return eventually(async () => {
      const [source, { status, error }] = [await this.#statusOf('db'), await this.#statusOf(table)];
      assert.equal(source.status, 'running', source.error);
      if (status === 'stalled' && mayStop(error)) return error;
      assert.equal(status, 'running', `${table} is ${status}: ${error}`);
      await this.#assertEqual(table).catch((cause) => {
        throw new Error(`${table}: ${cause.message}`, { cause });
      });
    }, SETTLE_MS);
  }

  async #settle(table) {
    const upstream = this.#upstream;
    const cause = await this.#outcome(table, (error) => error.includes(table));
    if (cause === undefined) return;
    this.#log(`stopped: ${cause}`);
    this.counts.stops++;
    await upstream.mend?.(table);
    await this.engine.rows(`ALTER TABLE ${table} RESYNC`);
    const isUnfit = (error) => upstream.reshaped.has(table) && error.includes('second table');
    if ((await this.#outcome(table, isUnfit)) === undefined) return;
    this.counts.replaced++;
    await this.engine.rows(`ALTER TABLE ${table} RENAME TO retired`);
    await this.#create(table);
    await this.engine.rows('DROP TABLE retired');
    upstream.reshaped.delete(table);
    await this.#outcome(table, () => false);
  }
}

/** Runs `rounds` rounds, or as many as begin within `minutes`, and gives how often it did what. */
export async function runMigrations(upstream, { seed, rounds = Infinity, minutes = Infinity, log = () => {} }) {
  const history = [];
  const run = new Run(upstream, (line) => {
    history.push(line);
    log(line);
  });
  const [random, deadline] = [seeded(seed), Date.now() + minutes * 60_000];
  try {
    await run.start();
    while (run.counts.rounds < rounds && Date.now() < deadline) await run.round(random);
    return run.counts;
  } catch (cause) {
    const recent = history.slice(-3 * MIGRATIONS_PER_ROUND).join('\n');
    throw new Error(`seed ${seed}, round ${run.counts.rounds + 1}: ${cause.message}\nafter:\n${recent}`, { cause });
  } finally {
    await run.engine?.stop();
  }
}
