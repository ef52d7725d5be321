// First reads, lost messages, RESYNC, and the tables of a Kafka source.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { gives, refuses, stalls } from '../../connectors/checks.js';
import { eventually, rowsOf } from '../../support/engine.js';
import { broker, consume, createSink, createSource, engine, values } from './shared.js';

const deleteBefore = (topic, partition, offset) =>
  broker.admin(async (admin) => {
    await admin.fetchTopicOffsets(topic);
    await admin.deleteTopicRecords({ topic, partitions: [{ partition, offset: String(offset) }] });
  });

async function recreate(topic, whileGone) {
  await broker.admin((admin) => admin.deleteTopics({ topics: [topic] }));
  // The broker learns of a deletion after the controller has confirmed it, and until then writes to the old topic.
  await broker.admin((admin) => eventually(async () => assert.ok(!(await admin.listTopics()).includes(topic))));
  await whileGone?.();
  await eventually(async () => assert.ok(await broker.createTopic(topic)));
}

const ofSource = (relation, name, columns) =>
  `SELECT ${columns} FROM mz_internal.${relation} JOIN mz_objects o USING (id) WHERE o.name = '${name}'`;

test('the first read of a topic appears whole, to a query, a view and a sink', async (t) => {
  const padding = 'x'.repeat(200);
  const versions = Array.from({ length: 30_000 }, (_, i) => `${i % 100}:${i}${padding}`);
  const deletions = Array.from({ length: 50 }, (_, key) => `${key}:`);
  await broker.createTopic('backlog', 3);
  await broker.kcat(['-P', '-Z', '-K:', '-t', 'backlog'], [...versions, ...deletions].join('\n'));
  await createSource('backlog', 'FORMAT TEXT ENVELOPE UPSERT');
  await engine.rows(`CREATE MATERIALIZED VIEW backlog_count AS SELECT count(*) FROM backlog;
    CREATE SINK backlog_out FROM backlog INTO KAFKA CONNECTION plain (TOPIC 'backlog_out') KEY (key) FORMAT JSON
      ENVELOPE UPSERT`);
  t.deepEqual(await engine.rows('SELECT * FROM backlog_count'), [['50']]);
  await eventually(async () => assert.equal((await consume('backlog_out', '%k')).length, 50));
  const figures = 'messages_received, records_indexed, snapshot_records_known, snapshot_committed, offset_committed';
  await gives(engine, ofSource('mz_source_statistics', 'backlog', figures), '30050|50|30050|t|30050');
  await gives(engine, ofSource('freshet_source_lags', 'backlog', 'behind, unit'), '0|messages');
});

test('a sink that is pointed at a source in its first read writes only what that read leaves', async (t) => {
  await broker.createTopic('repointed');
  const versions = Array.from({ length: 20_000 }, (_, i) => `k:${i}${'x'.repeat(200)}`);
  await broker.kcat(['-P', '-K:', '-t', 'repointed'], versions.join('\n'));
  await engine.rows(`CREATE CLUSTER repointed (SIZE '3xsmall', REPLICATION FACTOR 0);
    CREATE SOURCE repointed IN CLUSTER repointed FROM KAFKA CONNECTION plain (TOPIC 'repointed') FORMAT TEXT ENVELOPE UPSERT;
    CREATE TABLE unrepointed (key text, text text); INSERT INTO unrepointed VALUES ('old', 'row')`);
  await engine.rows(`CREATE SINK repointed_out FROM unrepointed INTO KAFKA CONNECTION plain (TOPIC 'repointed_out')
    KEY (key) NOT ENFORCED FORMAT JSON ENVELOPE UPSERT`);
  const written = async () => (await consume('repointed_out', '%s')).map((line) => JSON.parse(line).text.slice(0, 5));
  await eventually(async () => assert.deepEqual(await written(), ['row']));
  await engine.rows('ALTER SINK repointed_out SET FROM repointed');
  await gives(engine, ofSource('mz_sink_statuses', 'repointed_out', 'status'), 'running');
  await engine.rows('ALTER CLUSTER repointed SET (REPLICATION FACTOR 1)');
  await eventually(async () => assert.deepEqual(await written(), ['row', '19999']));
  await engine.rows('DROP CLUSTER repointed CASCADE');
  t.pass();
});

test('a sink without a snapshot leaves out a first read that ends before the sink starts', async (t) => {
  await broker.createTopic('history');
  await broker.send('history', values('old'));
  await engine.rows(`CREATE CLUSTER history (SIZE '3xsmall', REPLICATION FACTOR 0);
    CREATE SOURCE history IN CLUSTER history FROM KAFKA CONNECTION plain (TOPIC 'history') FORMAT TEXT;
    CREATE SOURCE unborn IN CLUSTER history FROM KAFKA CONNECTION plain (TOPIC 'unborn') FORMAT TEXT;
    CREATE CONNECTION misdirected TO KAFKA (BROKER '${broker.addresses.plain}')`);
  const clauses = 'KEY (text) NOT ENFORCED FORMAT TEXT ENVELOPE UPSERT WITH (SNAPSHOT = false)';
  await createSink('history_out', 'history', clauses, '', { connection: 'misdirected' });
  await engine.rows('ALTER SOURCE unborn RESYNC');
  await engine.rows('ALTER CLUSTER history SET (REPLICATION FACTOR 1)');
  t.deepEqual(await engine.rows('SELECT * FROM history'), [['old']]);
  await broker.send('history', values('new'));
  await gives(engine, 'SELECT count(*) FROM history', '2');
  await engine.rows("ALTER CONNECTION misdirected SET (SECURITY PROTOCOL = 'PLAINTEXT')");
  await eventually(async () => assert.deepEqual(await consume('history_out', '%k'), ['new']));
  // A topic that does not exist counts as empty in a first read, even if RESYNC came before that.
  t.deepEqual(await engine.rows('SELECT * FROM unborn'), []);
  await engine.rows('DROP CLUSTER history CASCADE');
});

test('a first read does not wait for an open transaction', async (t) => {
  await broker.createTopic('undecided');
  await broker.send('undecided', values('before'));
  const producer = broker.producer({ transactionalId: 'undecided', maxInFlightRequests: 1, idempotent: true });
  await producer.connect();
  t.teardown(() => producer.disconnect());
  const transaction = await producer.transaction();
  await transaction.send({ topic: 'undecided', messages: values('open') });
  await createSource('undecided');
  t.deepEqual(await engine.rows('SELECT * FROM undecided'), [['before']]);
  await transaction.commit();
  await gives(engine, 'SELECT * FROM undecided ORDER BY 1', 'before', 'open');
});

test('records that were deleted from the front of a batch are not read', async (t) => {
  await broker.createTopic('trimmed');
  await broker.send('trimmed', values('{"a":1}', 'oops', '{"a":2}', '{"a":3}'));
  await deleteBefore('trimmed', 0, 2);
  await createSource('trimmed', 'FORMAT JSON');
  t.deepEqual(await engine.rows("SELECT data->>'a' FROM trimmed ORDER BY 1"), [['2'], ['3']]);
});

test('messages that expire in a partition that was never read, or that is new, stop that partition alone', async (t) => {
  const send = (partition, ...texts) =>
    broker.send(
      'unread',
      texts.map((value) => ({ partition, value })),
    );
  await broker.createTopic('unread', 2);
  await send(0, 'a');
  await engine.rows(`CREATE CLUSTER unread (SIZE '3xsmall');
    CREATE SOURCE unread IN CLUSTER unread FROM KAFKA CONNECTION plain (TOPIC 'unread') FORMAT TEXT`);
  t.deepEqual(await engine.rows('SELECT * FROM unread'), [['a']]);
  await engine.rows('ALTER CLUSTER unread SET (REPLICATION FACTOR 0)');
  await broker.admin((admin) => admin.createPartitions({ topicPartitions: [{ topic: 'unread', count: 3 }] }));
  await eventually(async () =>
    assert.equal((await broker.admin((admin) => admin.fetchTopicOffsets('unread'))).length, 3),
  );
  for (const partition of [1, 2]) {
    await send(partition, 'gone', `left in ${partition}`);
    await deleteBefore('unread', partition, 1);
  }
  await send(0, 'b');
  await engine.rows('ALTER CLUSTER unread SET (REPLICATION FACTOR 1)');
  await stalls(engine, 'unread', /partition 1 no longer has offset 0.*partition 2 no longer has offset 0/);
  await gives(engine, 'SELECT * FROM unread ORDER BY 1', 'a', 'b');
  await engine.rows('ALTER SOURCE unread RESYNC');
  await gives(engine, 'SELECT * FROM unread ORDER BY 1', 'a', 'b', 'left in 1', 'left in 2');
  await gives(engine, ofSource('mz_source_statuses', 'unread', 'status'), 'running');
  await engine.rows('DROP CLUSTER unread CASCADE');
});

test('RESYNC moves to a recreated topic, and views that kept only their winners see the difference', async (t) => {
  await broker.createTopic('reborn');
  await broker.send('reborn', values('skipped', 'a', 'b', 'z'));
  await engine.rows(`CREATE CLUSTER reborn (SIZE '3xsmall');
    CREATE SOURCE reborn IN CLUSTER reborn FROM KAFKA CONNECTION plain (TOPIC 'reborn', START OFFSET (1)) FORMAT TEXT;
    CREATE INDEX IN CLUSTER reborn ON reborn (text);
    CREATE MATERIALIZED VIEW reborn_max IN CLUSTER reborn AS SELECT max(text) FROM reborn`);
  const client = await engine.connect();
  await client.query(`SET cluster = reborn; BEGIN;
    DECLARE c CURSOR FOR SUBSCRIBE (SELECT text FROM reborn UNION ALL SELECT 'max ' || max(text) FROM reborn)`);
  const fetch = async (count) => {
    const rows = [];
    while (rows.length < count) rows.push(...(await rowsOf(client, 'FETCH ALL c')));
    return [new Set(rows.map(([time]) => time)).size, ...rows.map(([, diff, text]) => `${diff} ${text}`).sort()];
  };
  t.deepEqual(await fetch(4), [1, '1 a', '1 b', '1 max z', '1 z']);

  await recreate('reborn');
  await broker.send('reborn', values('a', 'b', 'c', 'd', 'e'));
  await stalls(engine, 'reborn', /deleted and created again.*RESYNC/);
  await engine.rows('ALTER SOURCE reborn RESYNC');
  t.deepEqual(await fetch(6), [1, '-1 max z', '-1 z', '1 c', '1 d', '1 e', '1 max e']);
  await gives(engine, 'SELECT * FROM reborn_max', 'e');
  await broker.send('reborn', values('f'));
  t.deepEqual(await fetch(3), [1, '-1 max e', '1 f', '1 max f']);
  await client.end();
  await engine.rows('DROP CLUSTER reborn CASCADE');
});

test('start offsets apply only to the topic that they were meant for', async (t) => {
  await broker.createTopic('successor', 2);
  await broker.send('successor', [{ partition: 0, value: 'old', timestamp: '1000' }]);
  await createSource('successor', 'FORMAT TEXT', { options: 'START TIMESTAMP 2000' });
  await createSource('successor_raw', '', { topic: 'successor', options: 'START OFFSET (1)' });
  t.deepEqual(await engine.rows('SELECT * FROM successor'), []);
  await recreate('successor', () => stalls(engine, 'successor', /topic/));
  await broker.send('successor', values('a', 'b'));
  await engine.rows('CREATE TABLE successor_table FROM SOURCE successor_raw FORMAT TEXT');
  for (const name of ['successor', 'successor_table']) {
    await gives(engine, `SELECT * FROM ${name} ORDER BY 1`, 'a', 'b');
    await gives(engine, ofSource('mz_source_statuses', name, 'status'), 'running');
  }
  await engine.rows('DROP SOURCE successor, successor_raw CASCADE');
});

test('a source that was held up while its topic was replaced takes nothing from the new one', async (t) => {
  await broker.createTopic('swapped');
  await broker.send('swapped', values('old'));
  await engine.rows(`CREATE CLUSTER swapped (SIZE '3xsmall');
    CREATE SOURCE swapped IN CLUSTER swapped
      FROM KAFKA CONNECTION plain (TOPIC 'swapped', TOPIC METADATA REFRESH INTERVAL '1h') FORMAT TEXT`);
  t.deepEqual(await engine.rows('SELECT * FROM swapped'), [['old']]);
  const [[replica]] = await engine.rows(
    "SELECT r.id FROM mz_cluster_replicas r JOIN mz_clusters c ON c.id = r.cluster_id WHERE c.name = 'swapped'",
  );
  const pid = engine.replicaPids().get(replica);
  process.kill(pid, 'SIGSTOP');
  try {
    // The last fetch is answered meanwhile, so it tells nothing of the deletion.
    await sleep(2100);
    await recreate('swapped');
    await broker.send('swapped', values('a', 'b'));
  } finally {
    process.kill(pid, 'SIGCONT');
  }
  await stalls(engine, 'swapped', /deleted and created again/);
  t.deepEqual(await engine.rows('SELECT * FROM swapped'), [['old']]);
  await engine.rows('DROP CLUSTER swapped CASCADE');
});

test('RESYNC clears an error that no message could retract, once that message is deleted', async (t) => {
  await broker.createTopic('poisoned');
  await broker.send('poisoned', values('oops', '1'));
  await createSource('poisoned', 'FORMAT JSON');
  await stalls(engine, 'poisoned', /cannot decode offset 0 in partition 0/);
  await deleteBefore('poisoned', 0, 1);
  await engine.rows('ALTER SOURCE poisoned RESYNC');
  await gives(engine, 'SELECT * FROM poisoned', '1');
  await gives(engine, ofSource('mz_source_statuses', 'poisoned', 'status'), 'running');
  t.pass();
});

test('each table of a source reads the topic in its own way, and the source then stores nothing', async (t) => {
  const send = (...pairs) =>
    broker.send(
      'shared.topic',
      pairs.map(([key, value]) => ({ key, value })),
    );
  await broker.createTopic('shared.topic');
  await send(['k', '1'], ['k', '2']);
  await createSource('parent', '', { topic: 'shared.topic' });
  t.deepEqual(await engine.rows('SELECT count(value) FROM parent'), [['2']]);
  await engine.rows('CREATE TABLE every FROM SOURCE parent FORMAT JSON INCLUDE OFFSET');
  await send(['j', '3']);
  await engine.rows(
    'CREATE TABLE latest FROM SOURCE parent (REFERENCE "shared.topic") KEY FORMAT TEXT VALUE FORMAT JSON ENVELOPE UPSERT',
  );
  t.deepEqual(await engine.rows('SELECT * FROM latest ORDER BY 1'), [
    ['j', '3'],
    ['k', '2'],
  ]);
  await gives(engine, 'SELECT * FROM every ORDER BY 2', '1|0', '2|1', '3|2');
  await gives(engine, 'SELECT count(*) FROM parent', '0');
  await gives(engine, 'SELECT "offset" FROM parent_progress', '2');
  const formats = 'topic, envelope_type, key_format, value_format';
  await gives(engine, ofSource('mz_kafka_source_tables', 'latest', formats), 'shared.topic|upsert|text|json');
  await refuses(engine, 'CREATE TABLE x FROM SOURCE parent (REFERENCE other)', /^42P01 .*It has shared\.topic/);

  await recreate('shared.topic');
  await send(['j', '3']);
  await engine.rows('ALTER SOURCE parent RESYNC');
  await gives(engine, 'SELECT * FROM latest', 'j|3');
  await gives(engine, 'SELECT * FROM every', '3|0');
  await engine.rows('DROP SOURCE parent CASCADE');
});
