import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { promisify } from 'node:util';
import test from 'ava';
import { examplePath, up } from '../cli/freshet.js';
import { eventually, startEngine } from '../support/engine.js';
import { gives, pooled } from './checks.js';

let engine;

const urlOf = (name, on = engine) => `http://127.0.0.1:${on.httpPort}/api/webhook/materialize/public/${name}`;

async function post(name, body, headers = {}, on = engine) {
  const response = await fetch(urlOf(name, on), { method: 'POST', body, headers, duplex: 'half' });
  return `${response.status} ${await response.text()}`.trim();
}

test.before(async () => {
  engine = pooled(await startEngine());
});
test.after.always(() => engine.stop());

test('a request may come through a proxy or from another site, which no other route allows', async (t) => {
  await engine.rows('CREATE SOURCE proxied FROM WEBHOOK BODY FORMAT JSON ARRAY');
  const statusOf = async (url, body) => {
    const headers = { host: 'hooks.example.com', origin: 'https://example.com' };
    const [response] = await once(request(url, { method: 'POST', headers, agent: false }).end(body), 'response');
    return response.resume().statusCode;
  };
  t.is(await statusOf(urlOf('proxied'), `[1e-60, "${'x'.repeat(3 << 20)}"]`), 200);
  t.is(await statusOf(new URL('/api/sql', urlOf('proxied')), '{"query": "SELECT 1"}'), 403);
  await gives(engine, "SELECT count(*), count(*) FILTER (WHERE body = '1e-60') FROM proxied", '2|1');
});

test.serial('too many requests at once are told to try again, and too large a body is refused', async (t) => {
  await engine.rows('CREATE SOURCE crowded FROM WEBHOOK BODY FORMAT BYTES');
  t.regex(await post('crowded', Buffer.alloc(6 << 20)), /^413 .* 5 MiB/);
  t.regex(await post('crowded', ReadableStream.from([Buffer.alloc(6 << 20)])), /^413/);
  const stuck = Array.from({ length: 40 }, () =>
    request(urlOf('crowded'), { method: 'POST', agent: false }).on('error', () => {}),
  );
  for (const each of stuck) each.write(Buffer.alloc(2 << 20));
  const [response] = await Promise.any(stuck.map((each) => once(each, 'response')));
  t.like(response, { statusCode: 429, headers: { 'retry-after': '1' } });
  for (const each of stuck) each.destroy();
  await eventually(async () => assert.equal(await post('crowded', Buffer.alloc(2 << 20)), '200'));
  await gives(engine, 'SELECT length(body) FROM crowded', String(2 << 20));
});

test('each body format gives its rows, and a request that cannot be decoded gives none', async (t) => {
  for (const format of ['JSON', 'JSON ARRAY', 'TEXT'])
    await engine.rows(`CREATE SOURCE as_${format.replace(' ', '_')} FROM WEBHOOK BODY FORMAT ${format}`);
  for (const body of ['[1, {"n": 9007199254740993}]', '{"a":\n1}', '2\r\n[3]\n']) {
    for (const name of ['as_json', 'as_json_array']) t.is(await post(name, body), '200');
  }
  t.regex(await post('as_json', '4\n{oops'), /^400 invalid input syntax for type json/);
  t.regex(await post('as_json', ''), /^400/);
  t.regex(await post('as_text', Buffer.of(0xff)), /^400 .*UTF-8/);
  t.regex(await post('absent', '1'), /^404/);
  t.is(await post('as_text', 'é'), '200');
  const bodies = async (name) => (await engine.rows(`SELECT body::text FROM ${name} ORDER BY 1`)).join(' ');
  t.is(await bodies('as_json'), '2 [1,{"n":9007199254740993}] [3] {"a":1}');
  t.is(await bodies('as_json_array'), '1 2 3 {"a":1} {"n":9007199254740993}');
  t.is(await bodies('as_text'), 'é');
});

test('headers are included by name, or as a map that can be filtered', async (t) => {
  await engine.rows(`CREATE SOURCE headed FROM WEBHOOK BODY FORMAT TEXT
    INCLUDE HEADER 'X-Id' AS id INCLUDE HEADER 'x-id' AS raw BYTES INCLUDE HEADER 'absent' AS absent INCLUDE HEADERS (NOT 'Authorization')`);
  await engine.rows("CREATE SOURCE narrow FROM WEBHOOK BODY FORMAT TEXT INCLUDE HEADERS ('x-id')");
  for (const name of ['headed', 'narrow']) t.is(await post(name, 'b', { 'x-id': '7', authorization: 'hidden' }), '200');
  await gives(
    engine,
    "SELECT id, raw, absent, headers->'x-id', headers ? 'authorization' FROM headed",
    '7|\\x37|∅|7|f',
  );
  await gives(engine, 'SELECT headers FROM narrow', '{x-id=>7}');
});

test('CHECK reads the body, the headers, the time and secrets, and shows no secret', async (t) => {
  await engine.rows("CREATE SECRET shared AS 'first-key'");
  await engine.rows(`CREATE SOURCE signed FROM WEBHOOK BODY FORMAT JSON CHECK (
    WITH (HEADERS, BODY AS raw BYTES, SECRET shared BYTES)
    constant_time_eq(decode(headers->'signature', 'base64'), hmac(raw, shared, 'sha256'))
      AND (headers->'sent')::timestamptz > now() - INTERVAL '5 minutes')`);
  await engine.rows('CREATE SOURCE leaky FROM WEBHOOK BODY FORMAT TEXT CHECK (WITH (SECRET shared AS s) s::int = 1)');
  const send = (key, sent = new Date()) =>
    post('signed', '1', {
      signature: createHmac('sha256', key).update('1').digest('base64'),
      sent: sent.toISOString(),
    });
  const refused = "400 the request fails the source's CHECK";
  t.deepEqual(
    [await send('first-key'), await send('wrong'), await send('first-key', new Date(0))],
    ['200', refused, refused],
  );
  t.deepEqual([await post('signed', '1'), await post('leaky', '')], [refused, refused]);
  await engine.rows("ALTER SECRET shared AS 'second-key'");
  await engine.rows('ALTER SECRET shared RENAME TO renamed');
  t.deepEqual([await send('first-key'), await send('second-key')], [refused, '200']);
  await t.throwsAsync(engine.rows('DROP SECRET renamed'), { code: '2BP01' });
  await gives(engine, 'SELECT count(*) FROM signed', '2');
});

test('every event that was answered with 200 is there after kill -9', async (t) => {
  let own = await startEngine();
  t.teardown(() => own.stop());
  await own.rows('CREATE SOURCE events FROM WEBHOOK BODY FORMAT TEXT');
  const answered = [];
  const senders = Array.from({ length: 8 }, async (_, sender) => {
    for (let n = 0; (await post('events', `${sender}.${n}`, {}, own).catch(String)) === '200'; n++)
      answered.push(`${sender}.${n}`);
  });
  await eventually(() => assert.ok(answered.length > 100));
  await Promise.all([own.kill(), ...senders]);
  own = await startEngine({ dataDir: own.dataDir });
  const stored = (await own.rows('SELECT body FROM events')).flat();
  t.deepEqual(
    answered.filter((event) => !stored.includes(event)),
    [],
  );
  t.is(new Set(stored).size, stored.length);
});

test('the example counts the events that its script signs', async (t) => {
  const local = await up(t, examplePath('webhook'));
  await promisify(execFile)(process.execPath, [examplePath('webhook/send.js'), `http://127.0.0.1:${local.httpPort}`]);
  await gives(local, 'SELECT * FROM events_by_type ORDER BY 1', 'login|2', 'signup|1');
  t.regex(await post('events', '[{}]', {}, local), /^400/);
});
