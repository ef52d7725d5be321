import { once } from 'node:events';
import { createServer } from 'node:http';

/** Serves on loopback until the test ends, and gives its origin. */
export async function serveHttp(t, answer) {
  const server = createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
