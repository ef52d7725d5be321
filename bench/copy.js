// The coordinator's memory while 2 GB of CSV go in through psql.
import { deepStrictEqual } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { startEngine } from '../test/support/engine.js';
import { mix, range } from './numbers.js';

const INPUT_BYTES = 2 ** 31;
const ROWS_A_CHUNK = 4096;
const SAMPLE_MS = 200;

export async function copy() {
  const engine = await startEngine();
  await engine.rows('CREATE TABLE events (id int8 NOT NULL, kind int4, amount numeric, note text)');
  let [rows, bytes, peakBytes] = [0, 0, 0];
  function* chunks() {
    for (; bytes < INPUT_BYTES; rows += ROWS_A_CHUNK) {
      const lines = Array.from(
        range(rows, rows + ROWS_A_CHUNK),
        (id) => `${id},${id % 10},${mix(id) % 1000}.25,"${'note, '.repeat(16)}${id}"\n`,
      );
      const chunk = lines.join('');
      bytes += chunk.length;
      yield chunk;
    }
  }
  const sampler = setInterval(() => {
    peakBytes = Math.max(peakBytes, 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', engine.pid])));
  }, SAMPLE_MS);

  const start = performance.now();
  const url = `postgres://materialize@127.0.0.1:${engine.sqlPort}/materialize`;
  const psql = spawn('psql', [url, '--quiet', '--command', 'COPY events FROM STDIN (FORMAT csv)'], {
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  await Promise.all([pipeline(Readable.from(chunks()), psql.stdin), once(psql, 'exit')]);
  const seconds = (performance.now() - start) / 1000;
  deepStrictEqual(await engine.rows('SELECT count(*), max(id) FROM events'), [[`${rows}`, `${rows - 1}`]]);
  clearInterval(sampler);
  await engine.stop();
  const megabytes = (count) => Math.round(count / 1e6);
  console.table({
    rows,
    'input, MB': megabytes(bytes),
    seconds: Math.round(seconds),
    "coordinator's peak, MB": megabytes(peakBytes),
  });
}
