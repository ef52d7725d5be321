// One seed: clients write, define and read while faults strike, and every answer is checked against the model.
import assert from 'node:assert/strict';
import { parse } from '#engine/sql/parser';
import { seeded } from '../support/random.js';
import { Clock } from './clock.js';
import { Model } from './model.js';
import { World } from './world.js';

const CLIENTS = 3;
const OPERATIONS = 30;
const GROUPS = 3;
const VIRTUAL_MS_MAX = 600_000;
/** Errors that say that nothing was written, and that a fault can explain. */
const REFUSALS = ['40001', '53100', '58030', '57P01', '53200'];

const SET_UP = [
  'CREATE CLUSTER IF NOT EXISTS other (REPLICATION FACTOR = 2)',
  'CREATE TABLE IF NOT EXISTS a (id int, g int)',
  'CREATE TABLE IF NOT EXISTS b (id int, g int)',
  'CREATE INDEX IF NOT EXISTS a_id ON a (id)',
  'CREATE MATERIALIZED VIEW IF NOT EXISTS pairs AS SELECT a.id, b.g FROM a JOIN b USING (id)',
  'CREATE INDEX IF NOT EXISTS pairs_g ON pairs (g)',
  'CREATE MATERIALIZED VIEW IF NOT EXISTS sums IN CLUSTER other AS SELECT g, sum(id)::int AS id FROM pairs GROUP BY g',
  'CREATE MATERIALIZED VIEW IF NOT EXISTS greatest AS SELECT g, max(id) AS id FROM pairs GROUP BY g',
];
const RELATIONS = ['a', 'b', 'pairs', 'sums', 'greatest'];
const READ = RELATIONS.map((name) => `SELECT '${name}', id, g FROM ${name}`).join(' UNION ALL ');

const sorted = (rows) => rows.map(String).sort();

class Trial {
  #model = new Model();
  #nextId = 1;

  constructor(clock, random, world) {
    Object.assign(this, { clock, random, world });
  }

  async run() {
    const { clock, random, world } = this;
    for (const sql of SET_UP) while ((await this.#send(sql)).outcome !== 'done');
    world.faults = random.pick([0, 0.01, 0.05]);
    let isRunning = true;
    const strikeLater = () => clock.after(20 + random.below(400), () => isRunning && (world.strike(), strikeLater()));
    strikeLater();
    await Promise.all(Array.from({ length: CLIENTS }, () => this.#client()));
    isRunning = false;
    world.faults = 0;
    await clock.sleep(3500);
    for (const cluster of ['quickstart', 'other']) while (!(await this.#read(cluster)));
    for (const name of this.#model.settled('view_')) while (!(await this.#readView(name)));
  }

  async #client() {
    const { clock, random } = this;
    const [insert, remove, read] = [
      () => this.#insert(),
      () => this.#delete(),
      () => this.#read(random.pick(['quickstart', 'other'])),
    ];
    const operations = [insert, insert, insert, insert, remove, remove, read, read, read, () => this.#define()];
    for (let i = 0; i < OPERATIONS; i++) {
      await clock.sleep(random.below(random.pick([5, 5, 150])));
      await random.pick(operations)();
    }
  }

  /** Runs statements as one transaction, mostly on the latest leader. */
  async #send(sql, cluster = 'quickstart') {
    const { clock, random, world } = this;
    while (world.leaders.length === 0) await clock.sleep(20);
    const process = random.chance(0.3) ? random.pick(world.leaders) : world.leaders.at(-1);
    const settings = new Map([['cluster', cluster]]);
    const session = process.coordinator.openSession({ user: 'materialize', settings, notice: () => {} });
    const run = async () => {
      const statements = parse(sql);
      const rows = [];
      for (const statement of statements) {
        const result = await session.execute(session.prepare(statement, []), [], statements.length === 1);
        for (let some = await result.rows?.next(1000); some; some = await result.rows.next(1000)) rows.push(...some);
        result.rows?.close();
      }
      await session.sync();
      return { outcome: 'done', rows };
    };
    const refused = (error) => {
      if (process.isDead || error.code === '40003') return { outcome: 'unknown' };
      if (REFUSALS.includes(error.code) || world.isOver(process)) return { outcome: 'failed' };
      throw new Error(`${sql}: ${error.message}`, { cause: error });
    };
    const answer = await Promise.race([run().catch(refused), process.death.then(() => ({ outcome: 'unknown' }))]);
    session.close();
    return answer;
  }

  async #write(facts, value, sql) {
    const ends = facts.map((fact) => this.#model.begin(fact, value));
    const { outcome } = await this.#send(sql);
    for (const end of ends) end(outcome);
  }

  #insert() {
    const ids = Array.from({ length: this.random.pick([1, 1, 2, 9]) }, () => this.#nextId++);
    const values = ids.map((id) => `(${id}, ${id % GROUPS})`).join(', ');
    return this.#write(
      ids.map((id) => `row_${id}`),
      true,
      `INSERT INTO a VALUES ${values}; INSERT INTO b VALUES ${values}`,
    );
  }

  async #delete() {
    const facts = this.#model.settled('row_').filter(() => this.random.chance(0.25));
    const where = `WHERE id IN (${facts.map((fact) => fact.slice('row_'.length)).join(', ')})`;
    if (facts.length > 0) await this.#write(facts, false, `DELETE FROM a ${where}; DELETE FROM b ${where}`);
  }

  async #define() {
    const { random } = this;
    const [existing] = this.#model.settled('view_');
    const name = `view_${this.#nextId++}`;
    const cluster = random.pick(['quickstart', 'other']);
    const retention = random.pick(['', '', "WITH (RETAIN HISTORY FOR '1s')"]);
    await random.pick([
      () =>
        this.#write(
          [name],
          true,
          `CREATE MATERIALIZED VIEW ${name} IN CLUSTER ${cluster} ${retention} AS SELECT id FROM ${random.pick(['a', 'pairs'])}`,
        ),
      () => existing && this.#write([existing], false, `DROP MATERIALIZED VIEW ${existing}`),
      () =>
        this.#send(`ALTER CLUSTER ${cluster} SET (REVISION = '${name}', REPLICATION FACTOR = ${1 + random.below(2)})`),
    ])();
  }

  async #read(cluster) {
    const start = this.#model.tick();
    const { rows } = await this.#send(READ, cluster);
    if (rows === undefined) return false;
    const [a, b, pairs, sums, greatest] = RELATIONS.map((name) =>
      rows.filter(([of]) => of === name).map((row) => row.slice(1)),
    );
    this.#model.observe(
      start,
      'row_',
      a.map(([id]) => `row_${id}`),
    );
    const groups = [...new Set(a.map(([, g]) => g))].map((g) => [a.filter((row) => row[1] === g).map(([id]) => id), g]);
    assert.deepEqual(sorted(b), sorted(a), 'a transaction is half there');
    assert.deepEqual(sorted(pairs), sorted(a), 'the join is wrong');
    assert.deepEqual(
      sorted(sums),
      sorted(groups.map(([ids, g]) => [ids.reduce((x, y) => x + y), g])),
      'the sums are wrong',
    );
    assert.deepEqual(sorted(greatest), sorted(groups.map(([ids, g]) => [Math.max(...ids), g])), 'the maxima are wrong');
    return true;
  }

  async #readView(name) {
    const start = this.#model.tick();
    const { rows } = await this.#send(`SELECT id FROM ${name}`);
    if (rows === undefined) return false;
    this.#model.observe(
      start,
      'row_',
      rows.map(([id]) => `row_${id}`),
    );
    const { catalog } = this.world.leaders.at(-1).coordinator.observed;
    this.#model.observe(
      start,
      'view_',
      [...catalog.objects].flatMap(({ name }) => (name.startsWith('view_') ? [name] : [])),
    );
    return true;
  }
}

/** Odd seeds run on a shared log. Gives counts of what happened, or throws what went wrong. */
export async function runTrial(seed, { syncs, fences }) {
  const [clock, random] = [new Clock(), seeded(seed)];
  const world = new World(clock, random, { shared: seed % 2 === 1, syncs, fences });
  const onStray = (error) => world.break(error);
  process.on('unhandledRejection', onStray);
  try {
    await clock.run(Promise.race([new Trial(clock, random, world).run(), world.broken]), VIRTUAL_MS_MAX);
    return world.counts;
  } finally {
    process.off('unhandledRejection', onStray);
  }
}
