// These change which brokers there are, so they run alone.
import assert from 'node:assert/strict';
import { statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { gives, killReplicas, ROUNDS, stalls } from '../../connectors/checks.js';
import { eventually, startEngine, temporaryFolder } from '../../support/engine.js';
import { startProxy } from '../../support/proxy.js';
import { seeded } from '../../support/random.js';
import { broker, connectPlain, consume, createSink, createSource, engine as sharedEngine, values } from './shared.js';

const KEYS = 500;
const INIT_PRODUCER_ID = 22;

/** The broker with the id 2, which the first test starts and the second stops. */
let second;

/** Gives each key the versions 1, 2, 3 and so on. A send that fails is repeated, which an upsert does not mind. */
function startProducing() {
  const state = { version: 0, isStopped: false };
  const done = (async () => {
    while (!state.isStopped) {
      const messages = Array.from({ length: KEYS }, (_, key) => ({
        key: String(key),
        value: String(state.version + 1),
      }));
      await eventually(() => broker.send('versions', messages));
      state.version++;
      await sleep(100);
    }
  })();
  return () => ((state.isStopped = true), done.then(() => state.version));
}

async function createPipeline(engine) {
  await connectPlain(engine);
  await createSource('versions', 'FORMAT TEXT ENVELOPE UPSERT', { on: engine });
  await createSource('log', 'FORMAT TEXT INCLUDE PARTITION, OFFSET', { topic: 'versions', on: engine });
  await engine.rows(
    'CREATE MATERIALIZED VIEW sums AS SELECT key::int % 50 AS bucket, sum(text::int) AS total FROM versions GROUP BY 1',
  );
  await engine.rows(
    "CREATE SINK sums_out FROM sums INTO KAFKA CONNECTION plain (TOPIC 'sums', TOPIC PARTITION COUNT 3) KEY (bucket) FORMAT JSON ENVELOPE DEBEZIUM",
  );
}

/** Each change must start where the one before it ended, so none was lost or doubled. */
function totalsOf(lines) {
  const totals = new Map();
  for (const { before, after } of lines.map((line) => JSON.parse(line))) {
    assert.equal(before?.total, totals.get(after.bucket));
    totals.set(after.bucket, after.total);
  }
  return [...totals.values()];
}

test.serial('sources and sinks follow their partitions to another broker and back', async (t) => {
  await broker.createTopic('moving', 2);
  await createSource('moving');
  await sharedEngine.rows(
    "CREATE SINK moved FROM moving INTO KAFKA CONNECTION plain (TOPIC 'moved') KEY (text) NOT ENFORCED FORMAT TEXT ENVELOPE UPSERT",
  );
  const sent = [];
  const passes = async (...texts) => {
    sent.push(...texts);
    await broker.send('moving', values(...texts));
    await gives(sharedEngine, 'SELECT text FROM moving ORDER BY 1', ...sent);
    await eventually(async () => assert.deepEqual((await consume('moved', '%k')).sort(), sent));
  };
  await passes('a', 'b');
  second = await broker.addSecond();
  await broker.moveTo(2, 'moving', 'moved');
  await passes('c', 'd');
  await broker.moveTo(1, 'moving', 'moved');
  await passes('e', 'f');
  t.deepEqual(
    await sharedEngine.rows('SELECT text FROM moving ORDER BY 1'),
    sent.map((text) => [text]),
  );
});

test.serial('a partition without a leader holds up no other, and a log that was cut back stays stopped', async (t) => {
  const replicaAssignment = [0, 1].map((partition) => ({ partition, replicas: [partition + 1] }));
  await broker.admin((admin) => admin.createTopics({ topics: [{ topic: 'split', replicaAssignment }] }));
  // librdkafka, unlike kafkajs, writes to a topic of which another partition has no leader.
  const send = (partition, ...texts) => broker.kcat(['-P', '-t', 'split', '-p', String(partition)], texts.join('\n'));
  const holds = (...texts) => gives(sharedEngine, 'SELECT text FROM split ORDER BY 1', ...texts);
  const segment = join(second.logs, 'split-1', `${'0'.repeat(20)}.log`);
  await send(1, 'kept');
  const keptBytes = statSync(segment).size;
  await send(1, 'lost');
  await createSource('split');
  await holds('kept', 'lost');
  await createSource('split_ends', '', { topic: 'split' });
  await sharedEngine.rows('CREATE TABLE split_table FROM SOURCE split_ends');
  const endsAt = (...offsets) => gives(sharedEngine, 'SELECT "offset" FROM split_ends_progress ORDER BY 1', ...offsets);
  await endsAt('1');

  await second.kill();
  await stalls(sharedEngine, 'split', /partition 1 has no leader/);
  await send(0, 'meanwhile');
  await holds('kept', 'lost', 'meanwhile');
  await endsAt('0', '1');
  await sharedEngine.rows('DROP SOURCE split_ends CASCADE');

  truncateSync(segment, keptBytes);
  await sharedEngine.rows('ALTER CLUSTER quickstart SET (REPLICATION FACTOR 0)');
  await second.restart();
  await send(1, 'new', 'newer');
  await sharedEngine.rows('ALTER CLUSTER quickstart SET (REPLICATION FACTOR 1)');
  await stalls(sharedEngine, 'split', /partition 1 has lost messages that were read before offset 2.*RESYNC/);
  await send(0, 'still');
  await holds('kept', 'lost', 'meanwhile', 'still');

  await sharedEngine.rows('ALTER SOURCE split RESYNC');
  await holds('kept', 'meanwhile', 'new', 'newer', 'still');
  await sharedEngine.rows('DROP SOURCE split');
  await broker.admin((admin) => admin.deleteTopics({ topics: ['split'] }));
  await second.stop();
  t.pass();
});

test.serial('a batch that reaches the broker after its sink has given up is not committed', async (t) => {
  // Brokers before Kafka 3.6 do not check that a batch belongs to an open transaction.
  const setVerification = (value) => {
    const configEntries = [{ name: 'transaction.partition.verification.enable', value }];
    return broker.admin((admin) => admin.alterConfigs({ resources: [{ type: 4, name: '1', configEntries }] }));
  };
  await setVerification('false');
  t.teardown(() => setVerification('true'));
  const proxy = await startProxy(broker.addresses.plain.split(':')[1]);
  t.teardown(() => proxy.stop());
  await sharedEngine.rows("ALTER SYSTEM SET aws_privatelink_endpoints = 'vpce-svc-2=127.0.0.1'");
  await sharedEngine.rows(`CREATE CONNECTION detour TO AWS PRIVATELINK (SERVICE NAME 'vpce-svc-2', AVAILABILITY ZONES ('use1-az1'));
    CREATE CONNECTION delaying TO KAFKA (
      BROKERS ('${broker.addresses.plain}' USING AWS PRIVATELINK detour (PORT ${proxy.port})), SECURITY PROTOCOL PLAINTEXT);
    CREATE TABLE belated_rows (word text PRIMARY KEY); INSERT INTO belated_rows VALUES ('punctual')`);
  await createSink('belated', 'belated_rows', 'KEY (word) FORMAT TEXT ENVELOPE UPSERT', "COMPRESSION TYPE 'none'", {
    connection: 'delaying',
  });
  const holds = (...keys) => eventually(async () => assert.deepEqual((await consume('belated', '%k')).sort(), keys));
  await holds('punctual');

  const withheld = proxy.withhold((request) => request.includes('straggler'));
  const nextRun = withheld.then(() => proxy.withhold((request) => request[5] === INIT_PRODUCER_ID));
  await sharedEngine.rows("INSERT INTO belated_rows VALUES ('straggler')");
  // The batch arrives when its run is over, and before the next has raised the epoch.
  const [deliver] = await Promise.all([withheld, nextRun]);
  await deliver();
  await sharedEngine.rows("INSERT INTO belated_rows VALUES ('last')");
  await holds('last', 'punctual', 'straggler');
  await sharedEngine.rows('DROP SINK belated');
  t.pass();
});

test.serial('from topic to upsert source, view and sink, each change arrives once through kills', async (t) => {
  t.timeout(120_000 + 30_000 * ROUNDS);
  const random = seeded(9);
  const dataDir = temporaryFolder();
  let engine = await startEngine({ dataDir });
  t.teardown(() => engine.stop());
  await broker.createTopic('versions', 3);
  await createPipeline(engine);
  const stopProducing = startProducing();
  const kills = [
    async () => killReplicas(engine),
    async () => {
      await engine.kill();
      engine = await startEngine({ dataDir });
    },
    async () => {
      await broker.kill();
      await stalls(engine, 'versions', /cannot read topic "versions"/);
      await broker.restart();
    },
  ];
  const written = async () => (await consume('sums', '%o')).length;
  for (let round = 0; round < ROUNDS; round++) {
    const before = await eventually(written);
    await eventually(async () => assert.ok((await written()) > before));
    await sleep(random.below(200));
    await (kills[round] ?? random.pick(kills))();
  }
  const version = await stopProducing();
  await eventually(async () => {
    const lines = await consume('sums', '%s');
    assert.deepEqual(totalsOf(lines), Array(50).fill((KEYS / 50) * version));
    t.log(`${lines.length} changes, up to version ${version}`);
  });
  const sent = (await consume('versions', '%o')).length;
  await gives(engine, 'SELECT count(*), count(DISTINCT (partition, "offset")) FROM log', `${sent}|${sent}`);
  t.pass();
});
