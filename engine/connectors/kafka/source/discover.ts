// What CREATE SOURCE asks of the broker and the schema registry, once.
import { BYTEA_FORMS } from '../../../repr/bytes.ts';
import { SqlError } from '../../../repr/error.ts';
import type { ConnectedSource, Format, RegistryFormat } from '../../../sql/ast/connector.ts';
import { type ConnectionContext, connectionNamed } from '../../connection/context.ts';
import type { Reach } from '../../connection/dialer.ts';
import type { ReaderSchema, TypeMapping } from '../../formats/encoding.ts';
import { Options } from '../../options.ts';
import { Registry, type SchemaFiles } from '../../registry/client.ts';
import type { RegistryConnection } from '../../registry/connection.ts';
import type { DiscoverContext } from '../../source-kind.ts';
import type { KafkaConnection } from '../connection.ts';
import { formatsOf, type KafkaDetails, kafkaOptionsOf, type Side } from './describe.ts';

async function readSchema(
  kind: RegistryFormat['kind'],
  side: Side,
  files: SchemaFiles,
  { mapping }: Discovery,
  message?: string,
): Promise<ReaderSchema> {
  try {
    if (kind === 'avro') return (await import('../../formats/avro/schema.ts')).avroReaderSchema(files, mapping);
    return (await import('../../formats/protobuf/schema.ts')).protobufReaderSchema(files, message);
  } catch (error) {
    const reason = (error as Error).message.slice(0, 500);
    throw new SqlError(
      'invalid_parameter_value',
      `the ${side}'s ${kind.toUpperCase()} schema cannot be used: ${reason}`,
    );
  }
}

interface Discovery {
  readonly topic: string;
  /** Debezium registers no schema for the key of a table that has none. */
  readonly mayLackKey: boolean;
  /** That of the value's schema, once it is known. */
  readonly mapping?: TypeMapping;
  readonly context: ConnectionContext;
  readonly reach: Reach;
}

async function registeredSchema(
  format: RegistryFormat,
  side: Side,
  discovery: Discovery,
): Promise<ReaderSchema | undefined> {
  const { kind, docs, strategies } = format;
  const connection = connectionNamed<RegistryConnection>(
    format.registry,
    'confluent-schema-registry',
    discovery.context,
  );
  const message = new Options(format.options, "a source's format", kind === 'protobuf' ? ['MESSAGE'] : []).text(
    'MESSAGE',
  );
  if (docs.length > 0) throw new SqlError('syntax_error', 'DOC ON is for sinks', { position: docs[0].position });
  const strategy = strategies[side] ?? { kind: 'latest' };
  if (strategy.kind === 'inline')
    return readSchema(kind, side, [{ name: '', text: strategy.schema }], discovery, message);
  const subject = `${discovery.topic}-${side}`;
  const schema = await discovery.reach(connection, (dialer) => {
    const registry = new Registry(connection, dialer);
    return strategy.kind === 'id' ? registry.byId(strategy.id) : registry.latest(subject);
  });
  const wanted = strategy.kind === 'id' ? `schema with the id ${strategy.id}` : `subject "${subject}"`;
  if (schema === undefined && side === 'key' && discovery.mayLackKey && strategy.kind === 'latest') return undefined;
  if (schema === undefined) {
    throw new SqlError('fdw_error', `the schema registry at ${connection.url} has no ${wanted}`, {
      hint: `Register the schema first, or choose one with ${side.toUpperCase()} STRATEGY ID or INLINE.`,
    });
  }
  if (schema.type !== kind.toUpperCase())
    throw new SqlError('fdw_error', `the ${wanted} is of the type ${schema.type}`);
  return readSchema(kind, side, schema.files, discovery, message);
}

async function schemaOf(
  format: Format | undefined,
  side: Side,
  discovery: Discovery,
): Promise<ReaderSchema | undefined> {
  switch (format?.kind) {
    case 'avro':
    case 'protobuf':
      return registeredSchema(format, side, discovery);
    case 'inline-avro':
      return readSchema('avro', side, [{ name: '', text: format.schema }], discovery);
    case 'inline-protobuf': {
      const { DESCRIPTOR_SET } = await import('../../formats/protobuf/schema.ts');
      if (!format.schema.startsWith('\\x'))
        return readSchema('protobuf', side, [{ name: '', text: format.schema }], discovery, format.message);
      const text = Buffer.from(BYTEA_FORMS.parseText(format.schema)).toString('base64');
      return readSchema('protobuf', side, [{ name: DESCRIPTOR_SET, text }], discovery, format.message);
    }
    default:
      return undefined;
  }
}

type Start = Pick<KafkaDetails, 'startTopicId'> & { readonly startOffsets: readonly number[] };

/** Gives each partition's first offset at or after a time, or its end if no message is that late. */
function startAt(connection: KafkaConnection, timeMs: number, { topic, reach }: Discovery): Promise<Start> {
  return reach(connection, async (dialer) => {
    const { hasType, KafkaClient, LATEST } = await import('../client.ts');
    const client = await KafkaClient.connect(connection, dialer);
    const leaders = await client.leaders(topic).catch((error) => {
      throw hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION') ? new Error(`the topic "${topic}" does not exist`) : error;
    });
    // The ends are read first, so that a message which arrives between the two requests is not skipped.
    const ends = await client.offsetsAt(topic, leaders, LATEST);
    const found = await client.offsetsAt(topic, leaders, timeMs);
    const startOffsets = Array.from({ length: ends.size }, (_, partition) => {
      const offset = found.get(partition) ?? -1;
      return offset >= 0 ? offset : (ends.get(partition) ?? 0);
    });
    return { startOffsets, startTopicId: await client.topicId(topic, leaders) };
  });
}

export async function discoverKafka(statement: ConnectedSource, context: DiscoverContext): Promise<KafkaDetails> {
  const { reach, clock } = context;
  const connection = connectionNamed<KafkaConnection>(statement.from.connection, 'kafka', context);
  const { topic, startMs, startOffsets = [] } = kafkaOptionsOf(statement);
  const formats = formatsOf(statement);
  const discovery = { topic, mayLackKey: statement.envelope === 'debezium', context, reach };
  const value = await schemaOf(formats.value, 'value', discovery);
  const key = await schemaOf(formats.key, 'key', { ...discovery, mapping: value?.mapping });
  if (startMs !== undefined) {
    const timeMs = Math.max(startMs < 0 ? clock.now() + startMs : startMs, 0);
    return { key, value, ...(await startAt(connection, timeMs, discovery)) };
  }
  // A source may be created before its topic, or while the broker is down, so a failure here is ignored.
  const isFromEarliest = startOffsets.length <= 1 && !startOffsets[0];
  const earliest = isFromEarliest ? undefined : await startAt(connection, 0, discovery).catch(() => undefined);
  const partitions = earliest?.startOffsets;
  if (partitions && partitions.length < startOffsets.length) {
    const message = `START OFFSET lists ${startOffsets.length} offsets, but the topic has ${partitions.length} partitions`;
    throw new SqlError('invalid_parameter_value', message);
  }
  return { key, value, startTopicId: earliest?.startTopicId };
}
