// The rows of VALUES, and the operands of UNION ALL, come in the order in which they are written.
import { orText } from '../../expr/coerce.ts';
import { literal, type Scalar, type SortKey } from '../../expr/scalar.ts';
import { INT4 } from '../../repr/type.ts';
import type { QueryBody, SetOperation } from '../../sql/ast/query.ts';
import { ascending, project, union, UNIT } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { newColumn, newColumns, nullOf, typeKey } from '../logical/scalars.ts';
import { renumberOrder } from '../logical/traverse.ts';
import type { Env, OrderedTable } from './environment.ts';
import { convert } from './expression.ts';
import { bindBody, bindOrderedTable } from './query.ts';
import { sortedColumns } from './row-order.ts';
import { bindOpenSelect } from './select.ts';
import { bindValues, combine, commonTypes, convertColumns } from './set-operations.ts';

/** As `bindBody`, but with the order that the rows come in. `convertShown` settles the types. */
export function bindInWrittenOrder(outer: Env, body: QueryBody): OrderedTable {
  if (body.kind === 'select' && !body.distinct) return bindOpenSelect(outer, body, true);
  if (body.kind === 'nested') return bindOrderedTable(outer, body.query);
  if (body.kind === 'set-operation' && body.steps.every(({ operator, all }) => operator === 'union' && all))
    return bindConcatenation(outer, body);
  if (body.kind !== 'values' || body.rows.length < 2) return bindBody(outer, body);
  const { rel, names } = bindValues(outer, body.rows, body.position, true);
  return { rel, names, order: [ascending(rel.columns[names.length])] };
}

/** Converts the columns that have names. Afterwards the order reads only the others. */
export function convertShown(
  { rel, names, order = [] }: OrderedTable,
  change: (value: Scalar, position: number) => Scalar = orText,
): Required<OrderedTable> {
  const positionOf = (id: number): number => rel.columns.findIndex(({ index }) => index === id);
  const changeShown = (value: Scalar, position: number): Scalar =>
    position < names.length ? change(value, position) : value;
  if (order.every(({ column }) => positionOf(column) >= names.length)) {
    const converted = convertColumns(rel, changeShown);
    return { rel: converted, names, order: renumberOrder(order, (id) => converted.columns[positionOf(id)].index) };
  }
  const keys = sortedColumns(rel, order);
  const converted = project(rel, [
    ...rel.columns.slice(0, names.length).map(change),
    ...keys.map(({ column }) => column),
  ]);
  const hidden = converted.columns.slice(names.length);
  return { rel: converted, names, order: keys.map(({ key }, at) => ({ ...key, column: hidden[at].index })) };
}

/** Each row carries the number of its operand, and then its sort keys. */
function bindConcatenation(outer: Env, { first, steps }: SetOperation): OrderedTable {
  const bodies = [first, ...steps.map(({ operand }) => operand)];
  const operands = bodies.map((body) => bindInWrittenOrder(outer, body));
  const [{ names }] = operands;
  const areLiterals = bodies.every((body) => body.kind === 'select' && body.from.length === 0);
  // Unordered scans are left unordered, since their rows would have to be sorted for it.
  if (!areLiterals && operands.every(({ order = [] }) => order.length === 0)) {
    const rest = steps.map((step, index) => ({ ...step, rel: operands[index + 1].rel }));
    return { rel: combine(operands[0].rel, rest), names };
  }

  const shown = (table: OrderedTable): Rel => ({ ...UNIT, columns: table.rel.columns.slice(0, table.names.length) });
  let common = shown(operands[0]);
  for (const [index, { position }] of steps.entries())
    common = { ...UNIT, columns: commonTypes(common, shown(operands[index + 1]), 'UNION', position).map(newColumn) };
  const converted = operands.map((table, operand) =>
    convertShown(table, (value, place) => {
      const { type } = common.columns[place];
      return {
        ...convert(value, type, 'implicit', 'a column of UNION', steps[Math.max(operand - 1, 0)].position),
        type,
      };
    }),
  );

  const slots = sortSlots(converted);
  const inputs = converted.map(({ rel }, operand) => {
    const sorted = slots.map(({ columns, like }) => columns.get(operand) ?? nullOf(like));
    return project(rel, [...rel.columns.slice(0, names.length), literal(operand, INT4), ...sorted]);
  });
  const rel = union(inputs, newColumns(inputs[0].columns));
  const [number, ...hidden] = rel.columns.slice(names.length);
  const order = [ascending(number), ...slots.map(({ key }, at) => ({ ...key, column: hidden[at].index }))];
  return { rel, names, order };
}

/** A column for the n-th sort keys of all the operands in which that key has one type and direction. */
interface SortSlot {
  readonly place: number;
  readonly key: SortKey;
  readonly like: ColumnRef;
  readonly columns: Map<number, ColumnRef>;
}

function sortSlots(operands: readonly Required<OrderedTable>[]): SortSlot[] {
  const slots = new Map<string, SortSlot>();
  for (const [operand, { rel, order }] of operands.entries()) {
    for (const [place, { key, column }] of sortedColumns(rel, order).entries()) {
      const name = [place, key.descending, key.nullsFirst, typeKey(column.type)].join();
      const slot = slots.get(name) ?? { place, key, like: column, columns: new Map() };
      slot.columns.set(operand, column);
      slots.set(name, slot);
    }
  }
  return [...slots.values()].sort((a, b) => a.place - b.place);
}
