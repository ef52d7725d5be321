import test from 'ava';
import { startEngine } from '../support/engine.js';
import { bind, codeOf, execute, int16, int32, message, parse, query, SYNC, startup, typesOf, Wire } from './wire.js';

let engine;
test.before(async () => {
  engine = await startEngine();
  await engine.rows('CREATE TABLE numbers (n int)');
  await engine.rows('INSERT INTO numbers VALUES (1), (2), (3)');
});
test.after.always(() => engine.stop());

const logIn = (t, ...pairs) => Wire.logIn(t, engine.sqlPort, ...pairs);
const bodies = (replies, type) => replies.filter((reply) => reply.type === type).map((reply) => reply.body);

test.serial('declines encryption, and takes start-up parameters as settings', async (t) => {
  const wire = await Wire.open(t, engine.sqlPort);
  for (const code of [80877104, 80877103]) {
    wire.send(message('', int32(code)));
    t.is(String(await wire.bytes(1)), 'N');
  }
  const greeting = await wire.exchange(startup('options', '-c application_name=two\\ words --statement-timeout=5s'));
  t.regex(typesOf(greeting), /^R[SK]+Z$/);
  t.true(bodies(greeting, 'S').map(String).includes('application_name\0two words\0'));
  t.regex(String(bodies(await wire.exchange(query('SHOW statement_timeout')), 'D')), /5 ?s$/);
  t.deepEqual(bodies(await wire.exchange(query("SET application_name = 'x'")), 'S').map(String), [
    'application_name\0x\0',
  ]);
});

test.serial('answers a simple query statement by statement, and stops at an error', async (t) => {
  const wire = await logIn(t);
  t.is(typesOf(await wire.exchange(query('SELECT 1; SELECT 2'))), 'TDCTDCZ');
  t.is(typesOf(await wire.exchange(query(' ; '))), 'IZ');
  t.is(typesOf(await wire.exchange(query('SELECT 1; SELECT nope; SELECT 3'))), 'TDCEZ');
  t.is(typesOf(await wire.exchange(query('DROP TABLE IF EXISTS absent'))), 'NCZ');
  t.is(codeOf(await wire.exchange(message('Q', Buffer.from([0xff, 0])))), '22021');
  t.is(String((await wire.exchange(query('BEGIN; SELECT nope'))).at(-1).body), 'E');
});

test.serial('counts the position of an error in characters, from 1', async (t) => {
  const error = await t.throwsAsync(engine.rows("SELECT '😀é', nope"));
  t.like(error, { code: '42703', position: '14' });
});

test.serial('describes a statement, and takes and gives binary values', async (t) => {
  const wire = await logIn(t);
  const described = await wire.exchange(
    parse('s', 'SELECT n + $1 FROM numbers WHERE n = $2', 23),
    message('D', 'Ss'),
    SYNC,
  );
  t.is(typesOf(described), '1tTZ');
  t.deepEqual(described[1].body, Buffer.concat([int16(2), int32(23), int32(23)]));
  const replies = await wire.exchange(bind('', 's', [int32(40), int32(2)], 1), execute(''), SYNC);
  t.deepEqual(bodies(replies, 'D'), [Buffer.concat([int16(1), int32(4), int32(42)])]);
  t.is(codeOf(await wire.exchange(bind('', 's', [int16(1), int32(2)], 1), SYNC)), '22P03');
  t.is(codeOf(await wire.exchange(bind('', 's', [int32(1)], 1), SYNC)), '08P01');
  t.is(typesOf(await wire.exchange(query('DEALLOCATE s'))), 'CZ');
  t.is(codeOf(await wire.exchange(bind('', 's'), SYNC)), '26000');
});

test.serial('suspends a portal at its row limit, and keeps it until its transaction ends', async (t) => {
  const wire = await logIn(t);
  await wire.exchange(query('BEGIN'));
  t.is(
    typesOf(await wire.exchange(parse('', 'SELECT * FROM numbers'), bind('p', ''), execute('p', 2), SYNC)),
    '12DDsZ',
  );
  t.is(typesOf(await wire.exchange(execute('p', 2), execute('p', 2), SYNC)), 'DCCZ');
  await wire.exchange(query('COMMIT'));
  t.is(codeOf(await wire.exchange(execute('p'), SYNC)), '34000');
});

test.serial('after an error, skips to the next Sync and rolls back what came before', async (t) => {
  const wire = await logIn(t);
  await wire.exchange(query('CREATE TABLE undone (n int)'));
  const run = (sql) => [parse('', sql), bind('', ''), execute('')];
  const insert = run('INSERT INTO undone VALUES (1)');
  t.is(typesOf(await wire.exchange(...insert, ...run('SELECT 1; SELECT 2'), ...insert, SYNC)), '12CEZ');
  t.deepEqual(await engine.rows('SELECT count(*) FROM undone'), [['0']]);
});

test.serial('copies out as text, CSV and binary', async (t) => {
  const wire = await logIn(t);
  const copy = async (select, format) => {
    const replies = await wire.exchange(query(`COPY (${select}) TO STDOUT WITH (FORMAT ${format})`));
    t.regex(typesOf(replies), /^Hd+cCZ$/);
    return Buffer.concat(bodies(replies, 'd')).toString('latin1');
  };
  const select = `SELECT 'a\tb\\', NULL::text, '', 'say "x", y'`;
  t.is(await copy(select, 'text'), 'a\\tb\\\\\t\\N\t\tsay "x", y\n');
  t.is(await copy(select, 'csv'), 'a\tb\\,,"","say ""x"", y"\n');
  t.is(await copy('SELECT true', 'binary'), `PGCOPY\n\xff\r\n${'\0'.repeat(10)}\x01\0\0\0\x01\x01\xff\xff`);
});

test.serial('cancels a subscription for the right key only', async (t) => {
  const wire = await logIn(t);
  await wire.exchange(query('CREATE TABLE watched (n int)'));
  const [key] = bodies(wire.greeting, 'K');
  const cancel = async (bytes) => (await Wire.open(t, engine.sqlPort)).exchange(message('', int32(80877102), bytes));
  wire.send(query('COPY (SUBSCRIBE watched) TO STDOUT'));
  await wire.until('H');
  t.deepEqual(await cancel(Buffer.concat([key.subarray(0, 4), int32(~key.readInt32BE(4))])), []);
  await engine.rows('INSERT INTO watched VALUES (7)');
  t.regex(String((await wire.until('d'))[0].body), /^\d+\t1\t7\n$/);
  await cancel(key);
  t.is(codeOf(await wire.until('Z')), '57014');
  t.is(typesOf(await wire.exchange(query('SELECT 1'))), 'TDCZ');
});

test.serial('takes a message that arrives in pieces, and one of many megabytes', async (t) => {
  const wire = await logIn(t);
  wire.socket.setNoDelay(true);
  for (const byte of query('SELECT 1')) await new Promise((resolve) => wire.socket.write(Buffer.of(byte), resolve));
  t.is(typesOf(await wire.until('Z')), 'TDCZ');
  const large = 'é'.repeat(3 << 20);
  t.true((await engine.rows('SELECT $1::text', [large]))[0][0] === large);
});

test.serial('hangs up on a client that breaks the protocol, and says why', async (t) => {
  const stranger = await Wire.open(t, engine.sqlPort);
  t.is(codeOf(await stranger.exchange(Buffer.from('GET / HTTP/1.1\r\n\r\n'))), '08P01');
  for (const bytes of [message('?'), Buffer.concat([Buffer.from('Q'), int32(2 ** 30)]), Buffer.from('Q\0\0\0\0')]) {
    const replies = await (await logIn(t)).exchange(bytes);
    t.deepEqual([typesOf(replies), codeOf(replies)], ['E', '08P01']);
  }
});
