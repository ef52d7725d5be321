// MySQL or MariaDB as the upstream of driver.js: its tables, and the transactions and faults that they meet.
import assert from 'node:assert/strict';
import { eventually } from '../../../support/engine.js';
import { startServer } from '../../mysql/server.js';
import { MIGRATIONS, PARTITION_ROWS } from './mysql-migrations.js';

const LARGE_ROWS = 12_000;
const SCHEMA = `CREATE DATABASE app; USE app;
  CREATE TABLE keyed (id int PRIMARY KEY, n int, v varchar(200), m enum('calm', 'keen'));
  CREATE TABLE narrow (id int PRIMARY KEY, n int);
  CREATE TABLE growing (id int PRIMARY KEY, n int, v text);
  CREATE TABLE keyless (id int, n int, v text);
  CREATE TABLE parted (id int PRIMARY KEY, n int, v text) PARTITION BY RANGE (id)
    (PARTITION low VALUES LESS THAN (${PARTITION_ROWS}), PARTITION high VALUES LESS THAN MAXVALUE);
  CREATE TABLE large (id int PRIMARY KEY, n int, v text);
  INSERT INTO large (id) VALUES ${Array.from({ length: LARGE_ROWS }, (_, id) => `(${id})`).join()};
  UPDATE large SET v = repeat(md5(id), 400) WHERE id % 12 = 0;
  CREATE TABLE parent (id int PRIMARY KEY);
  INSERT INTO parent SELECT id FROM large WHERE id < 10;
  CREATE TABLE child (id int PRIMARY KEY, n int, FOREIGN KEY (n) REFERENCES parent (id) ON DELETE CASCADE ON UPDATE CASCADE);
  CREATE TABLE debits (id int PRIMARY KEY, n int);
  CREATE TABLE credits (id int, n int);
  CREATE VIEW keyed_view AS SELECT id FROM keyed;
  CREATE TABLE trigger_source (id int);
  CREATE TRIGGER bump AFTER INSERT ON trigger_source FOR EACH ROW UPDATE keyed SET n = 5 WHERE id % 3 = 0`;
/** The numbers of the errors after which a step is worth another try: a lock wait and a deadlock. */
const TRANSIENT = [1205, 1213];

function randomChange(random) {
  const table = random.pick(['keyed', 'narrow', 'growing', 'keyless', 'parted', 'child', 'large', 'large']);
  const someId = () => random.below(table === 'large' ? LARGE_ROWS + 2000 : 4 * PARTITION_ROWS);
  const [id, n] = [someId(), random.below(table === 'child' ? 10 : 1000)];
  const near = `id BETWEEN ${id} AND ${id + random.pick([0, 3, 30])}`;
  const changes = [
    `INSERT IGNORE INTO ${table} (id, n) VALUES (${id}, ${n}), (${id + 1}, ${n})`,
    `REPLACE INTO ${table} (id, n) VALUES (${id}, ${n})`,
    `UPDATE ${table} SET n = ${n} WHERE ${near}`,
    `UPDATE IGNORE ${table} SET id = ${someId()} WHERE id = ${id}`,
    `DELETE FROM ${table} WHERE id = ${id}`,
  ];
  if (table !== 'narrow' && table !== 'child') changes.push(`UPDATE ${table} SET v = 'é😀 ${n} ' WHERE ${near}`);
  if (table === 'keyed') changes.push(`UPDATE keyed SET m = ${1 + (n % 3)} WHERE ${near}`);
  return random.pick(changes);
}

export async function startUpstream(flavor) {
  let server = await startServer(flavor);
  await server.rows(SCHEMA);
  let writer;
  let transfers = 0;
  const query = (sql) => server.rows(`USE app; SET sql_mode = ''; ${sql}`);
  const columnsOf = async (table) => (await query(`SHOW COLUMNS FROM ${table}`)).map(([name]) => name);
  const state = { serial: 0, columnsOf, reshaped: new Set() };
  const logged = async (on) =>
    (await on.rows(`SELECT @@global.${on.isMariaDb ? 'gtid_binlog_pos' : 'gtid_executed'}`))[0][0];

  const faults = {
    'restart the server': () => server.restart(),
    'crash the server': () => server.crash(),
    async 'end our connections'() {
      const ours = await query("SELECT id FROM information_schema.processlist WHERE user = 'freshet'");
      for (const [id] of ours) await query(`KILL ${id}`).catch(() => {});
    },
    async 'purge the binlog'() {
      await query('FLUSH BINARY LOGS');
      await query(`PURGE BINARY LOGS TO '${(await query('SHOW MASTER STATUS'))[0][0]}'`);
      upstream.isLogLost = true;
    },
    async 'reset the binlog'() {
      await query('RESET MASTER');
      upstream.isLogLost = true;
    },
    async 'promote a replica'(engine) {
      const replica = await server.clone();
      await replica.replicate(server);
      await eventually(() => query('UPDATE keyed SET n = 4 WHERE id % 2 = 0'));
      await query('SET GLOBAL read_only = ON');
      await eventually(async () => assert.equal(await logged(replica), await logged(server)));
      await replica.rows('STOP SLAVE; RESET SLAVE ALL');
      await server.stop();
      server = replica;
      await engine.rows(`ALTER CONNECTION upstream SET (PORT ${server.port})`);
    },
  };
  await server.rows(`CREATE USER freshet@localhost; GRANT SELECT, LOCK TABLES, REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO freshet@localhost;
    CREATE USER app@localhost; GRANT ALL ON app.* TO app@localhost`);

  const upstream = {
    tables: ['keyed', 'narrow', 'growing', 'keyless', 'parted', 'child', 'large', 'debits', 'credits'],
    reshaped: state.reshaped,
    isLogLost: false,
    invariant: 'SELECT (SELECT coalesce(sum(n), 0) FROM debits) = (SELECT coalesce(sum(n), 0) FROM credits)',
    connectionSql: () =>
      `CREATE CONNECTION upstream TO MYSQL (HOST '${server.host}', PORT ${server.port}, USER 'freshet')`,
    sourceSql: 'CREATE SOURCE db FROM MYSQL CONNECTION upstream',
    referenceOf: (table) => `app.${table}`,
    optionsOf: (table) => (table === 'growing' ? 'FOLLOW NEW COLUMNS' : undefined),
    columnsOf: (table) => (table === 'growing' ? columnsOf(table) : undefined),
    select: (table, columns) => query(`SELECT ${columns.join()} FROM ${table}`),
    async write(random) {
      const changes = Array.from({ length: 1 + random.below(4) }, () => randomChange(random));
      const amount = random.below(100);
      const transfer = `INSERT INTO debits VALUES (${transfers++}, ${amount}); INSERT INTO credits VALUES (0, ${amount})`;
      const sql = `USE app; SET sql_mode = ''; BEGIN; ${random.chance(0.2) ? transfer : changes.join('; ')}; COMMIT`;
      try {
        await (await (writer ??= server.connect('app'))).query(sql);
      } catch (error) {
        await this.disconnect();
        throw error;
      }
    },
    async migrate(random, engine) {
      if (random.chance(0.12)) {
        const name = random.pick(Object.keys(faults));
        await faults[name](engine);
        return name;
      }
      const steps = [await random.pick(MIGRATIONS)(random, state)].flat();
      const done = [];
      for (const step of steps) {
        const refusal = await eventually(() =>
          query(step).then(
            () => '',
            (error) =>
              TRANSIENT.includes(error.errno) || error.fatal ? Promise.reject(error) : ` (refused: ${error.message})`,
          ),
        );
        done.push(step + refusal);
      }
      return done.join(' / ').replace(/\s+/g, ' ');
    },
    async disconnect() {
      const ending = writer;
      writer = undefined;
      (await ending?.catch(() => undefined))?.destroy();
    },
    stop: () => upstream.disconnect().then(() => server.stop()),
  };
  return upstream;
}
