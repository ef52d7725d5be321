import { text } from 'node:stream/consumers';
import test from 'ava';
import { Fetcher } from '#engine/connectors/copy/fetcher';
import { serveHttp } from './http-server.js';

test('the allow-list holds for every request, redirects included', async (t) => {
  const reached = [];
  const answer = ({ url }, response) => {
    reached.push(url);
    const location = new URL(url, 'http://localhost').searchParams.get('to');
    response.writeHead(location ? 302 : 200, location ? { location } : {}).end('data');
  };
  const [origin, other] = [await serveHttp(t, answer), await serveHttp(t, answer)];
  const download = (allowed, path) =>
    text(new Fetcher(allowed, new AbortController().signal).download(new URL(origin + path)));

  t.is(await download(undefined, `/?to=${other}/any`), 'data');
  t.is(await download(`nonsense, ${origin}/open`, '/open/a?to=b'), 'data');
  await t.throwsAsync(download('', '/open/a'), { code: '42501' });
  await t.throwsAsync(download(origin.slice(0, -1), '/open/a'), { code: '42501' });
  reached.length = 0;
  const redirects = ['/open?to=/closed', `/open?to=${other}/open`];
  for (const path of ['/opened', '/open/../closed', '/open/%2e%2e%2fclosed', ...redirects]) {
    await t.throwsAsync(download(`${origin}/open`, path), { code: '42501' }, path);
  }
  t.deepEqual(reached, redirects);
});
