// Generated selection of an aggregate's arguments.
import type { Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Type } from '../../repr/type.ts';
import { Code } from './code.ts';
import { fieldsOf, forEachRow, isNull, readField, writeRow } from './fields.ts';

/** Adds the chosen columns of each row that counts to `out`, and that row's group to `kept`. */
export type ArgumentsLoop = (batch: Batch, groups: Int32Array, out: BatchBuilder, kept: Int32Array) => void;

export interface ArgumentColumns {
  readonly columns: readonly number[];
  /** Rows are left out where this column is not true. */
  readonly filter?: number;
  /** Whether rows are left out where the first of `columns` is null. */
  readonly skipNulls: boolean;
}

export function compileArguments(
  types: readonly Type[],
  { columns, filter, skipNulls }: ArgumentColumns,
): ArgumentsLoop {
  const code = new Code();
  const fields = fieldsOf('row', types);
  code.line('const from = 0;');
  forEachRow(code, () => {
    if (filter !== undefined) code.line(`if (!(${readField(code, fields[filter])})) continue;`);
    if (skipNulls) code.line(`if (${isNull(fields[columns[0]])}) continue;`);
    code.line('kept[out.length] = groups[i];');
    writeRow(
      code,
      'out',
      columns.map((index) => types[index]),
      columns.map((index) => fields[index]),
    );
  });
  return code.build('batch, groups, out, kept');
}
