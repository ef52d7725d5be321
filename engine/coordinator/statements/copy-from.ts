import { type CopyFormat, copyOptions, formatOf, refuseOptions } from '../../connectors/copy/format.ts';
import { LineError } from '../../connectors/copy/line-error.ts';
import { type CopyInput, readRows } from '../../connectors/copy/read.ts';
import { SqlError } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { Runnable, StatementContext } from './context.ts';
import { TableLoad } from './load.ts';
import type { Placement } from './placement.ts';
import { RowError } from './row-checks.ts';

async function loadInput(
  context: StatementContext,
  load: TableLoad,
  input: CopyInput,
  format: CopyFormat,
): Promise<void> {
  const batches = readRows(input, format, load.columns, context.notice);
  for (;;) {
    const { done, value } = await context.interrupts.wait(batches.next());
    if (done) return;
    await load.add(value.rows).catch((error: unknown) => {
      throw error instanceof RowError ? new LineError(error, value.lines[error.row]) : error;
    });
  }
}

export function bindCopyFrom(
  context: StatementContext,
  placement: Placement,
  secrets: SecretBox,
  statement: Statement & { kind: 'copy-from' },
): Runnable {
  const { table, columns, url } = statement;
  const options = copyOptions(statement.with, 'FROM');
  if (url === undefined) refuseOptions(options, ['AWS CONNECTION', 'FILES', 'PATTERN'], 'needs an S3 URI');

  const inputsOf = async (load: TableLoad, signal: AbortSignal): Promise<CopyInput[]> => {
    if (url === undefined) return [{ bytes: context.copyInput(load.columns.length) }];
    return (await import('./copy-remote.ts')).remoteInputs(context, secrets, url, options, signal);
  };
  return {
    async run() {
      const load = new TableLoad(context, placement, table, columns);
      const format = formatOf(options, 'FROM', load.columns);
      const stop = new AbortController();
      try {
        for (const input of await context.interrupts.wait(inputsOf(load, stop.signal))) {
          await loadInput(context, load, input, format).catch((error: unknown) => {
            if (!(error instanceof LineError)) throw error;
            const subject = `COPY ${table.parts.at(-1)}${input.name === undefined ? '' : ` from ${input.name}`}`;
            throw new SqlError(error.condition, `${subject}, ${error.message}`, error);
          });
        }
      } finally {
        stop.abort();
      }
      return { tag: `COPY ${await load.finish()}` };
    },
  };
}
