// CREATE statements.
import type { AccessStatement } from '../ast/access.ts';
import type {
  AlterTable,
  ColumnDefinition,
  ColumnGroup,
  CreateIndex,
  CreateMaterializedView,
  CreateTable,
  CreateType,
  Refresh,
  Statement,
  TableElements,
} from '../ast/statement.ts';
import { PRECEDENCE } from '../precedence.ts';
import { quoteIdentifier, quoteLiteral } from '../quote.ts';
import { printClusterDefinition } from './cluster.ts';
import { printConnectorDefinition } from './connector.ts';
import { printExpression, printOperand } from './expression.ts';
import {
  commaList,
  keywordsOf,
  nameClause,
  printColumnNames,
  printObjectName,
  printOption,
  type PrintOptions,
  printOptions,
  words,
} from './names.ts';
import { exprClause, printExprs, printQuery } from './query.ts';
import { printTypeName } from './type-name.ts';

type Create = Exclude<Extract<Statement, { kind: `create-${string}` }>, AccessStatement>;

export function printCreate(create: Create, options: PrintOptions): string {
  const head = words(
    'CREATE',
    create.ifExists === 'replace' && 'OR REPLACE',
    'temporary' in create && create.temporary && 'TEMPORARY',
    create.kind === 'create-index' && !create.keys && 'DEFAULT',
    create.kind === 'create-materialized-view' && create.replacementFor && 'REPLACEMENT',
    create.kind === 'create-source' && create.isTable ? 'TABLE' : keywordsOf(create.kind.slice('create-'.length)),
    create.ifExists === 'skip' && 'IF NOT EXISTS',
  );
  if (create.kind === 'create-index') return words(head, printIndex(create, options));
  return words(head, printObjectName(create.name, options), printDefinition(create, options));
}

function printDefinition(create: Exclude<Create, CreateIndex>, options: PrintOptions): string | false {
  switch (create.kind) {
    case 'create-database':
    case 'create-schema':
      return false;
    case 'create-cluster':
    case 'create-cluster-replica':
      return printClusterDefinition(create, options);
    case 'create-table':
      return words(
        `(${[...printElements(create, options), ...printColumnGroups(create)].join(', ')})`,
        printOptions('WITH', create.with, options),
      );
    case 'create-view':
      return words(printColumnNames(create.columns), 'AS', printQuery(create.query, options));
    case 'create-materialized-view':
      return printMaterializedView(create, options);
    case 'create-secret':
      return `AS ${printExpression(create.value, options)}`;
    case 'create-connection':
    case 'create-source':
    case 'create-sink':
      return printConnectorDefinition(create, options);
    case 'create-type':
      return `AS ${printTypeDefinition(create.as, options)}`;
  }
}

function printIndex({ name, cluster, on, keys, with: list = [] }: CreateIndex, options: PrintOptions): string {
  return words(
    name && quoteIdentifier(name),
    nameClause('IN CLUSTER', cluster, options),
    nameClause('ON', on, options),
    keys && `(${printExprs(keys, options)})`,
    printOptions('WITH', list, options),
  );
}

function printElements({ columns, keys, checks }: TableElements, options: PrintOptions): string[] {
  const constraint = (name: string | undefined): string | undefined => name && `CONSTRAINT ${quoteIdentifier(name)}`;
  const printColumn = (column: ColumnDefinition): string =>
    words(
      quoteIdentifier(column.name),
      printTypeName(column.type, options),
      column.notNull && 'NOT NULL',
      column.default && `DEFAULT ${printOperand(column.default, PRECEDENCE.comparison, options)}`,
    );
  return [
    ...columns.map(printColumn),
    ...keys.map((key) =>
      words(constraint(key.name), key.primary ? 'PRIMARY KEY' : 'UNIQUE', printColumnNames(key.columns)),
    ),
    ...checks.map((check) => words(constraint(check.name), `CHECK (${printExpression(check.condition, options)})`)),
  ];
}

export function printAlterTable({ name, ifExists, add, ifNotExists }: AlterTable, options: PrintOptions): string {
  const additions = printElements(add, options).map((element, position) =>
    words('ADD', ifNotExists && position < add.columns.length && 'IF NOT EXISTS', element),
  );
  return words('ALTER TABLE', ifExists && 'IF EXISTS', printObjectName(name, options), additions.join(', '));
}

function printMaterializedView(view: CreateMaterializedView, options: PrintOptions): string {
  const refreshes = view.refresh.map((refresh) => `REFRESH ${printRefresh(refresh, options)}`);
  const all = [...refreshes, ...view.with.map((option) => printOption(option, options))];
  return words(
    printColumnNames(view.columns),
    nameClause('FOR', view.replacementFor, options),
    nameClause('IN CLUSTER', view.cluster, options),
    all.length > 0 && `WITH (${all.join(', ')})`,
    'AS',
    printQuery(view.query, options),
  );
}

function printRefresh(refresh: Refresh, options: PrintOptions): string {
  if (refresh.kind === 'at') return `AT ${printExpression(refresh.time, options)}`;
  if (refresh.kind !== 'every') return keywordsOf(refresh.kind);
  return words('EVERY', quoteLiteral(refresh.interval), exprClause('ALIGNED TO', refresh.alignedTo, options));
}

function printTypeDefinition(type: CreateType['as'], options: PrintOptions): string {
  switch (type.kind) {
    case 'list':
      return `LIST (ELEMENT TYPE = ${printTypeName(type.element, options)})`;
    case 'map':
      return `MAP (KEY TYPE = ${printTypeName(type.key, options)}, VALUE TYPE = ${printTypeName(type.value, options)})`;
    case 'record':
      return `(${commaList(type.fields, (field) => `${quoteIdentifier(field.name)} ${printTypeName(field.type, options)}`)})`;
  }
}

function printColumnGroups({ indexes, families }: CreateTable): string[] {
  return [
    ...indexes.map((index) => printColumnGroup('INDEX', index)),
    ...families.map((family) => printColumnGroup('FAMILY', family)),
  ];
}

export function printColumnGroup(keyword: 'INDEX' | 'FAMILY', { name, columns }: ColumnGroup): string {
  return words(keyword, name !== undefined && quoteIdentifier(name), printColumnNames(columns));
}
