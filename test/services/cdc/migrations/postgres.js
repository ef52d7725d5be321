// PostgreSQL as the upstream of driver.js: its tables, and the transactions and faults that they meet.
import pg from 'pg';
import { asText, eventually } from '../../../support/engine.js';
import { failOver } from '../failover.js';
import { startPostgres } from '../../postgres.js';
import { LARGE, MIGRATIONS, PARTITION_ROWS } from './postgres-migrations.js';

const SCHEMA = `
  CREATE TYPE mood AS ENUM ('calm', 'keen');
  CREATE TABLE keyed (id int PRIMARY KEY, n int, v varchar(20000), m mood);
  CREATE TABLE narrow (id int PRIMARY KEY, n int);
  CREATE TABLE growing (id int PRIMARY KEY, n int, v text);
  CREATE TABLE keyless (id int, n int, v text);
  ALTER TABLE keyless REPLICA IDENTITY FULL;
  CREATE TABLE parted (id int PRIMARY KEY, n int, v text) PARTITION BY RANGE (id);
  CREATE TABLE parted_0 PARTITION OF parted FOR VALUES FROM (0) TO (${PARTITION_ROWS});
  CREATE TABLE large (id int PRIMARY KEY, n int, v text);
  INSERT INTO large SELECT i, 0, CASE WHEN i % 12 = 0 THEN ${LARGE} END FROM generate_series(1, 12000) i;
  CREATE TABLE debits (id int PRIMARY KEY, n int);
  CREATE TABLE credits (id int, n int);
  ALTER TABLE credits REPLICA IDENTITY FULL;
  CREATE PUBLICATION pub FOR TABLE keyed, narrow, growing, keyless, parted, large, debits, credits`;

function randomChange(random) {
  const table = random.pick(['keyed', 'narrow', 'growing', 'keyless', 'parted', 'large', 'large']);
  const someId = () => random.below(table === 'large' ? 14000 : 4 * PARTITION_ROWS);
  const [id, n] = [someId(), random.below(1000)];
  const near = `id BETWEEN ${id} AND ${id + random.pick([0, 3, 30])}`;
  const changes = [
    `INSERT INTO ${table} (id, n) SELECT i, ${n} FROM generate_series(${id}, ${id + 2}) i ON CONFLICT DO NOTHING`,
    `INSERT INTO ${table} (id, n) VALUES (${id}, ${n}) ON CONFLICT DO NOTHING`,
    `UPDATE ${table} SET n = ${n} WHERE ${near}`,
    `UPDATE ${table} SET id = ${someId()} WHERE id = ${id}`,
    `DELETE FROM ${table} WHERE id = ${id}`,
  ];
  if (table !== 'narrow')
    changes.push(`UPDATE ${table} SET v = ${random.chance(0.3) ? LARGE : `'v${n}'`} WHERE id = ${id}`);
  if (table === 'keyed') changes.push(`UPDATE keyed SET m = (enum_range(NULL::mood))[${1 + (n % 4)}] WHERE ${near}`);
  return random.pick(changes);
}

export async function startUpstream(version) {
  let server = await startPostgres({ version, settings: { fsync: 'off', deadlock_timeout: '300ms' } });
  await server.rows(SCHEMA);
  let writer;
  let transfers = 0;
  const query = async (text) => {
    const client = new pg.Client({ connectionString: server.url() }).on('error', () => {});
    await client.connect();
    return (await client.query({ text, rowMode: 'array', types: asText }).finally(() => client.end())).rows;
  };
  const columnsOf = async (table) =>
    (
      await query(
        `SELECT attname FROM pg_attribute WHERE attrelid = '${table}'::regclass AND attnum > 0 AND NOT attisdropped`,
      )
    ).flat();
  const state = { serial: 0, columnsOf, query, reshaped: new Set() };

  const faults = {
    'restart the server': () => server.restart(),
    'crash the server': () => server.restart('immediate'),
    'end our connections': () =>
      query("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'freshet'"),
    async 'drop the slot'() {
      const slots = "FROM pg_replication_slots WHERE slot_type = 'logical'";
      await eventually(() =>
        query(
          `SELECT pg_terminate_backend(active_pid, 1000) ${slots}; SELECT pg_drop_replication_slot(slot_name) ${slots}`,
        ),
      );
      upstream.isLogLost = true;
    },
  };
  if (version >= 17) {
    faults['promote a standby'] = async (engine) => {
      // A slot that is gone cannot be carried over.
      if (!upstream.isLogLost)
        server = await failOver(server, (port) =>
          engine.rows(`ALTER CONNECTION upstream SET (PORT ${port}) WITH (VALIDATE false)`),
        );
    };
  }

  const upstream = {
    tables: ['keyed', 'narrow', 'growing', 'keyless', 'parted', 'large', 'debits', 'credits'],
    reshaped: state.reshaped,
    isLogLost: false,
    invariant: 'SELECT (SELECT coalesce(sum(n), 0) FROM debits) = (SELECT coalesce(sum(n), 0) FROM credits)',
    connectionSql: () =>
      `CREATE CONNECTION upstream TO POSTGRES (HOST '${server.host}', PORT ${server.port}, USER 'postgres', DATABASE 'postgres')`,
    sourceSql: "CREATE SOURCE db FROM POSTGRES CONNECTION upstream (PUBLICATION 'pub')",
    referenceOf: (table) => `public.${table}`,
    optionsOf: (table) => (table === 'growing' ? 'FOLLOW NEW COLUMNS' : undefined),
    columnsOf: (table) => (table === 'growing' ? columnsOf(table) : undefined),
    select: (table, columns) => query(`SELECT ${columns.join()} FROM ${table}`),
    mend: (table) => query(`UPDATE ${table} SET n = NULL WHERE length(n::text) > 9`),
    async write(random) {
      const changes = Array.from({ length: 1 + random.below(4) }, () => randomChange(random));
      const amount = random.below(100);
      const transfer = `INSERT INTO debits VALUES (${transfers++}, ${amount}); INSERT INTO credits VALUES (0, ${amount})`;
      try {
        if (writer === undefined)
          await (writer = new pg.Client({ connectionString: server.url() }).on('error', () => {})).connect();
        await writer.query(random.chance(0.2) ? transfer : changes.join('; '));
      } catch (error) {
        if (error.severity !== 'ERROR') await this.disconnect();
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
      // A step may lose a deadlock with the writer.
      for (const step of steps) await eventually(() => query(step));
      return steps.join(' / ').replaceAll(LARGE, '…').replace(/\s+/g, ' ');
    },
    async disconnect() {
      await writer?.end().catch(() => {});
      writer = undefined;
    },
    stop: () => upstream.disconnect().then(() => server.stop()),
  };
  return upstream;
}
