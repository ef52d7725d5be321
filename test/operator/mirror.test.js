import assert from 'node:assert/strict';
import test from 'ava';
import { Mirror } from '#operator/kube/mirror';
import { eventually } from '../support/engine.js';
import { fakeServer } from './fake-server.js';

const object = (name, resourceVersion) => ({ metadata: { name, namespace: 'n', resourceVersion } });
const list = (resourceVersion, ...items) => JSON.stringify({ metadata: { resourceVersion }, items });
const event = (type, object) => `${JSON.stringify({ type, object })}\n`;

test('a watch outlives errors, resets and silence, and lists again when its version is gone', async (t) => {
  const staySilent = (response) => response.flushHeaders();
  const script = [
    (response) => response.writeHead(500).end('busy'),
    (response) => response.end(list('1', object('a', '1'))),
    async (response) => {
      response.write(event('ADDED', object('b', '2')));
      await eventually(() => assert.equal(mirror.list('n').length, 2));
      response.destroy();
    },
    (response) => response.end(event('BOOKMARK', object('', '3'))),
    staySilent,
    (response) => response.end(event('ERROR', { code: 410, message: 'too old' })),
    (response) => response.end(list('7', object('b', '2'), object('c', '6'))),
    (response) => response.write(event('DELETED', object('b', '8'))),
  ];
  const asked = [];
  const { client, signal } = await fakeServer(t, (request, response) => {
    asked.push(new URL(request.url, 'http://localhost').searchParams.get('resourceVersion') ?? 'list');
    void script.shift()?.(response);
  });
  const options = {
    // Only the watch that stays silent may time out, however slowly the others are answered.
    get silenceMsMax() {
      return script[0] === staySilent ? 500 : 600_000;
    },
    onChange() {},
    warn() {},
  };
  const mirror = new Mirror(client, { apiVersion: 'v1', plural: 'things' }, options);
  await mirror.start(signal);
  await eventually(() => assert.deepEqual(mirror.list('n'), [object('c', '6')]));
  t.deepEqual(asked.slice(0, 8), ['list', 'list', '1', '2', '3', '3', 'list', '7']);
});
