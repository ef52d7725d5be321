// Table functions, in FROM and among the result columns. Several side by side advance in step, and the shorter ones
// are padded with nulls.
import { makeRecord, recordField } from '../../expr/intrinsics.ts';
import { functionKind } from '../../expr/registry.ts';
import { resolveCall, resolveTableCall } from '../../expr/resolve.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { type Field, INT8 } from '../../repr/type.ts';
import { type Call, type ExprOf } from '../../sql/ast/expression.ts';
import type { FromItemOf } from '../../sql/ast/query.ts';
import { ascending, extend, keep, pair, project, UNIT, withInput } from '../logical/build.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { coalesce, columnsIn, compare, newColumn, newColumns, nullWithout, scalarKey } from '../logical/scalars.ts';
import type { Env, OrderedTable } from './environment.ts';
import { bindExpr, bindValue, fieldsOf } from './expression.ts';
import { beforeExpansion, type OrderedRows } from './row-order.ts';
import { builtinName, needsDefinitions, refuseAggregateSyntax } from './scalar/calls.ts';
import { at } from './scalar/position.ts';
import { bindTypeName } from './scalar/type-name.ts';
import { attachSubqueries } from './subqueries.ts';

interface TableCall {
  readonly fields: readonly Field[];
  readonly args: readonly Scalar[];
  /** The fields are those of a record already, so a single one keeps its name and is not taken apart. */
  readonly isExpanded?: boolean;
  /** Adds `columns` to the input: one for each field, and one more if the rows are to be numbered. */
  over(input: Rel, columns: readonly ColumnRef[]): Rel;
}

interface Use {
  readonly call: TableCall;
  readonly columns: readonly ColumnRef[];
  /** Counts the call's rows, and is null where it has run out. */
  readonly number: ColumnRef;
}

function namedColumns({ call, columns }: Use): { name: string; value: Scalar }[] {
  return call.fields.map(({ name }, index) => ({ name, value: columns[index] }));
}

function useOf(call: TableCall): Use {
  return { call, columns: newColumns(call.fields), number: newColumn(INT8) };
}

export function callTable(name: string, given: readonly Scalar[]): TableCall {
  const { id, args, columns: fields } = resolveTableCall(name, [...given]);
  const over = (input: Rel, produced: readonly ColumnRef[]): Rel =>
    withInput({ kind: 'flat-map', id, args, ordinality: produced.length > fields.length, produced }, input);
  return { fields, args, over };
}

function bindTableCall(env: Env, expr: ExprOf<'call'>): TableCall {
  const args = expr.args.map((arg) => bindExpr(env, arg));
  return callTable(builtinName(expr), args);
}

/** A scalar function in FROM gives one row. */
function callScalar(name: string, value: Scalar): TableCall {
  const over = (input: Rel, columns: readonly ColumnRef[]): Rel =>
    project(input, [value, literal(1, INT8)].slice(0, columns.length), columns);
  return { fields: [{ name, type: value.type }], args: [value], over };
}

/** The columns of all the calls and then their row number. */
function zip(env: Env, uses: readonly Use[], input: Rel): Rel {
  const numbered = uses.map(({ call, columns, number }) => {
    const produced = [...columns, number];
    return keep(call.over(attachSubqueries(env, UNIT, call.args, input), produced), produced);
  });
  return numbered.reduce((left, right) => {
    const [leftNumber, rightNumber] = [left, right].map(({ columns }) => columns[columns.length - 1]);

    const joined = pair('full', left, right, [compare('=', leftNumber, rightNumber)]);
    return extend(joined, [coalesce(leftNumber, rightNumber)], [newColumn(INT8)]);
  });
}

/** The table functions among the expressions of one clause. */
export class Generators {
  /** A call comes a stage after those in its arguments. */
  readonly #stages: Use[][] = [];
  readonly #byCall = new Map<string, Use>();

  bind(env: Env, expr: ExprOf<'call'>): Scalar {
    const name = builtinName(expr);
    const call = bindTableCall(env, expr);
    const key = `${name}(${call.args.map(scalarKey).join()})`;
    let use = this.#byCall.get(key);
    if (!use) {
      use = useOf(call);
      this.#byCall.set(key, use);
      const read = columnsIn(call.args);
      const isRead = ({ columns, number }: Use): boolean => [...columns, number].some(({ index }) => read.has(index));
      const stage = this.#stages.findLastIndex((uses) => uses.some(isRead)) + 1;
      this.#stages[stage] = [...(this.#stages[stage] ?? []), use];
    }
    const { columns, number } = use;
    if (columns.length === 1) return columns[0];
    return nullWithout(number, makeRecord(namedColumns(use)));
  }

  get isEmpty(): boolean {
    return this.#stages.length === 0;
  }

  apply(env: Env, input: OrderedRows): OrderedRows {
    return this.#stages.reduce((before, uses) => {
      const args = uses.flatMap(({ call }) => call.args);
      const attached = attachSubqueries(env, before.rel, args);
      const [{ call, columns, number }] = uses;
      const zipped = uses.length > 1 ? zip(env, uses, attached) : undefined;
      const within = [ascending(zipped?.columns.at(-1) ?? number)];
      const { rel, order } = beforeExpansion({ ...before, rel: attached }, [...columnsIn(args).values()], within);
      return { rel: zipped ? pair('lateral', rel, zipped) : call.over(rel, [...columns, number]), order };
    }, input);
  }
}

/** `isScalar` says that the item is one call with one column, which takes the alias as its name. */
export function bindFunctions(
  outer: Env,
  item: FromItemOf<'functions'>,
): OrderedTable & { readonly isScalar: boolean } {
  const env = { ...outer, clause: 'functions in FROM' };
  const uses = item.calls.flatMap(splitUnnest).map((expr) => useOf(at(expr.position, () => bindFromCall(env, expr))));
  const rows = zip(env, uses, UNIT);
  const fields = uses.flatMap((use) => {
    const [first, second] = use.columns;
    const isComposite = !second && first?.type.kind === 'record' && first.type.custom && !use.call.isExpanded;
    return isComposite ? fieldsOf(first, item.position) : namedColumns(use);
  });
  const isScalar = fields.length === 1 && fields[0].value === uses[0].columns[0] && !uses[0].call.isExpanded;
  // A column that the function names itself keeps that name.
  if (isScalar && item.alias && fields[0].name === builtinName(item.calls[0])) fields[0].name = item.alias.name;
  if (item.ordinality) fields.push({ name: 'ordinality', value: rows.columns[rows.columns.length - 1] });
  const values = fields.map(({ value }) => value);
  const rel = project(rows, [...values, rows.columns[rows.columns.length - 1]]);
  const order = [ascending(rel.columns[values.length])];
  return { rel, order, names: fields.map(({ name }) => name), isScalar: isScalar && !item.ordinality };
}

/** `unnest(a, b)` is `ROWS FROM (unnest(a), unnest(b))`. */
function splitUnnest(call: ExprOf<'call'>): ExprOf<'call'>[] {
  return builtinName(call) === 'unnest' && call.args.length > 1
    ? call.args.map((arg) => ({ ...call, args: [arg] }))
    : [call];
}

/** `jsonb_to_record(set)(…) AS (name type, …)` populates a null record of those fields. */
function bindDefinedRecords(env: Env, expr: ExprOf<'call'>, definitions: NonNullable<Call['definitions']>): TableCall {
  const name = builtinName(expr);
  refuseAggregateSyntax(expr, name);
  if (name === 'unnest' || /^jsonb?_populate_record/.test(name))
    throw notSupported(`a column definition list for ${name}`);
  if (!needsDefinitions(name) || expr.variadic) {
    throw new SqlError('syntax_error', 'a column definition list is only allowed for functions returning "record"');
  }
  const repeated = definitions.find((column, i) => definitions.findIndex((other) => other.name === column.name) < i);
  if (repeated) throw new SqlError('duplicate_column', `column name "${repeated.name}" specified more than once`);
  const { catalog } = env.binder.context;
  const fields = definitions.map((column) => ({ name: column.name, type: bindTypeName(column.type, catalog) }));
  const args = [literal(null, { kind: 'record', fields }), ...expr.args.map((arg) => bindExpr(env, arg))];
  if (name.endsWith('set')) return { ...callTable('jsonb_populate_recordset', args), isExpanded: true };
  const record = resolveCall('jsonb_populate_record', args);
  const over = (input: Rel, columns: readonly ColumnRef[]): Rel => {
    const row = project(input, [record]);
    const values = [...fields.map((_, i) => recordField(row.columns[0], i)), literal(1, INT8)];
    return project(row, values.slice(0, columns.length), columns);
  };
  return { fields, args: [record], over, isExpanded: true };
}

function bindFromCall(env: Env, expr: ExprOf<'call'>): TableCall {
  const name = builtinName(expr);
  if (expr.definitions) return bindDefinedRecords(env, expr, expr.definitions);
  if (functionKind(name) !== 'table' || expr.over) return callScalar(name, bindValue(env, expr));
  refuseAggregateSyntax(expr, name);
  return bindTableCall(env, expr);
}
