// One trial: random views, kept in each way there is, are compared with PostgreSQL after every random change. The seed
// chooses the family of queries, the number of workers, and whether the engine is killed on the way.
import { isDeepStrictEqual } from 'node:util';
import { startEngine } from '../support/engine.js';
import { ChainQueries } from './chain-queries.js';
import { CostOracle } from './cost-oracle.js';
import { GuardedQueries } from './guarded-queries.js';
import { IntegerQueries } from './integer-queries.js';
import { bag, startPostgres } from './postgres.js';
import { TypedQueries } from './typed-queries.js';

/** PostgreSQL says so of some full joins. */
const FEATURE_NOT_SUPPORTED = '0A000';
/** Every so many seeds, the engine is killed in the middle of the trial. */
const SEEDS_PER_KILL = 5;

export const FAMILIES = {
  integers: { Queries: IntegerQueries, views: 12, steps: 10 },
  types: { Queries: TypedQueries, views: 12, steps: 6 },
  guards: { Queries: GuardedQueries, views: 12, steps: 10 },
  chains: { Queries: ChainQueries, views: 2, steps: 6 },
};

/** Each gives its statements, and what runs for it. A view with no index is computed anew by each read. */
const WAYS = [
  (name, query) => [[`CREATE MATERIALIZED VIEW ${name} AS ${query}`], `MATERIALIZED VIEW ${name}`],
  (name, query, column) => [
    [`CREATE MATERIALIZED VIEW ${name} AS ${query}`, `CREATE INDEX ON ${name} (${column})`],
    `MATERIALIZED VIEW ${name}`,
  ],
  (name, query, column) => [
    [`CREATE VIEW ${name} AS ${query}`, `CREATE INDEX ${name}_i ON ${name} (${column})`],
    `INDEX ${name}_i`,
  ],
  (name, query) => [
    [`CREATE VIEW ${name} AS ${query}`, `CREATE DEFAULT INDEX ${name}_i ON ${name}`],
    `INDEX ${name}_i`,
  ],
  (name, query) => [[`CREATE VIEW ${name} AS ${query}`]],
];

export class Trials {
  totals = { views: 0, comparisons: 0, withRows: 0, errors: 0, costs: 0, highestCost: 0, replacements: 0, kills: 0 };
  #postgres = startPostgres();
  #engine;
  /** What the engine has been sent in this trial. */
  #script = [];

  /** Rejects at the first difference, with the statements that lead to it. */
  async run(seed, familyName = Object.keys(FAMILIES)[seed % Object.keys(FAMILIES).length]) {
    this.#engine ??= await startEngine();
    await this.#engine.rows(`ALTER CLUSTER quickstart SET (REPLICATION FACTOR = 0)`);
    await this.#engine.rows(
      `ALTER CLUSTER quickstart SET (SIZE = 'workers=${1 + (seed % 3)}', REPLICATION FACTOR = 1)`,
    );
    this.#script = [];
    const family = FAMILIES[familyName];
    const random = new family.Queries(seed, Math.floor(seed / Object.keys(FAMILIES).length));
    try {
      await this.#run(random, family, seed % SEEDS_PER_KILL === 0);
    } catch (cause) {
      await this.#engine.kill();
      this.#engine = undefined;
      throw new Error(`seed ${seed} (${familyName}): ${cause.message}\n${this.#script.join(';\n')};`);
    }
  }

  async stop() {
    await Promise.all([this.#engine?.stop(), this.#postgres.stop()]);
  }

  async #run(random, { views: count, steps }, kills) {
    const changes = (length) => Array.from({ length }, () => random.change()).flat();
    await this.#sendToBoth([
      'DROP SCHEMA public CASCADE',
      'CREATE SCHEMA public',
      ...random.schema,
      ...(random.load?.() ?? changes(20)),
    ]);
    for (const index of random.indexes) if (random.number(3) > 0) await this.#send(`CREATE INDEX ON ${index}`);
    if (random.beneath) await this.#defineBeneath(random.beneath(), false);

    const views = [];
    for (let step = 0; step < steps; step++) {
      // Half of the views start late, on state that has a history.
      while (views.length < (step < 2 ? count / 2 : count))
        views.push(await this.#createView(`v${views.length}`, random));
      for (const view of views) await this.#compare(view, random);
      await this.#sendToBoth(random.number(3) > 0 ? changes(1) : [`BEGIN; ${changes(3).join('; ')}; COMMIT`]);
      if (random.beneath && step % 3 === 2) await this.#defineBeneath(random.beneath(), true);
      if (kills && step === steps / 2) await this.#killAndRestart(views);
    }
  }

  async #defineBeneath(query, isReplaced) {
    await this.#postgres.run(`CREATE OR REPLACE VIEW m AS ${query}`);
    await this.#send(
      `CREATE ${isReplaced ? 'REPLACEMENT MATERIALIZED VIEW m_next FOR' : 'MATERIALIZED VIEW'} m AS ${query}`,
    );
    if (!isReplaced) return;
    await this.#send('ALTER MATERIALIZED VIEW m APPLY REPLACEMENT m_next');
    this.totals.replacements++;
  }

  async #createView(name, random) {
    const { sql, twin = sql, views = [], links } = random.query();
    await this.#sendToBoth(views);
    try {
      await this.#postgres.run(`EXPLAIN ${twin}; CREATE VIEW ${name} AS ${twin}`);
    } catch (error) {
      if (error.code === FEATURE_NOT_SUPPORTED) return this.#createView(name, random);
      throw new Error(`PostgreSQL says "${error.message}" to ${twin}`);
    }
    random.addView?.(name);
    const [statements, target] = random.pick(WAYS)(name, sql, 1 + random.number(2));
    for (const statement of statements) await this.#send(statement);
    this.totals.views++;
    const newOracle = () => links && target && new CostOracle(this.#postgres, this.#engine, target, links);
    return { name, oracle: newOracle(), newOracle };
  }

  async #compare({ name, oracle }, random) {
    const sql = random.shown?.(name) ?? `SELECT * FROM ${name}`;
    const reading = this.#engine.rows(sql).then(bag, (error) => error);
    const [actual, rows] = await Promise.all([reading, this.#postgres.rows(sql)]);
    const mustFail = rows.some((row) => random.marker && row.includes(random.marker));
    this.totals.comparisons++;
    if (rows.length > 0) this.totals[mustFail ? 'errors' : 'withRows']++;
    if (mustFail ? !actual.code?.startsWith('22') : !isDeepStrictEqual(actual, bag(rows)))
      throw new Error(`${name} gives ${String(actual)}, and in PostgreSQL ${mustFail ? 'an error' : bag(rows).join()}`);
    if (!oracle) return;
    this.totals.highestCost = Math.max(this.totals.highestCost, await oracle.check());
    this.totals.costs++;
  }

  async #killAndRestart(views) {
    this.#script.push('-- kill -9');
    await this.#engine.kill();
    this.#engine = await startEngine({ dataDir: this.#engine.dataDir });
    for (const view of views) view.oracle = view.newOracle();
    this.totals.kills++;
  }

  #send(sql) {
    this.#script.push(sql);
    return this.#engine.rows(sql);
  }

  async #sendToBoth(statements) {
    for (const sql of statements) await Promise.all([this.#send(sql), this.#postgres.run(sql)]);
  }
}
