// The rows of VALUES, and the operands of UNION ALL, come in the order in which they are written.
import { orText } from '../../expr/coerce.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { INT4 } from '../../repr/type.ts';
import type { QueryBody, SetOperation } from '../../sql/ast/query.ts';
import { ascending, project, union, UNIT } from '../logical/build.ts';
import type { Rel } from '../logical/rel.ts';
import { newColumn, newColumns, nullOf } from '../logical/scalars.ts';
import type { Env, OrderedTable } from './environment.ts';
import { convert } from './expression.ts';
import { bindBody, bindOrderedTable } from './query.ts';
import { sortedColumns } from './row-order.ts';
import { bindValues, commonTypes, convertColumns } from './set-operations.ts';

/** Gives nothing for a body whose rows have no order. */
export function bindInWrittenOrder(outer: Env, body: QueryBody): OrderedTable | undefined {
  if (body.kind === 'set-operation') return isOrdered(body) ? bindConcatenation(outer, body) : undefined;
  if (body.kind !== 'values' || body.rows.length < 2) return undefined;
  const { rel: rows, names } = bindValues(outer, body.rows, body.position, true);
  const rel = convertColumns(rows, orText);
  return { rel, names, order: [ascending(rel.columns[names.length])] };
}

function operandsOf({ first, steps }: SetOperation): QueryBody[] {
  return [first, ...steps.map(({ operand }) => operand)];
}

/** Unordered scans are left unordered, since their rows would have to be sorted for it. */
function isOrdered(operation: SetOperation): boolean {
  const operands = operandsOf(operation);
  return (
    operation.steps.every(({ operator, all }) => operator === 'union' && all) &&
    (operands.some((operand) => operand.kind === 'nested' && operand.query.order.length > 0) ||
      operands.every((operand) => operand.kind === 'select' && operand.from.length === 0))
  );
}

/** Each row carries the number of its operand, and the sort keys of all operands, of which the others' are null. */
function bindConcatenation(outer: Env, operation: SetOperation): OrderedTable {
  const operands = operandsOf(operation).map(
    (body): OrderedTable => (body.kind === 'nested' ? bindOrderedTable(outer, body.query) : bindBody(outer, body)),
  );
  const shown = ({ rel, names }: OrderedTable): Rel => ({ ...UNIT, columns: rel.columns.slice(0, names.length) });
  let common = shown(operands[0]);
  for (const [index, { position }] of operation.steps.entries())
    common = { ...UNIT, columns: commonTypes(common, shown(operands[index + 1]), 'UNION', position).map(newColumn) };

  const keys = operands.flatMap(({ rel, order = [] }, operand) =>
    sortedColumns(rel, order).map((each) => ({ ...each, operand })),
  );
  const inputs = operands.map(({ rel }, operand) => {
    const { position } = operation.steps[Math.max(operand - 1, 0)];
    const conform = (value: Scalar, place: number): Scalar =>
      convert(value, common.columns[place].type, 'implicit', 'a column of UNION', position);
    const isSorted = keys.some((key) => key.operand === operand);
    const rows = isSorted ? rel : convertColumns(rel, conform);
    const values = common.columns.map((_, place) =>
      isSorted ? conform(rows.columns[place], place) : rows.columns[place],
    );
    const sorted = keys.map((key) => (key.operand === operand ? key.column : nullOf(key.column)));
    return project(rows, [...values, literal(operand, INT4), ...sorted]);
  });
  const rel = union(inputs, newColumns(inputs[0].columns));
  const [number, ...hidden] = rel.columns.slice(common.columns.length);
  const order = [ascending(number), ...keys.map(({ key }, at) => ({ ...key, column: hidden[at].index }))];
  return { rel, names: operands[0].names, order };
}
