import { copyOptions, formatOf, refuseOptions } from '../../connectors/copy/format.ts';
import { encoderOf } from '../../connectors/copy/write.ts';
import { assert } from '../../repr/assert.ts';
import { notSupported } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Clock } from '../../timing/clock.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { Runnable, StatementContext } from './context.ts';
import type { Row, Rows } from './rows.ts';

const CHUNK_ROWS = 1024;

async function* chunksOf(rows: Rows, clock: Clock, signal: AbortSignal): AsyncGenerator<Row[]> {
  for (let taken = rows.take(CHUNK_ROWS); taken !== undefined; taken = rows.take(CHUNK_ROWS)) {
    yield taken;
    await (taken.length === 0 ? rows.changed() : nextTurn(clock));
    signal.throwIfAborted();
  }
}

export function bindCopyTo(
  context: StatementContext,
  secrets: SecretBox,
  statement: Statement & { kind: 'copy-to' },
  source: Runnable,
): Runnable {
  const { url } = statement;
  const { columns = [] } = source;
  const options = copyOptions(statement.with, 'TO');
  const format = formatOf(options, 'TO', columns);
  const encoder = encoderOf(format, columns);
  if (url === undefined) {
    refuseOptions(options, ['AWS CONNECTION', 'MAX FILE SIZE'], 'needs an S3 URI');
    const copy = { binary: format.kind === 'binary', columns, encoder };
    return { run: async (parameters, last) => ({ ...(await source.run(parameters, last)), copy }) };
  }
  if (!/^s3:/i.test(url)) throw notSupported('COPY to anywhere but STDOUT and S3');
  if (statement.source.kind === 'subscribe') throw notSupported('copying a subscription to S3');
  if (format.kind === 'binary') throw notSupported('FORMAT BINARY for S3');

  return {
    async run(parameters, last) {
      const [{ openBucket }, { fileBytesMaxOf, writeFolder }] = await Promise.all([
        import('./copy-remote.ts'),
        import('../../connectors/copy/s3.ts'),
      ]);
      const layout = {
        encoder,
        extension: format.kind === 'csv' ? 'csv' : 'txt',
        fileBytesMax: fileBytesMaxOf(options),
      };
      const stop = new AbortController();
      const { bucket, key } = openBucket(context, secrets, url, options, stop.signal);
      const { rows } = await source.run(parameters, last);
      assert(rows, 'a query gives rows');
      try {
        return {
          tag: `COPY ${await context.interrupts.wait(writeFolder(bucket, key, layout, chunksOf(rows, context.timeline.clock, stop.signal)))}`,
        };
      } finally {
        stop.abort();
        rows.close();
      }
    },
  };
}
