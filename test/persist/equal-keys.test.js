// The folder format-1-equal-keys was written by version 0.1.0, which let `1 day` and `24 hours` be two primary keys.
import { cpSync } from 'node:fs';
import test from 'ava';
import { startEngine, temporaryFolder } from '../support/engine.js';

test('a table that holds equal intervals under one key opens whole, and takes other keys', async (t) => {
  const dataDir = temporaryFolder();
  cpSync(new URL('format-1-equal-keys', import.meta.url), dataDir, { recursive: true });
  const engine = await startEngine({ dataDir });
  t.teardown(() => engine.stop());
  const shown = async (sql) => (await engine.rows(sql)).join(';');

  t.is(await shown('SELECT * FROM spans ORDER BY n'), '1 day,1;24:00:00,2');
  t.is(await shown("SELECT n FROM spans WHERE d = '1 day' ORDER BY n"), '1;2');
  t.is(await shown('SELECT DISTINCT d FROM spans'), '1 day');
  t.is(await shown('SELECT count(*) FROM spans a LEFT JOIN spans b USING (d)'), '4');
  t.is(await shown('SELECT * FROM grouped'), '1 day,2');

  // The cluster `other` has no index on the key.
  await engine.rows("CREATE CLUSTER other (SIZE 'workers=1')");
  for (const [i, cluster] of ['quickstart', 'other'].entries()) {
    await engine.rows(`SET cluster = ${cluster}`);
    await engine.rows(`INSERT INTO spans VALUES ('${i} s', 0), ('${i + 2} days', 0)`);
    await t.throwsAsync(engine.rows("INSERT INTO spans VALUES ('1440 minutes', 0)"), { code: '23505' });
    await t.throwsAsync(engine.rows("INSERT INTO spans VALUES ('9 days', 0), ('216 hours', 0)"), { code: '23505' });
  }
  await engine.rows('DELETE FROM spans WHERE n < 2');
  t.is(await shown('SELECT * FROM grouped'), '24:00:00,1');
});
