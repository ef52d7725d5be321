// A replica that dials a coordinator of another protocol version.
import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import { ReplicaConnections } from '#engine/coordinator/inbound/replica-connections';
import { openChannel } from '#engine/protocol/channel';
import { PROTOCOL_VERSION } from '#engine/protocol/messages';
import { runReplica } from '#engine/replica/dial';
import { Replica } from '#engine/replica/replica';
import { realClock } from '#engine/timing/clock';
import { temporaryFolder } from '../support/engine.js';

/** Serves upgrades on loopback, and gives the delays of a replica's first `count` redials, which take no time. */
async function redialDelays(t, replica, count, accept) {
  const server = createServer().on('upgrade', (_, socket) => {
    socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: freshet-replica\r\n\r\n');
    accept(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const stop = new AbortController();
  const delays = [];
  const after = (delayMs, action) => {
    if (delays.push(delayMs) === count) stop.abort();
    return realClock.soon(action);
  };
  await runReplica(replica, {
    coordinatorUrl: `http://127.0.0.1:${server.address().port}`,
    replicaId: 'u1',
    token: 'token',
    clock: { ...realClock, after },
    signal: stop.signal,
    logger: { info() {}, warn() {} },
  });
  return delays;
}

test('a replica waits longer after each refusal, until it has been welcomed', async (t) => {
  const welcome = {
    kind: 'welcome',
    incarnation: 'a',
    kept: new Set(),
    budgetBytes: 2 ** 30,
    disk: false,
    workers: 1,
  };
  let dials = 0;
  const delays = await redialDelays(t, new Replica({ spillDir: temporaryFolder() }), 8, (socket) => {
    const isWelcome = ++dials === 7;
    const channel = openChannel(socket, realClock, {
      message({ kind }) {
        if (kind !== 'hello') return;
        if (isWelcome) channel.send(welcome);
        realClock.soon(() => socket.end());
      },
      closed() {},
    });
  });
  t.deepEqual(delays, [100, 200, 400, 800, 1000, 1000, 100, 200]);
});

test('a replica of another version is refused with a reason, not with an error', async (t) => {
  const told = [];
  const connections = new ReplicaConnections({
    clock: realClock,
    membership: { controllerOf: () => ({ links: new Map() }) },
    refused: (replicaId, reason) => told.push([replicaId, reason]),
    failed: (_, error) => told.push(error),
  });
  const outdated = {
    serve: (socket) =>
      new Promise((closed) =>
        openChannel(socket, realClock, { message() {}, closed }).send({ kind: 'hello', version: 0 }),
      ),
    stop() {},
  };
  t.deepEqual(await redialDelays(t, outdated, 2, (socket) => connections.accept('u1', socket)), [100, 200]);
  const refusal = ['u1', `its protocol version is 0, not ${PROTOCOL_VERSION}`];
  t.deepEqual(told, [refusal, refusal]);
});
