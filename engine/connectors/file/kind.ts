import { notSupported, SqlError } from '../../repr/error.ts';
import type { CreateSource, Origin, PlainFormat } from '../../sql/ast/connector.ts';
import type { SourceKind } from '../source-kind.ts';
import { describeFile, type FileSource, fileColumns } from './describe.ts';
import { resolveUnderRoot } from './root.ts';

function fileFormat({ format }: CreateSource): PlainFormat {
  if (format === undefined) {
    throw new SqlError('feature_not_supported', 'a file source without FORMAT is not supported', {
      hint: 'Add FORMAT JSON, TEXT, BYTES, CSV or REGEX.',
    });
  }
  if ('registry' in format || 'schema' in format) throw notSupported('reading a file in a format with a schema');
  return format;
}

export const FILE_SOURCE: SourceKind<Origin & { kind: 'file' }, FileSource> = {
  title: 'a file source',
  clauses: ['a list of columns', 'FORMAT'],
  readsWith: true,
  hasFirstRead: true,
  offsetUnit: 'bytes',
  describe(statement, _details, context) {
    const { path } = statement.from;
    const description = describeFile(path, fileFormat(statement), statement.with);
    if (!context.restoring) resolveUnderRoot(context.filesRoot, path);
    return { description, outputs: [{ columns: fileColumns(description), appendOnly: true }] };
  },
  async reader(source, context) {
    const { followFile } = await import('./follower.ts');
    return () => followFile(source, context);
  },
};
