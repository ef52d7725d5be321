import { Options } from '../../connectors/options.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Runnable } from '../session/context.ts';

const FORMATS = { TEXT: 'text', CSV: 'csv', BINARY: 'binary' } as const;
const UNBUILT = ['DELIMITER', 'NULL', 'HEADER', 'QUOTE', 'ESCAPE', 'ENCODING', 'FORCE_QUOTE'];

/** COPY … TO STDOUT. */
export function bindCopy(statement: Statement & { kind: 'copy-to' }, source: Runnable): Runnable {
  const format =
    new Options(statement.with, 'COPY', ['FORMAT'], UNBUILT).choice('FORMAT', ['TEXT', 'CSV', 'BINARY']) ?? 'TEXT';
  const { columns = [] } = source;
  return {
    run: async (parameters, last) => ({
      ...(await source.run(parameters, last)),
      copy: { format: FORMATS[format], columns },
    }),
  };
}
