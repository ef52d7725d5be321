import assert from 'node:assert/strict';
import test from 'ava';
import kafkajs from 'kafkajs';
import { folderWith, manifest, secretManifest, up } from '../cli/freshet.js';
import { eventually, startEngine, temporaryFolder } from '../support/engine.js';
import { LOGIN, startBroker } from './broker.js';

let broker;
let engine;

const values = (...texts) => texts.map((value) => ({ value }));
const gives = (sql, expected, on = engine) => eventually(async () => assert.deepEqual(await on.rows(sql), expected));
const holds = (source, ...texts) =>
  gives(
    `SELECT text FROM ${source} ORDER BY 1`,
    texts.map((text) => [text]),
  );
const connectPlain = (on) =>
  on.rows(`CREATE CONNECTION plain TO KAFKA (BROKER '${broker.addresses.plain}', SECURITY PROTOCOL PLAINTEXT)`);

function createSource(name, { topic = name, connection = 'plain', rest = 'FORMAT TEXT', on = engine } = {}) {
  return on.rows(`CREATE SOURCE ${name} FROM KAFKA CONNECTION ${connection} (TOPIC '${topic}') ${rest}`);
}

function stalls(source, pattern) {
  const sql = `SELECT error FROM mz_internal.mz_source_statuses WHERE name = '${source}' AND status = 'stalled'`;
  return eventually(async () => assert.match((await engine.rows(sql)).join(), pattern));
}

test.before(async () => {
  [broker, engine] = await Promise.all([startBroker(), startEngine()]);
  await connectPlain(engine);
  await broker.send('greetings', values('hello'));
});
test.after.always(() => Promise.all([broker?.stop(), engine?.stop()]));

test.serial('reads JSON from every partition, old and new, with its metadata', async (t) => {
  await createSource('events', { rest: 'FORMAT JSON INCLUDE PARTITION, OFFSET, TIMESTAMP AS ts' });
  await stalls('events', /no topic "events"/);
  await broker.createTopic('events', 2);
  const event = (partition, value) => ({ partition, value, key: 'k', headers: { h: 'v' }, timestamp: '1700000000123' });
  await broker.send('events', [event(0, '{"n": 9007199254740993}'), event(0, null)]);
  await broker.send('events', [event(1, '{"n": "é"}')], { compression: kafkajs.CompressionTypes.GZIP });
  await gives('SELECT count(*) FROM events', [['3']]);
  await broker.admin((admin) => admin.createPartitions({ topicPartitions: [{ topic: 'events', count: 3 }] }));
  await eventually(async () => assert.equal((await broker.send('events', [event(2, '{"n": 4}')])).length, 1));
  await gives(`SELECT partition, "offset", data->>'n' FROM events ORDER BY 1, 2`, [
    ['0', '0', '9007199254740993'],
    ['0', '1', null],
    ['1', '0', 'é'],
    ['2', '0', '4'],
  ]);
  t.deepEqual(await engine.rows('SELECT DISTINCT ts FROM events'), [['2023-11-14 22:13:20.123']]);
});

test.serial('a message that is not JSON fails reads, and is named', async (t) => {
  await broker.send('garbled', values('{}', '{oops'));
  await createSource('garbled', { rest: 'FORMAT JSON' });
  await eventually(() =>
    assert.rejects(engine.rows('SELECT * FROM garbled'), /offset 1 in partition 0 of topic "garbled"/),
  );
  t.pass();
});

test.serial('reads only what transactions commit', async (t) => {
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
  await holds('ledger', 'committed', 'later', 'outside');
});

test.serial('loses and doubles nothing across kill -9', async (t) => {
  const dataDir = temporaryFolder();
  let own = await startEngine({ dataDir });
  t.teardown(() => own.stop());
  await broker.createTopic('numbers', 3);
  await connectPlain(own);
  await createSource('numbers', { rest: 'FORMAT JSON', on: own });
  await own.rows("CREATE MATERIALIZED VIEW totals AS SELECT count(*), sum((data->>'n')::int8) FROM numbers");

  let sent = 0;
  let producing = true;
  const producer = broker.producer({ idempotent: true });
  await producer.connect();
  const production = (async () => {
    while (producing) {
      await producer.send({
        topic: 'numbers',
        messages: Array.from({ length: 100 }, () => ({ value: `{"n": ${++sent}}` })),
      });
    }
    await producer.disconnect();
  })();
  const count = async () => Number((await own.rows('SELECT * FROM totals'))[0][0]);
  for (let round = 0; round < 4; round++) {
    const before = await count();
    await eventually(async () => assert.ok((await count()) > before));
    await own.kill();
    own = await startEngine({ dataDir });
  }
  producing = false;
  await production;
  await gives('SELECT * FROM totals', [[String(sent), String((sent * (sent + 1)) / 2)]], own);
  t.deepEqual(await own.rows('SELECT count(DISTINCT data) FROM numbers'), [[String(sent)]]);
});

test.serial('logs in with each mechanism, over TLS, and with a client certificate', async (t) => {
  const { addresses, tls } = broker;
  await engine.rows(`CREATE SECRET password AS '${LOGIN.password}'`);
  await engine.rows(`CREATE SECRET tls_key AS '${tls.key}'`);
  const sasl = (mechanism) =>
    `SASL MECHANISMS '${mechanism}', SASL USERNAME '${LOGIN.username}', SASL PASSWORD SECRET password`;
  const authority = `SSL CERTIFICATE AUTHORITY '${tls.certificate}'`;
  const connect = async (name, address, options) => {
    await engine.rows(`CREATE CONNECTION ${name}_way TO KAFKA (BROKER '${address}'${options && `, ${options}`})`);
    await createSource(name, { topic: 'greetings', connection: `${name}_way` });
    return name;
  };
  await holds(await connect('by_plain', addresses.sasl, `SECURITY PROTOCOL SASL_PLAINTEXT, ${sasl('PLAIN')}`), 'hello');
  await holds(await connect('by_scram', addresses.sasltls, `${authority}, ${sasl('SCRAM-SHA-512')}`), 'hello');
  const identity = `SSL CERTIFICATE '${tls.certificate}', SSL KEY SECRET tls_key`;
  await holds(await connect('by_certificate', addresses.tls, `${authority}, ${identity}`), 'hello');
  await stalls(await connect('untrusted', addresses.sasltls, sasl('PLAIN')), /self.signed certificate/);
  await stalls(await connect('not_tls', addresses.plain, ''), /SECURITY PROTOCOL/);
  await engine.rows('DROP SOURCE by_plain, by_scram, by_certificate, untrusted, not_tls');
  t.pass();
});

test.serial('from manifests, a wrong SCRAM password shows, and mending the Secret is enough', async (t) => {
  const password = { secretKeyRef: { name: 'login', key: 'password' } };
  const sasl = { mechanism: 'SCRAM-SHA-256', username: LOGIN.username, password };
  const folder = folderWith({
    'secret.yaml': secretManifest('login', { password: 'not-the-password' }),
    'connection.yaml': manifest('Connection', 'kafka', { kafka: { brokers: [broker.addresses.sasl], sasl } }),
    'source.yaml': manifest('Source', 'greetings', {
      kafka: { connection: 'kafka', topic: 'greetings' },
      format: { regex: { pattern: '(?P<first>.)' } },
      include: [{ field: 'offset', as: 'at' }],
    }),
  });
  const local = await up(t, folder.path);
  await eventually(() => assert.match(local.output(), /greetings: UpstreamError: .*authentication failed/i));
  folder.write('secret.yaml', secretManifest('login', { password: LOGIN.password }));
  await gives('SELECT first, at FROM greetings', [['h', '0']], local);
  t.notRegex(local.output(), new RegExp(`not-the-password|${LOGIN.password}`));
});

test.serial('stalls while the broker is away, and then goes on unaided', async (t) => {
  await createSource('greetings');
  await holds('greetings', 'hello');
  await broker.kill();
  await stalls('greetings', /cannot read topic "greetings"/);
  await broker.restart();
  await broker.send('greetings', values('hello again'));
  await holds('greetings', 'hello', 'hello again');
  t.pass();
});

test.serial('stalls rather than skip messages that expired unread', async (t) => {
  await engine.rows("CREATE CLUSTER pausing (SIZE '3xsmall')");
  await broker.send('expiring', values('read'));
  await engine.rows(
    "CREATE SOURCE expiring IN CLUSTER pausing FROM KAFKA CONNECTION plain (TOPIC 'expiring') FORMAT TEXT",
  );
  await holds('expiring', 'read');
  await engine.rows('ALTER CLUSTER pausing SET (REPLICATION FACTOR 0)');
  await broker.send('expiring', values('lost', 'next'));
  await broker.admin(async (admin) => {
    const [{ partition, high }] = await admin.fetchTopicOffsets('expiring');
    await admin.deleteTopicRecords({ topic: 'expiring', partitions: [{ partition, offset: String(high - 1) }] });
  });
  await engine.rows('ALTER CLUSTER pausing SET (REPLICATION FACTOR 1)');
  await stalls('expiring', /no longer has offset 1/);
  t.deepEqual(await engine.rows('SELECT * FROM expiring'), [['read']]);
});
