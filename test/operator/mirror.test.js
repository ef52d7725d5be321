import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import { KubeClient } from '#operator/kube/client';
import { Mirror } from '#operator/kube/mirror';
import { eventually } from '../support/engine.js';

const object = (name, resourceVersion) => ({ metadata: { name, namespace: 'n', resourceVersion } });
const list = (resourceVersion, ...items) => JSON.stringify({ metadata: { resourceVersion }, items });
const event = (type, object) => `${JSON.stringify({ type, object })}\n`;

test('a watch outlives errors and resets, and lists again when its version is gone', async (t) => {
  const script = [
    (response) => response.writeHead(500).end('busy'),
    (response) => response.end(list('1', object('a', '1'))),
    (response) => response.write(event('ADDED', object('b', '2')), () => setTimeout(() => response.destroy(), 100)),
    (response) => response.end(event('BOOKMARK', object('', '3'))),
    (response) => response.end(event('ERROR', { code: 410, message: 'too old' })),
    (response) => response.end(list('7', object('b', '2'), object('c', '6'))),
    (response) => response.write(event('DELETED', object('b', '8'))),
  ];
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(new URL(request.url, 'http://localhost').searchParams.get('resourceVersion') ?? 'list');
    script.shift()(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = new AbortController();
  t.teardown(() => {
    stop.abort();
    server.close().closeAllConnections();
  });

  const config = {
    getCurrentCluster: () => ({ server: `http://127.0.0.1:${server.address().port}` }),
    applyToHTTPSOptions() {},
  };
  const mirror = new Mirror(
    new KubeClient(config),
    { apiVersion: 'v1', plural: 'things' },
    { onChange() {}, warn() {} },
  );
  await mirror.start(stop.signal);
  await eventually(() => assert.deepEqual(mirror.list('n'), [object('c', '6')]));
  t.deepEqual(asked, ['list', 'list', '1', '2', '3', 'list', '7']);
});
