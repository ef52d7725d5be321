// Sinks against a broker's limits and refusals. This broker allows transactions only half of the default timeout.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import kafkajs from 'kafkajs';
import { Dialer } from '#engine/connectors/connection/dialer';
import { KafkaClient } from '#engine/connectors/kafka/client';
import { WireWriter } from '#engine/connectors/kafka/wire';
import { gives, killReplicas, refuses } from '../../connectors/checks.js';
import { eventually, startEngine, temporaryFolder } from '../../support/engine.js';
import { LOGIN } from '../broker.js';
import { broker, CSR, consume, createSink, engine } from './shared.js';

const UPSERT = 'KEY (id) KEY FORMAT TEXT VALUE FORMAT JSON ENVELOPE UPSERT';
const UNCOMPRESSED = "COMPRESSION TYPE 'none'";

async function fill(name, rows, on = engine) {
  await on.rows(`CREATE TABLE ${name} (id int PRIMARY KEY, v text)`);
  await on.rows(`INSERT INTO ${name} SELECT i, md5(i::text) || md5((-i)::text) FROM generate_series(1, ${rows}) i`);
}

const range = (count) => Array.from({ length: count }, (_, i) => i + 1);
const keysIn = async (topic) => (await consume(topic, '%k')).map(Number).sort((a, b) => a - b);
/** A look may read a whole topic, so there is a pause after one that fails. */
const inTheEnd = (look) =>
  eventually(() => look().catch((error) => sleep(500).then(() => Promise.reject(error))), 240_000);
const hasKeys = (topic, keys) =>
  inTheEnd(async () => assert.ok(isDeepStrictEqual(await keysIn(topic), keys), `the keys of ${topic}`));

/** Counts the messages of aborted transactions too. */
async function countWritten(topic) {
  const options = ['-X', 'isolation.level=read_uncommitted', '-X', 'fetch.wait.max.ms=20'];
  return (await eventually(() => broker.kcat(['-C', '-e', '-t', topic, ...options, '-f', '.']))).length;
}

const ofSink = (relation, name, id = 'id') =>
  `FROM mz_internal.${relation} WHERE ${id} = (SELECT id FROM mz_sinks WHERE name = '${name}')`;
const hasStatus = (name, holds) =>
  inTheEnd(async () => {
    const [row] = await engine.rows(`SELECT status, error ${ofSink('mz_sink_statuses', name)}`);
    assert.ok(holds(...row), row.join(': '));
  });
const runs = (name) => hasStatus(name, (status) => status === 'running');
const stallsWith = (name, cause) => hasStatus(name, (status, error) => status === 'stalled' && cause.test(error));

async function connectAs(user, on, more = '') {
  await on.rows(`CREATE SECRET ${user}_password AS '${LOGIN.password}'`);
  await on.rows(`CREATE CONNECTION ${user} TO KAFKA (BROKER '${broker.addresses.sasl}', SECURITY PROTOCOL SASL_PLAINTEXT,
    SASL MECHANISMS 'PLAIN', SASL USERNAME '${user}', SASL PASSWORD SECRET ${user}_password ${more})`);
}

const setTopicLimit = (name, bytes) =>
  broker.admin((admin) =>
    admin.alterConfigs({
      resources: [{ type: 2, name, configEntries: [{ name: 'max.message.bytes', value: String(bytes) }] }],
    }),
  );

/** Sends AlterClientQuotas, which kafkajs lacks. */
function setQuota(user, role, bytesPerSecond) {
  const rate = Buffer.alloc(8);
  rate.writeDoubleBE(bytesPerSecond);
  const request = new WireWriter().int(1, 4).int(1, 4).string('user').string(user);
  const body = request.int(1, 4).string(`${role}_byte_rate`).raw(rate).int(0, 1).int(0, 1).written;
  return Dialer.with(new Map(), new AbortController().signal, async (dialer) => {
    const client = await KafkaClient.connect({ brokers: [{ address: broker.addresses.plain }] }, dialer);
    await client.leaders('greetings');
    const read = (reader) => reader.skip(8).int16();
    assert.equal(await client.send(1, { apiName: 'AlterClientQuotas', apiKey: 49, apiVersion: 0, body, read }), 0);
  });
}

test('a sink splits its batches for a topic with a small limit', async (t) => {
  await fill('narrow_rows', 5000);
  await createSink('narrow', 'narrow_rows', UPSERT, `${UNCOMPRESSED}, TOPIC CONFIG MAP['max.message.bytes' => '5000']`);
  await hasKeys('narrow', range(5000));
  t.is(await countWritten('narrow'), 5000);
  const figures = 'messages_staged, messages_committed, bytes_committed = bytes_staged AND bytes_staged > 5000 * 64';
  await gives(engine, `SELECT ${figures} ${ofSink('mz_sink_statistics', 'narrow')}`, '5000|5000|t');
});

test('a row that is too large is named, floods nothing, and is got past by deleting it or raising the limit', async (t) => {
  await fill('bulky_rows', 10_000);
  await engine.rows("INSERT INTO bulky_rows VALUES (-1, repeat('x', 1600000)), (-2, repeat('y', 1200000))");
  await engine.rows('CREATE MATERIALIZED VIEW bulky_view AS SELECT * FROM bulky_rows');
  await createSink('bulky', 'bulky_view', 'KEY (id) FORMAT JSON ENVELOPE DEBEZIUM', UNCOMPRESSED);
  await stallsWith('bulky', /topic "bulky": the row \(id\)=\(-[12]\).* \d{7} bytes.*max\.message\.bytes/);
  // These change rows on both sides of the place where the snapshot has stopped.
  await engine.rows(
    "UPDATE bulky_rows SET v = 'new' WHERE id % 10 = 0; DELETE FROM bulky_rows WHERE id % 10 = 1 OR id = -1",
  );
  await stallsWith('bulky', /\(id\)=\(-2\)/);
  await setTopicLimit('bulky', 1_300_000);
  await runs('bulky');
  const expected = new Map((await engine.rows('SELECT id, v FROM bulky_rows')).map(([id, v]) => [Number(id), v]));
  const committed = await inTheEnd(async () => {
    const changes = (await consume('bulky', '%s')).map((line) => JSON.parse(line));
    const rows = new Map();
    for (const { before, after } of changes) {
      const { id } = after ?? before;
      assert.equal(before?.v, rows.get(id));
      if (after) rows.set(id, after.v);
      else rows.delete(id);
    }
    assert.ok(isDeepStrictEqual(rows, expected), 'the changes add up to the table');
    return changes.length;
  });
  t.is(await countWritten('bulky'), committed);
  const history = `SELECT status ${ofSink('mz_sink_status_history', 'bulky', 'sink_id')} ORDER BY occurred_at`;
  await eventually(async () =>
    assert.match((await engine.rows(history)).join(), /^(created,|starting,|running,)*(stalled,)+running$/),
  );
});

test('a snapshot that is half written does not go on under another key', async (t) => {
  await engine.rows(`CREATE TABLE rekeyed_rows (id int NOT NULL, v text);
    INSERT INTO rekeyed_rows SELECT i, repeat('x', CASE i WHEN 1 THEN 1600000 ELSE 100 END) FROM generate_series(1, 5000) i`);
  await createSink('rekeyed', 'rekeyed_rows', 'FORMAT JSON ENVELOPE DEBEZIUM', UNCOMPRESSED);
  await stallsWith('rekeyed', /the row \(id, v\)=\(1, x+…\)/);
  t.true((await countWritten('rekeyed')) > 0);
  await engine.rows('ALTER TABLE rekeyed_rows ADD PRIMARY KEY (id)');
  await stallsWith('rekeyed', /key has changed.*RESYNC/);
  await engine.rows('DROP SINK rekeyed');
});

test('a value that Avro cannot hold is named, and holds the sink until it is changed', async (t) => {
  await engine.rows('CREATE TABLE odd_rows (id int PRIMARY KEY, price numeric); INSERT INTO odd_rows VALUES (1, 1)');
  await createSink('odd', 'odd_rows', `KEY (id) KEY FORMAT TEXT VALUE FORMAT AVRO ${CSR} ENVELOPE UPSERT`);
  await hasKeys('odd', [1]);
  await engine.rows("INSERT INTO odd_rows VALUES (2, 'NaN'), (3, 3)");
  await stallsWith('odd', /the row \(id\)=\(2\): column "price": an Avro decimal cannot be NaN/);
  await engine.rows('UPDATE odd_rows SET price = 2 WHERE id = 2');
  await hasKeys('odd', [1, 2, 3]);
  await runs('odd');
  t.is(await countWritten('odd'), 3);
});

test('a deleted or recreated topic stalls its sink, until RESYNC writes the contents again', async (t) => {
  await fill('lost_rows', 2);
  await createSink('lost', 'lost_rows', `${UPSERT} WITH (SNAPSHOT = false)`);
  await engine.rows('INSERT INTO lost_rows VALUES (3)');
  await hasKeys('lost', [3]);
  // The messages can be read a moment before the sink has heard that they are committed.
  await gives(engine, `SELECT messages_committed ${ofSink('mz_sink_statistics', 'lost')}`, '1');
  await broker.admin((admin) => admin.deleteTopics({ topics: ['lost'] }));
  await stallsWith('lost', /topic "lost": the topic was deleted, .*ALTER SINK … RESYNC/);
  await engine.rows('INSERT INTO lost_rows VALUES (4)');
  t.true(await broker.createTopic('lost'));
  await stallsWith('lost', /deleted and recreated/);
  t.is(await countWritten('lost'), 0);
  await engine.rows('ALTER SINK lost RESYNC');
  await engine.rows('INSERT INTO lost_rows VALUES (5)');
  await hasKeys('lost', range(5));
  await runs('lost');
});

test('a sink that may not write its progress says so, and writes nothing', async (t) => {
  const { AclResourceTypes, AclOperationTypes, AclPermissionTypes, ResourcePatternTypes } = kafkajs;
  const allow = (operation) => {
    const topic = { resourceType: AclResourceTypes.TOPIC, resourcePatternType: ResourcePatternTypes.LITERAL };
    const entry = { principal: 'User:restricted', host: '*', permissionType: AclPermissionTypes.ALLOW, operation };
    return broker.admin((admin) => admin.createAcls({ acl: [{ ...topic, resourceName: 'guarded', ...entry }] }));
  };
  await allow(AclOperationTypes.READ);
  await broker.createTopic('guarded');
  await connectAs('restricted', engine, ", PROGRESS TOPIC 'guarded'");
  await fill('denied_rows', 3);
  await createSink('denied', 'denied_rows', UPSERT, '', { connection: 'restricted' });
  await stallsWith('denied', /^cannot use the progress topic "guarded": the user is not authorized/);
  t.is(await countWritten('denied'), 0);
  await allow(AclOperationTypes.WRITE);
  await hasKeys('denied', range(3));
  await runs('denied');
  await gives(engine, "SELECT topic FROM mz_kafka_sinks JOIN mz_sinks USING (id) WHERE name = 'denied'", 'denied');
  const listed =
    "SELECT brokers, sink_progress_topic FROM mz_kafka_connections JOIN mz_connections USING (id) WHERE name = 'restricted'";
  await gives(engine, listed, `{${broker.addresses.sasl}}|guarded`);
});

test("a topic that cannot be created stalls its sink with the broker's reason", async (t) => {
  await fill('misset_rows', 1);
  await createSink('misset', 'misset_rows', UPSERT, "TOPIC CONFIG MAP['retention.ms' => 'soon']");
  await stallsWith('misset', /soon.*retention\.ms/);
  await engine.rows('DROP SINK misset');
  t.pass();
});

test('a sink reads its progress under a quota for consumers', async (t) => {
  // The broker allows ten seconds' worth at once, and the topic holds a little more.
  await setQuota('rationed', 'consumer', 20_000);
  await broker.createTopic('crowded');
  await broker.kcat(['-P', '-X', 'batch.num.messages=1', '-t', 'crowded'], `${'x'.repeat(10_000)}\n`.repeat(23));
  await connectAs('rationed', engine, ", PROGRESS TOPIC 'crowded'");
  await fill('patient_rows', 3);
  await createSink('patient', 'patient_rows', UPSERT, '', { connection: 'rationed' });
  await hasKeys('patient', range(3));
  t.pass();
});

test('under a quota, a snapshot takes several transactions, and each row is read once through kills', async (t) => {
  t.timeout(400_000);
  const ROWS = 24_000;
  const dataDir = temporaryFolder();
  let own = await startEngine({ dataDir });
  t.teardown(() => own.stop());
  await setQuota('throttled', 'producer', 150_000);
  await refuses(own, "ALTER SYSTEM SET kafka_transaction_timeout = '10ms'", /22023.*at least one second/);
  await own.rows("ALTER SYSTEM SET kafka_transaction_timeout = '15s'");
  await connectAs('throttled', own);
  await fill('slow_rows', ROWS, own);
  await own.rows('CREATE MATERIALIZED VIEW slow_view AS SELECT * FROM slow_rows');
  await createSink('slow', 'slow_view', UPSERT, `${UNCOMPRESSED}, TOPIC PARTITION COUNT 24`, {
    connection: 'throttled',
    on: own,
  });
  const committedBeyond = (count) =>
    inTheEnd(async () => {
      const { length } = await consume('slow', '%k');
      assert.ok(length > count || length >= ROWS);
      return length;
    });
  const first = await committedBeyond(0);
  await own.rows(`INSERT INTO slow_rows SELECT generate_series(${ROWS + 1}, ${ROWS + 100})`);
  killReplicas(own);
  const second = await committedBeyond(first);
  await own.kill();
  own = await startEngine({ dataDir });
  await hasKeys('slow', range(ROWS + 100));
  const written = await countWritten('slow');
  t.log(`killed after ${first} and ${second} rows; ${written} messages were written`);
  // Each kill aborts at most one transaction.
  t.true(written < 4 * ROWS);
});
