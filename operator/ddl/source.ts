import type { SourceSpec } from '../api/source.ts';
import { clauses, dottedName, expression, inCluster, listOf, optionalLiteral, resizings, Scope } from './connector.ts';
import {
  identifier,
  itemName,
  literal,
  optionList,
  qualified,
  type References,
  replaceable,
  type SqlObject,
} from './object.ts';

type Spec<Field extends keyof SourceSpec> = NonNullable<SourceSpec[Field]>;
type Database = Spec<'mysql'>;
type Table = NonNullable<Database['tables']>[number];

function generatorOrigin(generator: Spec<'loadGenerator'>): string {
  const options = optionList({
    'TICK INTERVAL': optionalLiteral(generator.tickInterval),
    'AS OF': generator.asOf,
    'UP TO': generator.upTo,
    'MAX CARDINALITY': generator.maxCardinality,
    'SCALE FACTOR': generator.scaleFactor,
  });
  return clauses('LOAD GENERATOR', generator.type.toUpperCase(), options);
}

function kafkaOrigin(kafka: Spec<'kafka'>, scope: Scope): string {
  const options = optionList({
    TOPIC: literal(kafka.topic),
    'START OFFSET': listOf(kafka.startOffsets, String),
    'START TIMESTAMP': kafka.startTimestamp,
    'GROUP ID PREFIX': optionalLiteral(kafka.groupIdPrefix),
    'TOPIC METADATA REFRESH INTERVAL': optionalLiteral(kafka.metadataRefreshInterval),
  });
  return `KAFKA CONNECTION ${scope.connection(kafka.connection)} ${options}`;
}

function columnOptions(fields: Omit<Spec<'fromSource'>, 'source'>) {
  return {
    'TEXT COLUMNS': listOf(fields.textColumns, dottedName),
    'EXCLUDE COLUMNS': listOf(fields.excludeColumns, dottedName),
    'FOLLOW NEW COLUMNS': fields.followNewColumns,
    'VALUE DECODING ERRORS': fields.inlineErrors ? 'INLINE' : undefined,
  };
}

function parentOrigin({ source, table }: Spec<'fromSource'>, { name, references }: Scope): string {
  const reference = optionList({ REFERENCE: table && dottedName(table) });
  return clauses('SOURCE', qualified(references.relation(source, name)), reference);
}

function origin(
  { kafka, file, loadGenerator, postgres, mysql, fromSource, webhook }: SourceSpec,
  scope: Scope,
): string {
  const connected = (kind: string, database: Database, publication?: string) =>
    clauses(
      kind,
      'CONNECTION',
      scope.connection(database.connection),
      optionList({ PUBLICATION: optionalLiteral(publication), ...columnOptions(database) }),
    );
  return clauses(
    kafka && kafkaOrigin(kafka, scope),
    file && `FILE ${literal(file.path)} WITH ${optionList({ TAIL: file.tail })}`,
    loadGenerator && generatorOrigin(loadGenerator),
    postgres && connected('POSTGRES', postgres, postgres.publication),
    mysql && connected('MYSQL', mysql),
    fromSource && parentOrigin(fromSource, scope),
    webhook && `WEBHOOK BODY FORMAT ${webhook.bodyFormat.replace('A', ' A').toUpperCase()}`,
  );
}

function schemaFormat({ avro, protobuf }: Spec<'format'>, side: 'KEY' | 'VALUE', scope: Scope): string {
  const { schemaRegistry, schemaId, schema } = avro ?? protobuf ?? {};
  const options = optionList({ 'CONFLUENT WIRE FORMAT': avro?.confluentWireFormat });
  if (schemaRegistry === undefined) {
    return clauses(
      avro ? 'AVRO' : `PROTOBUF MESSAGE ${literal(protobuf?.message ?? '')}`,
      'USING SCHEMA',
      literal(schema ?? ''),
      options,
    );
  }
  const strategy = clauses(schemaId !== undefined && `ID ${schemaId}`, schema && `INLINE ${literal(schema)}`);
  return clauses(
    avro ? 'AVRO' : 'PROTOBUF',
    `USING CONFLUENT SCHEMA REGISTRY CONNECTION ${scope.connection(schemaRegistry)}`,
    options || optionList({ MESSAGE: optionalLiteral(protobuf?.message) }),
    strategy && `${side} STRATEGY ${strategy}`,
  );
}

function formatOf(format: Spec<'format'>, side: 'KEY' | 'VALUE', scope: Scope): string {
  const { regex, csv, json } = format;
  if (regex) return `REGEX ${literal(regex.pattern)}`;
  if (format.avro ?? format.protobuf) return schemaFormat(format, side, scope);
  if (json?.schemaRegistry)
    return `JSON USING CONFLUENT SCHEMA REGISTRY CONNECTION ${scope.connection(json.schemaRegistry)}`;
  if (csv === undefined) return Object.keys(format)[0].toUpperCase();
  const shape = csv.header ? `HEADER ${listOf(csv.header, identifier)}` : `${csv.columns} COLUMNS`;
  return clauses('CSV WITH', shape, csv.delimiter && `DELIMITED BY ${literal(csv.delimiter)}`);
}

function included({ field, as, header, bytes, only = [], except = [] }: SourceSpec['include'][number]): string {
  const filters = [...only.map(literal), ...except.map((name) => `NOT ${literal(name)}`)];
  // A key without a name gives a column for each of its fields.
  const name = as ?? (field === 'key' ? undefined : (header ?? field));
  return clauses(
    field.toUpperCase(),
    optionalLiteral(header),
    listOf(filters, String),
    name && `AS ${identifier(name)}`,
    bytes && 'BYTES',
  );
}

function checkClause({ check }: Spec<'webhook'>, scope: Scope): string | undefined {
  if (check === undefined) return undefined;
  const input = (what: string | undefined, { as, bytes }: { as?: string; bytes: boolean }) =>
    clauses(what, as && `AS ${identifier(as)}`, bytes && 'BYTES');
  const secrets = check.secrets.map((secret) => input(scope.secret(secret.as, secret.value), secret));
  return `CHECK (WITH ${listOf([input('BODY', check.body), input('HEADERS', check.headers), ...secrets], String)} ${expression(check.expression)})`;
}

function tableReference({ name, as }: Table): string {
  return clauses(dottedName(name), as && `AS ${identifier(as)}`);
}

function tablesClause({ postgres, mysql, loadGenerator }: SourceSpec): string {
  const { tables, schemas } = postgres ?? mysql ?? {};
  const listed = clauses(
    tables && `FOR TABLES ${listOf(tables, tableReference)}`,
    schemas && `FOR SCHEMAS ${listOf(schemas, identifier)}`,
  );
  if ((postgres ?? mysql ?? loadGenerator)?.allTables === false) return listed;
  const hasTables =
    (postgres ?? mysql) !== undefined || (loadGenerator !== undefined && loadGenerator.type !== 'counter');
  return listed || (hasTables ? 'FOR ALL TABLES' : '');
}

function definitionOf(spec: SourceSpec, scope: Scope): string {
  const { format, keyFormat, include, envelope, errorColumn, progress, retainHistory, fromSource } = spec;
  const options = optionList({
    SIZE: optionalLiteral(spec.size),
    FLATTEN: spec.flatten,
    ...(fromSource && columnOptions(fromSource)),
    'RETAIN HISTORY': retainHistory && `FOR ${literal(retainHistory)}`,
  });
  return clauses(
    `${fromSource ? 'TABLE' : 'SOURCE'} ${qualified(scope.name)}`,
    listOf(spec.columns, identifier),
    !fromSource && inCluster(spec, scope.references),
    `FROM ${origin(spec, scope)}`,
    keyFormat && `KEY FORMAT ${formatOf(keyFormat, 'KEY', scope)} VALUE`,
    format && `FORMAT ${formatOf(format, 'VALUE', scope)}`,
    include.length > 0 && `INCLUDE ${include.map(included).join(', ')}`,
    spec.webhook && checkClause(spec.webhook, scope),
    (envelope !== 'none' || errorColumn) && `ENVELOPE ${envelope.toUpperCase()}`,
    errorColumn && `(VALUE DECODING ERRORS = INLINE AS ${identifier(errorColumn)})`,
    tablesClause(spec),
    progress && `EXPOSE PROGRESS AS ${identifier(progress)}`,
    options && `WITH ${options}`,
  );
}

/** The database with only some of its tables, and their columns. */
function narrowed<Whole extends Database>(database: Whole, tables: Table[]): Whole {
  const lastOf = (name: string, back: number) => name.split('.').at(-back);
  const theirs = (columns: string[] | undefined) =>
    columns?.filter((column) => tables.some(({ name }) => lastOf(name, 1) === lastOf(column, 2)));
  return {
    ...database,
    tables,
    textColumns: theirs(database.textColumns),
    excludeColumns: theirs(database.excludeColumns),
  };
}

/** Gives the steps that lead to this definition from the same one with any shorter list of tables. */
function additions(spec: SourceSpec, scope: Scope) {
  const database = spec.postgres ?? spec.mysql;
  const { tables = [] } = database ?? {};
  return tables.flatMap((_, count) => {
    if (database === undefined || count === 0) return [];
    const before = { ...spec, [spec.postgres ? 'postgres' : 'mysql']: narrowed(database, tables.slice(0, count)) };
    const options = optionList(columnOptions(narrowed(database, tables.slice(count))));
    const sql = clauses(
      `ALTER SOURCE ${qualified(scope.name)} ADD SUBSOURCE`,
      tables.slice(count).map(tableReference).join(', '),
      options && `WITH ${options}`,
    );
    return [{ from: `CREATE ${definitionOf(before, scope)}`, sql, to: `CREATE ${definitionOf(spec, scope)}` }];
  });
}

export function sourceObjects(resourceName: string, spec: SourceSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const scope = new Scope(name, references);
  if (spec.fromSource)
    return [{ type: 'table', name, create: `CREATE ${definitionOf(spec, scope)}`, update: { kind: 'drop-first' } }];
  const source = replaceable('source', name, definitionOf(spec, scope));
  const steps = () => [
    ...resizings(
      `SOURCE ${qualified(name)}`,
      spec.size,
      (size) => `CREATE ${definitionOf({ ...spec, size } as SourceSpec, scope)}`,
    ),
    ...additions(spec, scope),
  ];
  const canExtend = spec.size ?? (spec.postgres ?? spec.mysql)?.tables;
  return [...scope.secrets, canExtend ? { ...source, update: { kind: 'extend', steps } } : source];
}
