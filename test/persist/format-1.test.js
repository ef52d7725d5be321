// The folder format-1 was written by version 0.1.0, and is never written again: every later version must open it.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { eventually, startEngine, temporaryFolder } from '../support/engine.js';

// biome-ignore format: one value for each type
const EVERY_TYPE = [
  '1', 't', '-2', '9007199254740993', '18446744073709551615', '1.5', 'NaN', '-12345678901234567890.125', 'é😀', 'ab ',
  '\\x00ff', '0044-03-15 BC', '23:59:59.999999', '2024-02-29 12:00:00.5', '2024-02-29 10:00:00+00',
  '1 year 2 days 00:00:03', '123e4567-e89b-12d3-a456-426614174000', '{"a":"x","b":[1,2.5,null]}',
  '[0:1][1:2]={{1,2},{3,NULL}}', '{x,y}', '{k=>1}', '(1,one)', '[1,5)', '42', '1700000000000',
];

test('a data folder of format 1 opens whole', async (t) => {
  const folder = temporaryFolder();
  cpSync(new URL('format-1', import.meta.url), folder, { recursive: true });
  const engine = await startEngine({ dataDir: join(folder, 'data'), filesRoot: join(folder, 'files') });
  t.teardown(() => engine.stop());
  const shown = async (sql) => (await engine.rows(sql)).join(';');

  t.deepEqual(await engine.rows('SELECT * FROM every_type ORDER BY id'), [EVERY_TYPE, ['2', ...Array(24).fill(null)]]);
  t.is(await shown('SELECT * FROM grown ORDER BY id'), '1,old;2,new;3,after the checkpoint');
  t.is(await shown('SELECT * FROM grown AS OF AT LEAST 0'), '');
  t.is(await shown('SELECT * FROM narrow ORDER BY id'), '1;2;3');
  t.is(await shown('SELECT * FROM counted, frozen'), '3,2');
  t.is(await shown('SELECT id, length(pad) FROM spilled'), '1,40000');
  t.is(await shown('SHOW max_occ_retries'), '7');
  t.is(await shown('SHOW CONNECTIONS'), 'broker,kafka');
  await t.throwsAsync(engine.rows('INSERT INTO every_type (id) VALUES (1)'), { code: '23505' });
  await t.throwsAsync(engine.rows('INSERT INTO every_type (id) VALUES (0)'), { code: '23514' });

  // The sources go on from their positions, and so add nothing.
  await eventually(async () => {
    if ((await shown('SELECT DISTINCT status FROM mz_internal.mz_source_statuses')) !== 'ended')
      throw new Error('still running');
  });
  t.is(await shown('SELECT * FROM ticks ORDER BY 1'), '1;2;3');
  t.is(await shown('SELECT * FROM lines ORDER BY mz_line_no'), 'one,1;two,2');
});
