// Statements about sources, sinks and connections.
import type {
  AlterConnector,
  CheckInput,
  ConnectorAction,
  ConnectorOption,
  CreateConnector,
  CreateSink,
  CreateSource,
  Include,
  Origin,
  RouteClause,
  TableReference,
  TableSelection,
  ValidateConnection,
  WebhookOrigin,
} from '../ast/connector.ts';
import { quoteIdentifier, quoteLiteral } from '../quote.ts';
import { printFormats } from './connector-format.ts';
import { printExpression } from './expression.ts';
import {
  commaList,
  keywordsOf,
  nameClause,
  printColumnNames,
  printDottedName,
  printObjectName,
  printOption,
  printOptions,
  type PrintOptions,
  words,
} from './names.ts';

/** Prints the part of a CREATE statement that follows the name. */
export function printConnectorDefinition(create: CreateConnector, options: PrintOptions): string {
  if (create.kind === 'create-source') return printSource(create, options);
  if (create.kind === 'create-sink') return printSink(create, options);
  return words(
    'TO',
    create.target,
    printConnectorOptions(create.options, options),
    printOptions('WITH', create.with, options),
  );
}

export function printConnectorCommand(statement: AlterConnector | ValidateConnection, options: PrintOptions): string {
  const name = printObjectName(statement.name, options);
  if (statement.kind === 'validate-connection') return `VALIDATE CONNECTION ${name}`;
  const { object, ifExists, action } = statement;
  const trailing = 'with' in action && printOptions('WITH', action.with, options);
  return words('ALTER', keywordsOf(object), ifExists && 'IF EXISTS', name, printAction(action, options), trailing);
}

function printAction(action: ConnectorAction, options: PrintOptions): string {
  switch (action.kind) {
    case 'options':
      return commaList(
        action.options,
        (option) => `${option.value ? 'SET' : 'DROP'} ${printConnectorOptions([option], options)}`,
      );
    case 'rotate-keys':
      return 'ROTATE KEYS';
    case 'resize':
      return words(printOptions('SET', action.options, options));
    case 'add-subsources':
      return `ADD SUBSOURCE ${commaList(action.tables, printTableReference)}`;
    case 'resync':
    case 'refresh-references':
      return keywordsOf(action.kind);
    case 'set-from':
      return `SET FROM ${printObjectName(action.from, options)}`;
  }
}

function printConnectorOptions(list: readonly ConnectorOption[], options: PrintOptions): string {
  return `(${commaList(list, (option) => printConnectorOption(option, options))})`;
}

function printConnectorOption({ name, value, position }: ConnectorOption, options: PrintOptions): string {
  const printRoute = (route: RouteClause) =>
    words(printObjectName(route.name, options), printOptions('', route.options, options));
  switch (value?.kind) {
    case 'brokers': {
      const listed = commaList(value.brokers, ({ address, via }) =>
        words(quoteLiteral(address), via && `USING ${keywordsOf(via.type)} ${printRoute(via)}`),
      );
      return name === 'BROKER' && value.brokers.length === 1 ? `${name} = ${listed}` : `${name} = (${listed})`;
    }
    case 'route':
      return `${name} = ${printRoute(value.route)}`;
    case 'map':
      return `${name} = MAP[${commaList(value.entries, (entry) => entry.map(quoteLiteral).join(' => '))}]`;
    case 'expression':
      return `${name} = ${printExpression(value.expr, options)}`;
    default:
      return printOption({ name, value, position }, options);
  }
}

/** A cluster that SIZE has made is not named, so that the statement can be run again. */
function printCluster(create: CreateSource | CreateSink, options: PrintOptions): string | undefined {
  return create.with.some(({ name }) => name === 'SIZE')
    ? undefined
    : nameClause('IN CLUSTER', create.cluster, options);
}

function printSink(sink: CreateSink, options: PrintOptions): string {
  const { key, headers, envelope } = sink;
  return words(
    printCluster(sink, options),
    nameClause('FROM', sink.from, options),
    nameClause(`INTO ${keywordsOf(sink.into)} CONNECTION`, sink.connection, options),
    printConnectorOptions(sink.options, options),
    key && words('KEY', printColumnNames(key.columns), !key.enforced && 'NOT ENFORCED'),
    headers && `HEADERS ${quoteIdentifier(headers)}`,
    printFormats(sink, options),
    envelope && `ENVELOPE ${keywordsOf(envelope)}`,
    printOptions('WITH', sink.with, options),
  );
}

function printSource(source: CreateSource, options: PrintOptions): string {
  const { from, envelope, errorColumn, tables, progress } = source;
  const included = source.include.map(printInclude);
  return words(
    printColumnNames(source.columns),
    !source.isTable && printCluster(source, options),
    'FROM',
    printOrigin(from, options),
    printFormats(source, options),
    included.length > 0 && `INCLUDE ${included.join(from.kind === 'webhook' ? ' INCLUDE ' : ', ')}`,
    from.kind === 'webhook' && printCheck(from, options),
    envelope && `ENVELOPE ${keywordsOf(envelope)}`,
    errorColumn && `(VALUE DECODING ERRORS = (INLINE AS ${quoteIdentifier(errorColumn)}))`,
    tables && `FOR ${printTableSelection(tables)}`,
    progress && `EXPOSE PROGRESS AS ${printDottedName(progress)}`,
    printOptions('WITH', source.with, options),
  );
}

function printOrigin(from: Origin, options: PrintOptions): string {
  switch (from.kind) {
    case 'file':
      return `FILE ${quoteLiteral(from.path)}`;
    case 'webhook':
      return `WEBHOOK BODY FORMAT ${keywordsOf(from.body)}`;
    case 'load-generator':
      return words('LOAD GENERATOR', from.generator, printOptions('', from.options, options));
    case 'subsource':
      return words(nameClause('SOURCE', from.parent, options), printOptions('', from.options, options));
    default:
      return words(
        nameClause(`${keywordsOf(from.kind)} CONNECTION`, from.connection, options),
        printOptions('', from.options, options),
      );
  }
}

function printAlias(alias: string | undefined): string | undefined {
  return alias && `AS ${quoteIdentifier(alias)}`;
}

function printInclude({ field, alias, header, filters }: Include): string {
  return words(
    keywordsOf(field),
    header && quoteLiteral(header.name),
    filters && `(${commaList(filters, ({ name, keep }) => words(!keep && 'NOT', quoteLiteral(name)))})`,
    printAlias(alias),
    header?.bytes && 'BYTES',
  );
}

function printCheck({ check }: WebhookOrigin, options: PrintOptions): string | undefined {
  if (check === undefined) return undefined;
  const printInput = ({ field, secret, alias, bytes }: CheckInput) =>
    words(keywordsOf(field), secret && printObjectName(secret, options), printAlias(alias), bytes && 'BYTES');
  const inputs = check.inputs.length > 0 && `WITH (${commaList(check.inputs, printInput)})`;
  return `CHECK (${words(inputs, printExpression(check.condition, options))})`;
}

function printTableSelection(selection: TableSelection): string {
  if (selection.kind === 'all') return 'ALL TABLES';
  if (selection.kind === 'schemas') return words('SCHEMAS', printColumnNames(selection.schemas));
  return `TABLES (${commaList(selection.tables, printTableReference)})`;
}

function printTableReference({ parts, alias }: TableReference): string {
  return words(printDottedName(parts), alias && `AS ${printDottedName(alias)}`);
}
