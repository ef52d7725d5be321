import assert from 'node:assert/strict';
import test from 'ava';
import { gives, readFails, refuses, stalls } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { broker, createSource, engine, values } from './shared.js';

test('reads JSON from every partition, old and new, with its metadata and progress', async (t) => {
  await createSource('events', 'FORMAT JSON INCLUDE PARTITION, OFFSET, TIMESTAMP AS ts', {
    options: "GROUP ID PREFIX 'watch'",
  });
  await stalls(engine, 'events', /no topic "events"/);
  await broker.createTopic('events', 2);
  const event = (partition, value) => ({ partition, value, key: 'k', headers: { h: 'v' }, timestamp: '1700000000123' });
  await broker.send('events', [event(0, '{"n": 9007199254740993}'), event(0, null), event(1, '{"n": "é"}')]);
  await gives(engine, 'SELECT count(*) FROM events', '3');
  await broker.admin((admin) => admin.createPartitions({ topicPartitions: [{ topic: 'events', count: 3 }] }));
  await eventually(async () => assert.equal((await broker.send('events', [event(2, '{"n": 4}')])).length, 1));
  await gives(
    engine,
    `SELECT partition, "offset", data->>'n' FROM events ORDER BY 1, 2`,
    '0|0|9007199254740993',
    '0|1|∅',
    '1|0|é',
    '2|0|4',
  );
  t.deepEqual(await engine.rows('SELECT DISTINCT ts FROM events'), [['2023-11-14 22:13:20.123']]);
  await gives(engine, 'SELECT upper(partition)::uint8, "offset" FROM events_progress ORDER BY 1', '0|1', '1|0', '2|0');

  const [[groupId]] = await engine.rows(
    "SELECT group_id_base FROM mz_internal.mz_kafka_sources WHERE group_id_prefix = 'watch'",
  );
  t.regex(groupId, /^watch-/);
  await eventually(async () => {
    const [{ partitions }] = await broker.admin((admin) => admin.fetchOffsets({ groupId, topics: ['events'] }));
    assert.deepEqual(partitions.map(({ partition, offset }) => `${partition}:${offset}`).sort(), ['0:2', '1:1', '2:1']);
  });
});

test('includes keys and headers, and with no format gives the bytes', async (t) => {
  await broker.send('tagged', [
    { key: 'a', value: 'one', headers: { id: '7', raw: Buffer.of(255) } },
    { key: null, value: null, headers: { id: ['8', '9'], raw: '' } },
  ]);
  await createSource('raw', '', { topic: 'tagged' });
  await createSource(
    'tagged',
    "KEY FORMAT TEXT VALUE FORMAT TEXT INCLUDE KEY AS k, HEADERS, HEADER 'id' AS id, HEADER 'raw' AS raw BYTES",
  );
  await createSource('untagged', "FORMAT TEXT INCLUDE HEADER 'absent' AS absent", { topic: 'tagged' });
  await gives(engine, 'SELECT key, value FROM raw ORDER BY 1', '\\x61|\\x6f6e65', '∅|∅');
  await gives(
    engine,
    "SELECT k, text, id, raw, list_length(headers), map_build(headers)->'raw' FROM tagged ORDER BY 1",
    'a|one|7|\\xff|2|\\xff',
    '∅|∅|9|\\x|3|\\x',
  );
  await readFails(engine, 'untagged', /no header "absent"/);
  t.pass();
});

test('starts at offsets and at times', async (t) => {
  await broker.createTopic('late', 2);
  const nowMs = Date.now();
  const at = (partition, value, agoMs) => ({ partition, value, timestamp: String(nowMs - agoMs) });
  await broker.send('late', [at(0, 'a', 900_000), at(0, 'b', 0), at(1, 'c', 900_000)]);
  await createSource('by_offset', 'FORMAT TEXT', { topic: 'late', options: 'START OFFSET (1, 2)' });
  await createSource('by_time', 'FORMAT TEXT', { topic: 'late', options: `START TIMESTAMP ${nowMs}` });
  await createSource('by_age', 'FORMAT TEXT', { topic: 'late', options: 'START TIMESTAMP -600000' });
  await gives(engine, 'SELECT * FROM by_offset', 'b');
  await broker.send('late', [at(1, 'd', 900_000), at(1, 'e', 900_000)]);
  await gives(engine, 'SELECT * FROM by_offset ORDER BY 1', 'b', 'e');
  for (const name of ['by_time', 'by_age']) await gives(engine, `SELECT * FROM ${name} ORDER BY 1`, 'b', 'd', 'e');
  await refuses(
    engine,
    "CREATE SOURCE s FROM KAFKA CONNECTION plain (TOPIC 'late', START OFFSET (0, 0, 0))",
    /has 2 partitions/,
  );
  t.pass();
});

test('reads each codec as librdkafka writes it, and snappy as the Java client does', async (t) => {
  await broker.createTopic('packed');
  const lines = (name) => `${name}\n`.repeat(20_000);
  for (const codec of ['gzip', 'snappy', 'lz4', 'zstd'])
    await broker.kcat(['-P', '-t', 'packed', '-z', codec], lines(codec));
  await broker.produceInJava('packed', lines('xerial'), '--compression-codec=snappy', '--batch-size=200000');
  await createSource('packed');
  await gives(
    engine,
    'SELECT text, count(*) FROM packed GROUP BY 1 ORDER BY 1',
    ...['gzip', 'lz4', 'snappy', 'xerial', 'zstd'].map((name) => `${name}|20000`),
  );
  t.pass();
});

test('reads only what transactions commit', async (t) => {
  await broker.createTopic('ledger');
  await createSource('ledger');
  const begin = async (transactionalId, value) => {
    const producer = broker.producer({ transactionalId });
    await producer.connect();
    t.teardown(() => producer.disconnect());
    const transaction = await producer.transaction();
    // This key looks like that of an abort marker.
    const send = (value) => transaction.send({ topic: 'ledger', messages: [{ key: Buffer.alloc(4), value }] });
    await send(value);
    return { ...transaction, send };
  };
  const [first, second, kept] = [
    await begin('a', 'aborted'),
    await begin('b', 'aborted'),
    await begin('c', 'committed'),
  ];
  await first.send('aborted');
  await broker.send('ledger', values('outside'));
  await kept.commit();
  await second.send('aborted');
  t.deepEqual(await engine.rows('SELECT * FROM ledger'), []);
  await first.abort();
  await second.abort();
  await (await begin('a', 'later')).commit();
  await gives(engine, 'SELECT * FROM ledger ORDER BY 1', 'committed', 'later', 'outside');
  await gives(engine, 'SELECT "offset" FROM ledger_progress', '10');
});

test('reads a topic that compaction has left gaps in', async (t) => {
  const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0' };
  await broker.createTopic(
    'compacted',
    1,
    Object.entries(config).map(([name, value]) => ({ name, value })),
  );
  await broker.send(
    'compacted',
    ['a', 'b', 'a', 'b', 'a'].map((key, i) => ({ key, value: String(i) })),
  );
  await eventually(async () => {
    await broker.send('compacted', [{ key: 'roll', value: null }]);
    assert.equal(await broker.kcat(['-C', '-c1', '-t', 'compacted', '-f', '%o']), '3');
  });
  await createSource('compacted', 'FORMAT TEXT INCLUDE OFFSET ENVELOPE UPSERT');
  await gives(engine, 'SELECT * FROM compacted ORDER BY 1', 'a|4|4', 'b|3|3');
  t.pass();
});

test('stalls rather than skip expired messages, or read another topic of the same name', async (t) => {
  await engine.rows("CREATE CLUSTER pausing (SIZE '3xsmall')");
  for (const topic of ['expiring', 'remade']) {
    await broker.send(topic, values('read'));
    await engine.rows(
      `CREATE SOURCE ${topic} IN CLUSTER pausing FROM KAFKA CONNECTION plain (TOPIC '${topic}') FORMAT TEXT`,
    );
    await gives(engine, `SELECT * FROM ${topic}`, 'read');
  }
  await engine.rows('ALTER CLUSTER pausing SET (REPLICATION FACTOR 0)');
  await broker.send('expiring', values('lost', 'next'));
  await broker.admin(async (admin) => {
    await admin.fetchTopicOffsets('expiring');
    await admin.deleteTopicRecords({ topic: 'expiring', partitions: [{ partition: 0, offset: '2' }] });
    await admin.deleteTopics({ topics: ['remade'] });
  });
  await eventually(async () => assert.ok(await broker.createTopic('remade')));
  await broker.send('remade', values('other', 'longer'));
  await engine.rows('ALTER CLUSTER pausing SET (REPLICATION FACTOR 1)');
  await stalls(engine, 'expiring', /no longer has offset 1/);
  await stalls(engine, 'remade', /deleted and created again/);
  t.deepEqual(await engine.rows('SELECT * FROM expiring UNION ALL SELECT * FROM remade'), [['read'], ['read']]);
  await engine.rows('DROP CLUSTER pausing CASCADE');
});

test('reads zstd as Java writes it, in batches of one block and of many', async (t) => {
  // The broker compresses each batch again, as a stream that states no size.
  await broker.createTopic('java_zstd', 1, [{ name: 'compression.type', value: 'zstd' }]);
  const lengths = [1, 3000, 100_000, 500_000];
  for (const length of lengths)
    await broker.send('java_zstd', values('abcdefghij'.repeat(length / 10 + 1).slice(0, length)));
  await createSource('java_zstd');
  const query =
    "SELECT length(text) FROM java_zstd WHERE text = left(repeat('abcdefghij', 50000), length(text)) ORDER BY 1";
  await gives(engine, query, ...lengths.map(String));
  t.pass();
});
