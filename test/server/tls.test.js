import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import test from 'ava';
import { eventually, rowsOf, startEngine, temporaryFolder } from '../support/engine.js';
import { call, openSocket, writeCertificate } from './web.js';
import { codeOf, int32, message, startup, Wire } from './wire.js';

const folder = temporaryFolder();
const { ca, ...tls } = writeCertificate(folder, 'first');
const SELECT = { query: 'SELECT sum(n) FROM generate_series(1, 3) n' };

let engine;
let log = '';
test.before(async () => {
  const onLog = (text) => (log += text);
  engine = await startEngine({ access: { tls }, superuserPassword: 'secret', logLevel: 'warn', onLog });
});
test.after.always(() => engine.stop());

const connect = (authority) => engine.connect({ ssl: { ca: authority, checkServerIdentity() {} } });

test.serial('every protocol is encrypted, and refused in plain text', async (t) => {
  t.deepEqual(await rowsOf(await connect(ca), SELECT.query), [['6']]);
  t.deepEqual((await call(engine.httpPort, SELECT, { ca, auth: 'materialize:secret' })).results[0].rows, [['6']]);
  const client = await openSocket(t, engine.httpPort, { ca });
  t.is((await client.exchange({ user: 'materialize', password: 'secret' })).at(-1).type, 'ReadyForQuery');

  await t.throwsAsync(engine.connect(), { code: '28000', message: 'TLS is required' });
  t.is((await call(engine.httpPort, SELECT, { auth: 'materialize:secret' })).status, 403);
  await t.throwsAsync(openSocket(t, engine.httpPort), { message: /403/ });
  t.is((await call(engine.httpPort, '', { method: 'GET', path: '/readyz' })).status, 200);
});

test.serial('plain text that follows the request for TLS is not taken for encrypted', async (t) => {
  const wire = await Wire.open(t, engine.sqlPort);
  t.is(codeOf(await wire.exchange(message('', int32(80877103)), startup())), '08P01');
});

test.serial('a renewed certificate is served without a restart, and a broken one is not', async (t) => {
  const old = await connect(ca);
  const renewed = writeCertificate(folder, 'second').ca;
  await eventually(() => connect(renewed));
  await eventually(async () => assert.equal((await call(engine.httpPort, SELECT, { ca: renewed })).status, 401));
  t.deepEqual(await rowsOf(old, 'SELECT 1'), [['1']]);
  writeFileSync(tls.keyFile, '');
  // A handshake makes the server read the files again, and it warns once it has seen the broken key.
  await eventually(async () => {
    await (await connect(renewed)).end();
    assert.match(log, /must be in PEM; the previous certificate stays in use/);
  });
  await connect(renewed);
  await t.throwsAsync(startEngine({ access: { tls } }), { message: /cannot use the certificate .*tls\.crt.*PEM/ });
});
