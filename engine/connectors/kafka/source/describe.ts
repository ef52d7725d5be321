// A Kafka source as plain data, and its columns: the key's, the value's, the decoding error, and then the metadata.
import { notSupported, SqlError } from '../../../repr/error.ts';
import { sameType } from '../../../repr/type-info.ts';
import { BYTEA, type Column, type Field, INT4, JSONB, TEXT, TIMESTAMP, type Type, UINT8 } from '../../../repr/type.ts';
import type { ConnectedSource, CreateSource, Format, Include } from '../../../sql/ast/connector.ts';
import { type ConnectionContext, connectionNamed } from '../../connection/context.ts';
import { type Encoding, type ReaderSchema, type Shape, shapeOf } from '../../formats/encoding.ts';
import { Options } from '../../options.ts';
import type { RegistryConnection } from '../../registry/connection.ts';
import type { DescribeContext } from '../../source-kind.ts';
import type { SourceOutput } from '../../source.ts';
import { type KafkaConnection, readTopic } from '../connection.ts';

const OPTIONS = [
  'TOPIC',
  'START OFFSET',
  'START TIMESTAMP',
  'GROUP ID PREFIX',
  'TOPIC METADATA REFRESH INTERVAL',
] as const;
const REFRESH_MS = 2000;
const REFRESH_MS_MAX = 3_600_000;

const HEADER: Type = {
  kind: 'record',
  fields: [
    { name: 'key', type: TEXT },
    { name: 'value', type: BYTEA },
  ],
};
const DECODING_ERROR: Type = { kind: 'record', fields: [{ name: 'description', type: TEXT }] };
const METADATA_TYPES = {
  partition: INT4,
  offset: UINT8,
  timestamp: TIMESTAMP,
  headers: { kind: 'list', element: HEADER },
  header: TEXT,
} as const;

/** What CREATE SOURCE learnt from the broker and the registry. */
export interface KafkaDetails {
  readonly key?: ReaderSchema;
  readonly value?: ReaderSchema;
  /** The offsets that START TIMESTAMP stood for when the source was created. */
  readonly startOffsets?: readonly number[];
  /** The id of the topic that the start offsets were meant for, if it could be asked. */
  readonly startTopicId?: string;
  /** Set once a source without a format has tables, which read the topic in its place. */
  readonly hasNoRows?: boolean;
}

export type Side = 'key' | 'value';

/** How a message's key or value is decoded. */
export interface Part {
  readonly encoding: Encoding;
  /** Whether the fields go into one column of a record type, instead of a column each. */
  readonly nested: boolean;
}

export interface KafkaSource {
  readonly type: 'kafka';
  readonly connection: KafkaConnection;
  readonly topic: string;
  /** The first offset to read in each partition. 0 stands for the earliest that the broker has. */
  readonly startOffsets: readonly number[];
  readonly startTopicId?: string;
  readonly groupIdPrefix: string;
  readonly groupId: string;
  readonly refreshMs: number;
  readonly storesRows: boolean;
  readonly envelope: 'none' | 'upsert' | 'debezium';
  readonly key?: Part;
  readonly value: Part;
  readonly inlinesErrors: boolean;
  readonly metadata: readonly Include[];
  readonly output: SourceOutput;
}

function invalid(message: string, hint?: string): SqlError {
  return new SqlError('invalid_object_definition', message, { hint });
}

export function kafkaOptionsOf({ from }: ConnectedSource) {
  const options = new Options(from.options, 'a Kafka source', OPTIONS);
  if (options.has('START OFFSET') && options.has('START TIMESTAMP')) {
    throw new SqlError('syntax_error', 'START OFFSET and START TIMESTAMP cannot be used together');
  }
  return {
    topic: readTopic(options, 'TOPIC'),
    startOffsets: options.list('START OFFSET', 'a list of whole numbers that are not negative', (item) =>
      item.kind === 'number' && /^\d{1,15}$/.test(item.text) ? Number(item.text) : undefined,
    ),
    startMs: options.integer('START TIMESTAMP', -Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER),
    groupIdPrefix: options.text('GROUP ID PREFIX'),
    refreshMs: options.milliseconds('TOPIC METADATA REFRESH INTERVAL', 100, REFRESH_MS_MAX) ?? REFRESH_MS,
  };
}

/** Gives the formats of the value and, if the source reads it, of the key. */
export function formatsOf(statement: CreateSource): { key?: Format; value: Format } {
  const { format, keyFormat, include, envelope = 'none' } = statement;
  const includesKey = include.some(({ field }) => field === 'key');
  const value = format ?? { kind: 'bytes' };
  if (envelope === 'debezium') {
    const isJson = ({ kind }: Format) => kind === 'json' || kind === 'json-schema';
    if (![value, keyFormat ?? value].every((part) => isJson(part) || part.kind.endsWith('avro'))) {
      throw notSupported('ENVELOPE DEBEZIUM in a format other than AVRO or JSON');
    }
    if (keyFormat && isJson(keyFormat) !== isJson(value)) {
      throw notSupported('ENVELOPE DEBEZIUM with a key and a value in different formats');
    }
    const stray = include.find(({ field }) => field === 'key' || field.startsWith('header'));
    if (stray) throw invalid(`INCLUDE ${stray.field.toUpperCase()} cannot be used with ENVELOPE DEBEZIUM`);
    // A lone inline schema describes the value. The key is then not read, and events are matched by their rows.
    return { key: keyFormat ?? (value.kind === 'inline-avro' ? undefined : value), value };
  }
  if (envelope === 'none' && !includesKey && format !== undefined) return { value };
  if (keyFormat === undefined && ['csv', 'inline-avro', 'inline-protobuf'].includes(value.kind)) {
    throw new SqlError(
      'feature_not_supported',
      'this FORMAT describes only the value, but the source also reads the key',
      {
        hint: 'Write KEY FORMAT … VALUE FORMAT ….',
      },
    );
  }
  return { key: keyFormat ?? value, value };
}

function encodingOf(
  format: Format,
  reader: ReaderSchema | undefined,
  context: ConnectionContext,
): Encoding | undefined {
  switch (format.kind) {
    case 'avro':
    case 'protobuf': {
      const registry = connectionNamed<RegistryConnection>(format.registry, 'confluent-schema-registry', context);
      return reader && { kind: format.kind, reader, registry, framed: true };
    }
    case 'json-schema': {
      const registry = connectionNamed<RegistryConnection>(format.registry, 'confluent-schema-registry', context);
      return { kind: 'json', registry, framed: true };
    }
    case 'inline-avro': {
      const options = new Options(format.options, 'an Avro schema', ['CONFLUENT WIRE FORMAT']);
      return reader && { kind: 'avro', reader, framed: options.boolean('CONFLUENT WIRE FORMAT') ?? true };
    }
    case 'inline-protobuf':
      return reader && { kind: 'protobuf', reader, framed: false };
    default:
      return format;
  }
}

/** Gives the columns of the key or value. With an `alias`, that is one column of this name. */
function fieldsOf({ encoding, nested }: Part, side: Side, alias: string | undefined): readonly Field[] {
  const { fields, isRecord } = shapeOf(encoding);
  if (nested) return [{ name: alias ?? side, type: { kind: 'record', fields } }];
  const name = alias ?? (side === 'key' && !isRecord ? side : undefined);
  return name === undefined ? fields : [{ name, type: fields[0].type }];
}

/** The fields of the row in a Debezium event. */
function debeziumFields({ fields }: Shape): readonly Field[] {
  const after = fields.find(({ name }) => name === 'after')?.type;
  if (after?.kind === 'record') return after.fields;
  throw invalid('ENVELOPE DEBEZIUM needs a value whose field "after" is a record');
}

function debeziumOutput(key: Encoding | undefined, value: Encoding): { fields: readonly Field[]; key?: number[] } {
  if (value.kind === 'json') return { fields: ['key', 'data'].map((name) => ({ name, type: JSONB })) };
  const fields = debeziumFields(shapeOf(value));
  const positionOf = (wanted: Field) => {
    const position = fields.findIndex(({ name, type }) => name === wanted.name && sameType(type, wanted.type));
    if (position < 0) throw invalid(`the key's field "${wanted.name}" is not in the row, with the same type`);
    return position;
  };
  return { fields, key: key && shapeOf(key).fields.map(positionOf) };
}

function metadataColumn({ field, alias, header, filters, position }: Include): Column {
  if (filters) throw new SqlError('syntax_error', 'only a webhook can list the HEADERS to include', { position });
  const type = header?.bytes ? BYTEA : METADATA_TYPES[field as keyof typeof METADATA_TYPES];
  return { name: alias ?? field, type, nullable: field === 'timestamp' || field === 'header' };
}

function partsOf(statement: CreateSource, flattens: boolean, details: KafkaDetails, context: ConnectionContext) {
  const formats = formatsOf(statement);
  const keyEncoding = formats.key && encodingOf(formats.key, details.key, context);
  const valueEncoding = encodingOf(formats.value, details.value, context);
  if (valueEncoding === undefined) throw invalid('the source has no schema for its values');
  const keyName = statement.include.find(({ field }) => field === 'key')?.alias;
  const isNested = (encoding: Encoding) => !flattens && shapeOf(encoding).isRecord;
  const isComposite = keyEncoding !== undefined && keyName !== undefined && shapeOf(keyEncoding).fields.length !== 1;
  const key = keyEncoding && { encoding: keyEncoding, nested: isComposite || isNested(keyEncoding) };
  const value = { encoding: valueEncoding, nested: isNested(valueEncoding) };
  if (statement.envelope === 'debezium') {
    if (!flattens) throw notSupported('FLATTEN = false with ENVELOPE DEBEZIUM');
    // With a key, `before` is not needed. An update that mends a value which cannot be held still has that value there.
    const encoding = key && 'reader' in valueEncoding ? { ...valueEncoding, dispensable: 'before' } : valueEncoding;
    return { parts: { key, value: { ...value, encoding } }, ...debeziumOutput(keyEncoding, valueEncoding) };
  }
  const keyFields = key ? fieldsOf(key, 'key', keyName) : [];
  const fields = [...keyFields, ...fieldsOf(value, 'value', statement.format ? undefined : 'value')];
  return { parts: { key, value }, fields, key: statement.envelope === 'upsert' ? [...keyFields.keys()] : undefined };
}

export function describeKafka(
  statement: ConnectedSource,
  details: KafkaDetails,
  context: DescribeContext,
): KafkaSource {
  const { from, envelope = 'none', errorColumn, include } = statement;
  const connection = connectionNamed<KafkaConnection>(from.connection, 'kafka', context);
  const { topic, startOffsets, groupIdPrefix, refreshMs } = kafkaOptionsOf(statement);
  const flattens = new Options(statement.with, 'a Kafka source', ['FLATTEN']).boolean('FLATTEN') ?? true;
  const metadata = include.filter(({ field }) => field !== 'key');
  if (include.length - metadata.length > 1) throw new SqlError('syntax_error', 'INCLUDE KEY specified more than once');
  const { parts, fields, key } = partsOf(statement, flattens, details, context);
  const decoded = errorColumn === undefined ? fields : [...fields, { name: errorColumn, type: DECODING_ERROR }];
  // A message without a key or a value gives NULLs.
  const columns = [
    ...decoded.map(({ name, type }) => ({ name, type, nullable: true })),
    ...metadata.map(metadataColumn),
  ];
  const uniqueName = context.uniqueName(context.catalog.item(from.connection).id);
  return {
    type: 'kafka',
    connection,
    topic,
    startOffsets: startOffsets ?? details.startOffsets ?? [],
    startTopicId: details.startTopicId,
    groupIdPrefix: groupIdPrefix ?? uniqueName,
    groupId: groupIdPrefix === undefined ? uniqueName : `${groupIdPrefix}-${uniqueName}`,
    refreshMs,
    storesRows: !details.hasNoRows,
    envelope,
    ...parts,
    inlinesErrors: errorColumn !== undefined,
    metadata,
    output: { columns, appendOnly: envelope === 'none', key },
  };
}
