// Seeded mutations of sound conversations. Whatever arrives, the answer is a clean error and the server lives on.
import { once } from 'node:events';
import { connect } from 'node:net';
import test from 'ava';
import { eventually, rowsOf, startEngine } from '../support/engine.js';
import { seeded } from '../support/random.js';
import { call, openSocket } from './web.js';
import { bind, execute, int32, message, parse, query, SYNC, startup, Wire } from './wire.js';

const ROUNDS = Number(process.env.FRESHET_TEST_ROUNDS ?? 200);
const TYPE_OIDS = [16, 17, 20, 21, 23, 25, 700, 701, 1007, 1009, 1082, 1083, 1114, 1186, 1700, 2950, 3802, 3904];
const EXTREMES = [0, -1, -2, 3, 4, 0x7fff, 0xffff, 0x7fffffff, -0x80000000];

let engine;
let client;
test.before(async () => {
  engine = await startEngine({ access: { stallTimeoutMs: 1000 } });
  // A busy machine can take longer than the stall timeout over a login, so logins are repeated until they succeed.
  client = await eventually(() => engine.connect());
  await client.query('CREATE TABLE t (n int, s text)');
});
test.after.always(() => engine.stop());

function mutate(random, original) {
  const at = random.below(original.length);
  const splice = (length, ...inserted) =>
    Buffer.concat([original.subarray(0, at), ...inserted, original.subarray(at + length)]);
  const mutated = random.pick([
    () => splice(1, Buffer.of(random.below(256))),
    () => splice(1, Buffer.of(original[at] ^ (1 << random.below(8)))),
    () => splice(4, int32(random.pick(EXTREMES))),
    () => splice(1 + random.below(8)),
    () => splice(0, original.subarray(random.below(original.length))),
  ])();
  return random.chance(0.3) ? mutate(random, mutated) : mutated;
}

/** Everything that the server sends before it hangs up. */
async function replyTo(port, bytes) {
  const socket = connect({ host: '127.0.0.1', port });
  let reply = '';
  socket.on('data', (chunk) => (reply += chunk.toString('latin1'))).on('error', () => {});
  socket.write(bytes);
  // A mutation may leave the server rightly waiting between two messages.
  socket.setTimeout(1500, () => socket.destroy());
  await new Promise((resolve) => socket.once('close', resolve));
  return reply;
}

async function fuzz(t, port, seed, make, fault) {
  const random = seeded(seed);
  const inputs = Array.from({ length: ROUNDS }, () => make(random));
  for (let start = 0; start < inputs.length; start += 200) {
    const batch = inputs.slice(start, start + 200);
    const replies = await Promise.all(batch.map((bytes) => replyTo(port, bytes)));
    for (const [i, reply] of replies.entries()) t.notRegex(reply, fault, batch[i].toString('hex'));
  }
  t.deepEqual(await rowsOf(client, 'SELECT 1'), [['1']]);
}

function conversation(random) {
  const value = Buffer.from(
    Array.from({ length: random.pick([1, 2, 4, 8, 12, 16, 28]) }, () => random.pick([0, 0, 1, 23, 255])),
  );
  return random.pick([
    [query("SELECT n + 1, 'é' FROM t WHERE s LIKE 'a%'; SHOW timezone")],
    [
      parse('s', 'SELECT $1', random.pick(TYPE_OIDS)),
      bind('p', 's', [value], 1),
      message('D', 'Pp'),
      execute('p', 1),
      SYNC,
    ],
    [query('COPY t FROM STDIN WITH (FORMAT CSV)'), message('d', Buffer.from('1,"a""b"\n2,\n')), message('c')],
  ]);
}

test('the wire protocol, with its frames broken', (t) => {
  const make = (random) =>
    mutate(random, Buffer.concat([startup('options', '-c timezone=UTC'), ...conversation(random), message('X')]));
  return fuzz(t, engine.sqlPort, 1, make, /XX000/);
});

test('the wire protocol, with sound frames around broken contents', (t) => {
  const reframed = (random, sound) =>
    sound.length > 5 && random.chance(0.4)
      ? message(sound.toString('latin1', 0, 1), mutate(random, sound.subarray(5)))
      : sound;
  const make = (random) =>
    Buffer.concat([startup(), ...conversation(random).map((one) => reframed(random, one)), message('X')]);
  return fuzz(t, engine.sqlPort, 2, make, /XX000/);
});

test('HTTP requests and WebSocket frames', (t) => {
  const json = Buffer.from(
    JSON.stringify({ queries: [{ query: 'SELECT $1::int, $2::jsonb', params: ['1', '{"a":[1]}'] }] }),
  );
  const head = (line, headers) => Buffer.from(`${line} HTTP/1.1\r\nHost: localhost\r\n${headers.join('\r\n')}\r\n\r\n`);
  const login = `Authorization: Basic ${btoa('materialize:')}`;
  const posted = (body) =>
    Buffer.concat([
      head('POST /api/sql?options=%7B%7D', [login, 'Connection: close', `Content-Length: ${body.length}`]),
      body,
    ]);
  const frame = (payload) => Buffer.concat([Buffer.of(0x81, 0x80 | payload.length, 0, 0, 0, 0), payload]);
  const upgrade = head('GET /api/experimental/sql', [
    'Connection: Upgrade',
    'Upgrade: websocket',
    'Sec-WebSocket-Version: 13',
    `Sec-WebSocket-Key: ${btoa('0123456789abcdef')}`,
  ]);
  const make = (random) =>
    random.pick([
      () => mutate(random, posted(json)),
      () => posted(mutate(random, json)),
      () => Buffer.concat([upgrade, mutate(random, Buffer.concat([frame(Buffer.from('{}')), frame(json)]))]),
    ])();
  return fuzz(t, engine.httpPort, 3, make, /XX000|HTTP\/1.1 500/);
});

test.serial('a client that stalls inside a message is dropped, and one that is idle is not', async (t) => {
  const logIn = () =>
    eventually(async () => {
      const wire = await Wire.logIn(t, engine.sqlPort);
      if (wire.greeting.at(-1)?.type !== 'Z') throw new Error('the login was dropped');
      return wire;
    });
  const [idle, stalled] = [await logIn(), await logIn()];
  stalled.send(query('SELECT 1').subarray(0, 8));
  const silent = await openSocket(t, engine.httpPort);
  const unfinished = connect({ host: '127.0.0.1', port: engine.httpPort }).resume();
  unfinished.write('POST /api/sql HTTP/1.1\r\n');
  t.deepEqual(await Promise.all([stalled.until('Z'), silent.until('Error'), once(unfinished, 'close')]), [
    [],
    [],
    [false],
  ]);
  t.is((await idle.exchange(query('SELECT 1'))).at(-1).type, 'Z');
  t.is((await eventually(() => call(engine.httpPort, { query: '' }))).status, 200);
});

test.serial('a WebSocket may send little before it logs in', async (t) => {
  const { socket, until } = await openSocket(t, engine.httpPort);
  socket.on('error', () => {}).send(JSON.stringify({ password: 'x'.repeat(1 << 20) }));
  t.deepEqual(await until('ReadyForQuery'), []);
});
