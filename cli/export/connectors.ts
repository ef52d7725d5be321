// Sources and sinks as specs.
import { isDeepStrictEqual } from 'node:util';
import type {
  CheckInput,
  CreateSource,
  Format,
  Include,
  TableSelection,
  WebhookOrigin,
} from '../../engine/sql/ast/connector.ts';
import { printExpr } from '../../engine/sql/printer.ts';
import type { CatalogObject } from '../../operator/reconcile/catalog.ts';
import type { Exported, Spec } from './exported.ts';
import { type Fields, optionSpec, type Subject } from './options.ts';

const COLUMNS: Fields = {
  'TEXT COLUMNS': ['textColumns', 'texts'],
  'EXCLUDE COLUMNS': ['excludeColumns', 'texts'],
  'FOLLOW NEW COLUMNS': ['followNewColumns', 'boolean'],
  'VALUE DECODING ERRORS': ['inlineErrors', 'boolean'],
};

const ORIGIN: Fields = {
  TOPIC: 'topic',
  'START OFFSET': ['startOffsets', 'numbers'],
  'START TIMESTAMP': ['startTimestamp', 'number'],
  'GROUP ID PREFIX': 'groupIdPrefix',
  'TOPIC METADATA REFRESH INTERVAL': 'metadataRefreshInterval',
  PUBLICATION: 'publication',
  REFERENCE: 'table',
  ...COLUMNS,
  'AS OF': ['asOf', 'number'],
  'TICK INTERVAL': 'tickInterval',
  'UP TO': ['upTo', 'number'],
  'MAX CARDINALITY': ['maxCardinality', 'number'],
  'SCALE FACTOR': ['scaleFactor', 'number'],
};

const DESTINATION: Fields = {
  TOPIC: 'topic',
  'COMPRESSION TYPE': ['compression', 'lower'],
  'TRANSACTIONAL ID PREFIX': 'transactionalIdPrefix',
  'PROGRESS GROUP ID PREFIX': 'progressGroupIdPrefix',
  'PARTITION BY': ['partitionBy', 'expression'],
  'TOPIC PARTITION COUNT': ['partitionCount', 'number'],
  'TOPIC REPLICATION FACTOR': ['replicationFactor', 'number'],
  'TOPIC CONFIG': ['topicConfig', 'map'],
};

const FORMAT: Fields = {
  'CONFLUENT WIRE FORMAT': ['confluentWireFormat', 'boolean'],
  MESSAGE: 'message',
  'AVRO KEY FULLNAME': 'keyFullname',
  'AVRO VALUE FULLNAME': 'valueFullname',
  'NULL DEFAULTS': ['nullDefaults', 'boolean'],
  'KEY COMPATIBILITY LEVEL': ['keyCompatibilityLevel', 'upper'],
  'VALUE COMPATIBILITY LEVEL': ['valueCompatibilityLevel', 'upper'],
};

const WITH: Fields = {
  SIZE: 'size',
  TAIL: ['tail', 'boolean'],
  FLATTEN: ['flatten', 'boolean'],
  SNAPSHOT: ['snapshot', 'boolean'],
  'RETAIN HISTORY': 'retainHistory',
};

function formatSpec(format: Format | undefined, side: 'key' | 'value', subject: Subject): Spec | undefined {
  switch (format?.kind) {
    case undefined:
      return undefined;
    case 'json':
    case 'text':
    case 'bytes':
      return { [format.kind]: {} };
    case 'json-schema':
      return { json: { schemaRegistry: subject.exported.reference('connection', format.registry) } };
    case 'regex':
      return { regex: { pattern: format.pattern } };
    case 'csv':
      return {
        csv: {
          [typeof format.columns === 'number' ? 'columns' : 'header']: format.columns,
          delimiter: format.delimiter,
        },
      };
    case 'inline-avro':
      return { avro: { schema: format.schema, ...optionSpec(format.options, FORMAT, subject) } };
    case 'inline-protobuf':
      return { protobuf: { message: format.message, schema: format.schema } };
    case 'avro':
    case 'protobuf': {
      const strategy = format.strategies[side];
      const reader = {
        schemaRegistry: subject.exported.reference('connection', format.registry),
        schemaId: strategy?.kind === 'id' ? strategy.id : undefined,
        schema: strategy?.kind === 'inline' ? strategy.schema : undefined,
        docs: format.docs.map(({ on, parts, side, text }) => ({ on, name: parts.join('.'), side, text })),
      };
      return { [format.kind]: { ...reader, ...optionSpec(format.options, FORMAT, subject) } };
    }
  }
}

function formatSpecs({ format, keyFormat }: Pick<CreateSource, 'format' | 'keyFormat'>, subject: Subject): Spec {
  return { keyFormat: formatSpec(keyFormat, 'key', subject), format: formatSpec(format, 'value', subject) };
}

function includeSpec({ field, alias, header, filters = [] }: Include): Spec {
  const named = (keep: boolean) => filters.filter((filter) => filter.keep === keep).map(({ name }) => name);
  return {
    field,
    as: alias,
    header: header?.name,
    bytes: header?.bytes || undefined,
    only: named(true),
    except: named(false),
  };
}

function webhookSpec({ body, check }: WebhookOrigin, { object, exported }: Subject): Spec {
  const inputs = (field: CheckInput['field']) =>
    (check?.inputs ?? [])
      .filter((input) => input.field === field)
      .map(({ alias, secret, bytes }) => ({ as: alias ?? secret?.parts.at(-1), bytes: bytes || undefined }));
  const secrets = inputs('secret').map((input, index) => ({
    ...input,
    value: exported.secretFor(object, `secret-${index + 1}`),
  }));
  return {
    bodyFormat: body === 'json-array' ? 'jsonArray' : body,
    check: check && {
      expression: printExpr(check.condition),
      body: inputs('body')[0],
      headers: inputs('headers')[0],
      secrets,
    },
  };
}

function tablesSpec(selection: TableSelection | undefined): Spec {
  if (selection === undefined) return { allTables: false };
  if (selection.kind === 'schemas') return { schemas: selection.schemas };
  if (selection.kind !== 'tables') return {};
  return { tables: selection.tables.map(({ parts, alias }) => ({ name: parts.join('.'), as: alias?.at(-1) })) };
}

function originSpec({ from, tables, with: given }: CreateSource, tail: unknown, subject: Subject): Spec {
  switch (from.kind) {
    case 'file':
      return { file: { path: from.path, tail } };
    case 'load-generator':
      return {
        loadGenerator: {
          type: from.generator.toLowerCase(),
          ...optionSpec(from.options, ORIGIN, subject),
          ...(from.generator !== 'COUNTER' && tablesSpec(tables)),
        },
      };
    case 'webhook':
      return { webhook: webhookSpec(from, subject) };
    case 'subsource': {
      const options = [...from.options, ...given.filter(({ name }) => name in COLUMNS)];
      const source = subject.exported.reference('source', from.parent);
      return { fromSource: { source, ...optionSpec(options, ORIGIN, subject) } };
    }
    default: {
      const connection = subject.exported.reference('connection', from.connection);
      const selection = from.kind !== 'kafka' && tablesSpec(tables);
      return { [from.kind]: { connection, ...optionSpec(from.options, ORIGIN, subject), ...selection } };
    }
  }
}

const grantsOf = ({ grants }: CatalogObject) => new Set(grants.map(({ role, privilege }) => `${privilege} ${role}`));

export function sourceSpec(object: CatalogObject, exported: Exported): Spec {
  const subject = { object, exported };
  const source = exported.definitionOf(object, 'create-source');
  const own = source.with.filter(({ name }) => !(name in COLUMNS));
  const { tail, ...options } = optionSpec(own, WITH, subject);
  for (const part of exported.catalog.usersOf(object).filter(({ isPart }) => isPart)) {
    if (!isDeepStrictEqual(grantsOf(part), grantsOf(object)))
      exported.omit(part, "its privileges, which become its source's");
    const indexes = exported.catalog.usersOf(part).filter(({ type }) => type === 'index');
    for (const index of indexes) exported.omit(index, 'all of it, as it is on a subsource');
  }
  return {
    cluster: options.size ? undefined : exported.clusterOf(object),
    ...originSpec(source, tail, subject),
    ...formatSpecs(source, subject),
    envelope: source.envelope === 'none' ? undefined : source.envelope,
    errorColumn: source.errorColumn,
    include: source.include.map(includeSpec),
    columns: source.columns,
    progress: source.progress?.at(-1),
    ...options,
  };
}

export function sinkSpec(object: CatalogObject, exported: Exported): Spec {
  const subject = { object, exported };
  const sink = exported.definitionOf(object, 'create-sink');
  const options = optionSpec(sink.with, WITH, subject);
  return {
    cluster: options.size ? undefined : exported.clusterOf(object),
    from: exported.reference('view', sink.from),
    kafka: {
      connection: exported.reference('connection', sink.connection),
      ...optionSpec(sink.options, DESTINATION, subject),
      key: sink.key?.columns,
      keyNotEnforced: sink.key?.enforced === false || undefined,
      headers: sink.headers,
    },
    ...formatSpecs(sink, subject),
    envelope: sink.envelope,
    ...options,
  };
}
