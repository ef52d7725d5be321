import type { Expr } from '../ast/expression.ts';
import type {
  CommonTable,
  Delete,
  FrameBoundSpec,
  FromItem,
  GroupingElement,
  Insert,
  JoinStep,
  OnConflict,
  OrderItem,
  Query,
  QueryBody,
  SelectCore,
  SelectItem,
  SetOperation,
  Update,
  WindowSpec,
  With,
} from '../ast/query.ts';
import { quoteIdentifier } from '../quote.ts';
import { printExpression } from './expression.ts';
import { printListing } from './listing.ts';
import {
  clause,
  commaList,
  printColumnNames,
  printObjectName,
  printOptions,
  type PrintOptions,
  words,
} from './names.ts';
import { printTypeName } from './type-name.ts';

export function printExprs(exprs: readonly Expr[], options: PrintOptions): string {
  return commaList(exprs, (expr) => printExpression(expr, options));
}

/** `KEYWORD expr`, or nothing if there is no expression. */
export function exprClause(keyword: string, expr: Expr | undefined, options: PrintOptions): string | undefined {
  return expr && `${keyword} ${printExpression(expr, options)}`;
}

export function printQuery(query: Query, options: PrintOptions): string {
  return words(
    query.with && printWith(query.with, options),
    printBody(query.body, options),
    printOrderBy(query.order, options),
    query.withTies && query.limit
      ? `FETCH FIRST (${printExpression(query.limit, options)}) ROWS WITH TIES`
      : exprClause('LIMIT', query.limit, options),
    exprClause('OFFSET', query.offset, options),
  );
}

function printWith({ kind, options: list, tables }: With, options: PrintOptions): string {
  const printTable = ({ name, columns, query }: CommonTable): string => {
    const declared = commaList(columns, (column) =>
      words(quoteIdentifier(column.name), column.type && printTypeName(column.type, options)),
    );
    return words(quoteIdentifier(name), declared && `(${declared})`, `AS (${printQuery(query, options)})`);
  };
  const recursion = kind !== 'plain' && kind.replace('-', ' ').toUpperCase();
  return words('WITH', recursion, printOptions('', list, options), commaList(tables, printTable));
}

export function printOrderBy(order: readonly OrderItem[], options: PrintOptions): string | false {
  return clause('ORDER BY', order, ({ expr, descending, nulls }) =>
    words(printExpression(expr, options), descending && 'DESC', nulls && `NULLS ${nulls.toUpperCase()}`),
  );
}

function printBody(body: QueryBody, options: PrintOptions): string {
  switch (body.kind) {
    case 'select':
      return printSelect(body, options);
    case 'values':
      return `VALUES ${commaList(body.rows, (row) => `(${printExprs(row, options)})`)}`;
    case 'nested':
      return `(${printQuery(body.query, options)})`;
    case 'write':
      return printWrite(body.statement, options);
    case 'set-operation':
      return printSetOperation(body, options);
  }
}

function printSetOperation({ first, steps }: SetOperation, options: PrintOptions): string {
  const printOperand = (operand: QueryBody): string =>
    operand.kind === 'set-operation' ? `(${printBody(operand, options)})` : printBody(operand, options);
  const rest = steps.map((step) => words(step.operator.toUpperCase(), step.all && 'ALL', printOperand(step.operand)));
  return `${printOperand(first)} ${rest.join(' ')}`;
}

function printSelect(select: SelectCore, options: PrintOptions): string {
  const { distinct, groupBy } = select;
  return words(
    'SELECT',
    distinct && (distinct.length > 0 ? `DISTINCT ON (${printExprs(distinct, options)})` : 'DISTINCT'),
    commaList(select.items, (item) => printSelectItem(item, options)),
    clause('FROM', select.from, (item) => printFromItem(item, options)),
    exprClause('WHERE', select.where, options),
    groupBy && words('GROUP BY', groupBy.distinct && 'DISTINCT', printGrouping(groupBy.elements, options)),
    exprClause('HAVING', select.having, options),
    exprClause('QUALIFY', select.qualify, options),
    clause(
      'WINDOW',
      select.windows,
      ({ name, spec }) => `${quoteIdentifier(name)} AS ${printWindowSpec(spec, options)}`,
    ),
    printOptions('OPTIONS', select.options, options),
  );
}

function printAlias(name: string | undefined): string | false {
  return name !== undefined && `AS ${name === 'of' ? '"of"' : quoteIdentifier(name)}`;
}

function printSelectItem({ expr, alias }: SelectItem, options: PrintOptions): string {
  return words(printExpression(expr, options), printAlias(alias));
}

function printGrouping(elements: readonly GroupingElement[], options: PrintOptions): string {
  return commaList(elements, (element) => {
    if (element.kind === 'expr') return printExpression(element.expr, options);
    if (element.kind === 'sets') return `GROUPING SETS (${printGrouping(element.elements, options)})`;
    return `${element.kind.toUpperCase()} (${printExprs(element.exprs, options)})`;
  });
}

export function printWindowSpec(spec: WindowSpec, options: PrintOptions): string {
  const base = spec.base && quoteIdentifier(spec.base);
  if (base && spec.bare) return base;
  const printBound = ({ direction, offset }: FrameBoundSpec): string =>
    direction === 'current'
      ? 'CURRENT ROW'
      : `${offset ? printExpression(offset, options) : 'UNBOUNDED'} ${direction.toUpperCase()}`;
  const { frame } = spec;
  const clauses = words(
    base,
    clause('PARTITION BY', spec.partition, (expr) => printExpression(expr, options)),
    printOrderBy(spec.order, options),
    frame && `${frame.units.toUpperCase()} BETWEEN ${printBound(frame.start)} AND ${printBound(frame.end)}`,
    frame && frame.exclude !== 'none' && `EXCLUDE ${frame.exclude.replace('-', ' ').toUpperCase()}`,
  );
  return `(${clauses})`;
}

function printFromItem(item: FromItem, options: PrintOptions): string {
  const alias = item.alias && words(printAlias(item.alias.name), printColumnNames(item.alias.columns));
  switch (item.kind) {
    case 'table':
      return words(printObjectName(item.name, options), alias);
    case 'subquery':
      return words(item.lateral && 'LATERAL', `(${printQuery(item.query, options)})`, alias);
    case 'listing':
      return words(`(${printListing(item.listing, options)})`, alias);
    case 'functions': {
      const calls = printExprs(item.calls, options);
      const isListed = item.calls.length > 1 || item.calls[0].definitions;
      return words(isListed ? `ROWS FROM (${calls})` : calls, item.ordinality && 'WITH ORDINALITY', alias);
    }
    case 'join': {
      const steps = item.steps.map((step) => printJoinStep(step, options)).join(' ');
      const joined = words(printJoinOperand(item.first, options), steps);
      return alias ? `(${joined}) ${alias}` : joined;
    }
  }
}

function printJoinOperand(item: FromItem, options: PrintOptions): string {
  return item.kind === 'join' && !item.alias ? `(${printFromItem(item, options)})` : printFromItem(item, options);
}

function printJoinStep({ type, item, constraint }: JoinStep, options: PrintOptions): string {
  const join = words(type !== 'inner' && type.toUpperCase(), 'JOIN', printJoinOperand(item, options));
  switch (constraint.kind) {
    case 'cross':
    case 'natural':
      return `${constraint.kind.toUpperCase()} ${join}`;
    case 'on':
      return words(join, exprClause('ON', constraint.condition, options));
    case 'using':
      return words(join, 'USING', printColumnNames(constraint.columns), printAlias(constraint.alias));
  }
}

export function printWrite(write: Insert | Update | Delete, options: PrintOptions): string {
  return words(
    write.with && printWith(write.with, options),
    { insert: 'INSERT INTO', update: 'UPDATE', delete: 'DELETE FROM' }[write.kind],
    printObjectName(write.table, options),
    printAlias(write.alias),
    printWriteBody(write, options),
    clause('RETURNING', write.returning, (item) => printSelectItem(item, options)),
  );
}

function printWriteBody(write: Insert | Update | Delete, options: PrintOptions): string {
  const printItem = (item: FromItem): string => printFromItem(item, options);
  switch (write.kind) {
    case 'insert':
      return words(
        printColumnNames(write.columns.map(({ name }) => name)),
        write.source ? printQuery(write.source, options) : 'DEFAULT VALUES',
        write.conflict && printConflict(write.conflict, options),
      );
    case 'update':
      return words(
        printAssignments(write, options),
        clause('FROM', write.from, printItem),
        exprClause('WHERE', write.where, options),
      );
    case 'delete':
      return words(clause('USING', write.using, printItem), exprClause('WHERE', write.where, options));
  }
}

function printAssignments({ assignments }: Pick<Update, 'assignments'>, options: PrintOptions): string | false {
  return clause(
    'SET',
    assignments,
    ({ column, value }) => `${quoteIdentifier(column)} = ${printExpression(value, options)}`,
  );
}

function printConflict({ columns, constraint, update }: OnConflict, options: PrintOptions): string {
  return words(
    'ON CONFLICT',
    printColumnNames(columns.map(({ name }) => name)),
    constraint && `ON CONSTRAINT ${quoteIdentifier(constraint)}`,
    update
      ? words('DO UPDATE', printAssignments(update, options), exprClause('WHERE', update.where, options))
      : 'DO NOTHING',
  );
}
