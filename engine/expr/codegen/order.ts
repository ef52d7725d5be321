// Generated comparisons of packed rows.
import { formsOf } from '../../repr/forms.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Type } from '../../repr/type.ts';
import type { SortKey } from '../scalar.ts';
import { Code } from './code.ts';
import { ordersNatively } from './expressions.ts';
import { fieldsOf, isNull, type PackedField, readField, rowParameters, tailBounds } from './fields.ts';

export type RowOrder = (a: Memory, aStart: number, aEnd: number, b: Memory, bStart: number, bEnd: number) => number;

/** Orders by the sort keys alone: rows that tie are peers. */
export function compilePeerOrder(types: readonly Type[], keys: readonly SortKey[]): RowOrder {
  return compile(types, keys, '0');
}

/** Orders by the sort keys, then by the other columns, then by bytes: only identical rows tie. */
export function compileTotalOrder(types: readonly Type[], keys: readonly SortKey[]): RowOrder {
  const rest = types.flatMap((_, column) =>
    keys.some((key) => key.column === column) ? [] : [{ column, descending: false, nullsFirst: false }],
  );
  return compile(types, [...keys, ...rest], 'compareBytes(aMemory, aStart, aEnd, bMemory, bStart, bEnd)');
}

function compile(types: readonly Type[], keys: readonly SortKey[], onTie: string): RowOrder {
  const code = new Code();
  const parameters = ['a', 'b'].map((row) => rowParameters(code, row));
  const [a, b] = [fieldsOf('a', types), fieldsOf('b', types)];
  for (const { column, descending, nullsFirst } of keys) {
    const nullOrder = nullsFirst ? -1 : 1;
    code.line(`if (${isNull(a[column])}) { if (!(${isNull(b[column])})) return ${nullOrder}; }`);
    code.line(`else if (${isNull(b[column])}) return ${-nullOrder};`);
    code.block('else', () => {
      const [first, second] = descending ? [b[column], a[column]] : [a[column], b[column]];
      compareFields(code, types[column], first, second);
    });
  }
  code.line(`return ${onTie};`);
  return code.build(parameters.join(', '));
}

/** Returns from the generated function unless the fields are equal. */
function compareFields(code: Code, type: Type, a: PackedField, b: PackedField): void {
  if (ordersNatively(type)) {
    const [left, right] = [a, b].map((field) => code.variable(readField(code, field)));
    code.line(`if (${left} !== ${right}) return ${left} < ${right} ? -1 : 1;`);
    return;
  }
  const slot = a.layout.slots[a.index];
  const order =
    slot.kind === 'tail' && ['text', 'varchar', 'bytea'].includes(type.kind)
      ? `compareBytes(${[a, b].map((field) => [`${field.row}Memory`, ...tailBounds(field, slot.tail)].join(', ')).join(', ')})`
      : `${code.constant(formsOf(type))}.compare(${readField(code, a)}, ${readField(code, b)})`;
  const result = code.variable(order);
  code.line(`if (${result} !== 0) return ${result};`);
}
