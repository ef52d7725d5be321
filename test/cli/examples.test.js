import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, renameSync, statSync } from 'node:fs';
import test from 'ava';
import { eventually } from '../support/engine.js';
import { examplePath, folderWith, up } from './freshet.js';

test.serial('auction: the query that is suggested changes as one watches', async (t) => {
  const engine = await up(t, examplePath('auction'));
  const [query] = /SELECT \* FROM \w+/.exec(engine.output());
  const first = await engine.rows(query);
  await eventually(async () => assert.notDeepEqual(await engine.rows(query), first));
  const [[maintained, recomputed]] = await engine.rows(
    'SELECT (SELECT sum(total) FROM bids_by_item), (SELECT sum(amount) FROM bids)',
  );
  t.is(maintained, recomputed);
  await eventually(async () => assert.equal((await engine.rows('SELECT * FROM top_bidders')).length, 5));
  t.is(await engine.signal('SIGINT'), 0);
  t.notRegex(engine.output(), /error|Invalid|Waiting/i);
});

/** The three answers, worked out without SQL. */
function answersFor(log) {
  const visitors = new Map();
  const products = new Map();
  for (const line of log.trimEnd().split('\n')) {
    const [ip, , , , , , path] = line.split(' ');
    const visitor = visitors.get(ip) ?? { searched: false, details: 0 };
    visitors.set(ip, visitor);
    visitor.searched ||= path.startsWith('/search/');
    if (!path.startsWith('/detail/')) continue;
    visitor.details++;
    products.set(path.slice(8), (products.get(path.slice(8)) ?? 0) + 1);
  }
  const searchers = [...visitors.values()].filter((visitor) => visitor.searched);
  const ranked = [...products].sort(([a, aViews], [b, bViews]) => bViews - aViews || (a < b ? -1 : 1));
  return {
    visitors: [[String(visitors.size)]],
    top: ranked.slice(0, 10).map(([product, views]) => [product, String(views)]),
    average: (searchers.reduce((sum, visitor) => sum + visitor.details, 0) / searchers.length).toFixed(9),
  };
}

test.serial('web-logs: all three answers are exact after kill -9 and a rotation', async (t) => {
  const folder = folderWith({ 'access.log': '' });
  for (const name of ['source.yaml', 'views.yaml']) cpSync(examplePath(`web-logs/${name}`), folder.file(name));
  const traffic = spawn(process.execPath, [examplePath('web-logs/traffic.js'), folder.file('access.log')]);
  t.teardown(() => traffic.kill());
  const lineCount = async (engine) => Number((await engine.rows('SELECT count(*) FROM requests'))[0][0]);

  let engine = await up(t, folder.path);
  for (const rotate of [false, true, false]) {
    const before = await lineCount(engine);
    await eventually(async () => assert.ok((await lineCount(engine)) > before + 100));
    await engine.signal('SIGKILL');
    if (rotate) renameSync(folder.file('access.log'), folder.file('access.log.1'));
    await eventually(() => statSync(folder.file('access.log')));
    engine = await up(t, folder.path, engine.dataDir);
  }
  traffic.kill();
  await once(traffic, 'exit');

  const log = ['access.log.1', 'access.log'].map((name) => readFileSync(folder.file(name), 'utf8')).join('');
  await eventually(async () => assert.equal(await lineCount(engine), log.split('\n').length - 1));
  const answers = {
    visitors: await engine.rows('SELECT * FROM unique_visitors'),
    top: await engine.rows('SELECT * FROM top_products ORDER BY views DESC, product_detail_id'),
    average: Number((await engine.rows('SELECT * FROM avg_dps_for_searcher'))[0][0]).toFixed(9),
  };
  t.deepEqual(answers, answersFor(log));
});
