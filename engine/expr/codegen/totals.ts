// Generated accumulation of counts and sums.
import type { Batch } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import { Code } from './code.ts';
import { fieldsOf, forEachRow, isNull, readField } from './fields.ts';

/** Takes the values that a double could not add exactly. */
export interface Overflow {
  overflow(group: number, value: Datum, diff: number): void;
}

/** Row `i` belongs to the group `groups[i]`, whose count and total are at `2 * group` and the place after it. */
export type TotalsLoop = (batch: Batch, groups: Int32Array, totals: Float64Array, sink: Overflow) => void;

export interface TotalsColumns {
  /** Rows are left out where this column is null. */
  readonly argument?: number;
  /** Rows are left out where this column is not true. */
  readonly filter?: number;
  readonly sum: boolean;
}

export function compileTotals(types: readonly Type[], { argument, filter, sum }: TotalsColumns): TotalsLoop {
  const code = new Code();
  const fields = fieldsOf('row', types);
  code.line('const from = 0;');
  forEachRow(code, () => {
    if (filter !== undefined) code.line(`if (!(${readField(code, fields[filter])})) continue;`);
    if (argument !== undefined) code.line(`if (${isNull(fields[argument])}) continue;`);
    code.line('const at = 2 * groups[i];');
    code.line('totals[at] += diff;');
    if (!sum || argument === undefined) return;
    code.line(`const value = ${readField(code, fields[argument])};`);
    code.block('if (Number.isInteger(value))', () => {
      code.line('const added = value * diff, total = totals[at + 1] + added;');
      const safe = (name: string): string => `Math.abs(${name}) <= ${Number.MAX_SAFE_INTEGER}`;
      code.line(`if (${safe('added')} && ${safe('total')}) { totals[at + 1] = total; continue; }`);
    });
    code.line('sink.overflow(groups[i], value, diff);');
  });
  return code.build('batch, groups, totals, sink');
}
