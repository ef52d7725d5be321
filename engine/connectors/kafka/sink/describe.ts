// From CREATE SINK … INTO KAFKA to plain data that a replica can run. Does no I/O.
import type { Relation } from '../../../catalog/objects.ts';
import type { Scalar } from '../../../expr/scalar.ts';
import { bindIndexKeys } from '../../../plan/bind/statement.ts';
import type { BindContext } from '../../../plan/context.ts';
import { visitScalar } from '../../../plan/logical/scalars.ts';
import { notSupported, SqlError } from '../../../repr/error.ts';
import type { Column } from '../../../repr/type.ts';
import type { CreateSink, Format } from '../../../sql/ast/connector.ts';
import type { Expr } from '../../../sql/ast/expression.ts';
import { connectionNamed } from '../../connection/context.ts';
import { Options } from '../../options.ts';
import type { RegistryConnection } from '../../registry/connection.ts';
import { keyPositions, knownKeys, positionOf, sinkInput } from '../../sink-input.ts';
import type { DescribeSinkContext, RunSinkContext } from '../../sink-kind.ts';
import { CODECS, type Codec } from '../compression.ts';
import { type KafkaConnection, readTopic, REPLICATION_FACTOR_MAX } from '../connection.ts';
import type { TopicSettings } from '../requests.ts';
import { avroOptionsOf, avroSchemaOf, type Side } from './avro-schema.ts';

const OPTIONS = [
  'TOPIC',
  'COMPRESSION TYPE',
  'TRANSACTIONAL ID PREFIX',
  'PROGRESS GROUP ID PREFIX',
  'PARTITION BY',
  'TOPIC PARTITION COUNT',
  'TOPIC REPLICATION FACTOR',
  'TOPIC CONFIG',
] as const;
const PARTITIONS_MAX = 100_000;

/**
 * What is fixed when a sink is created. The sink finds its progress by these, so no later rename or change of the
 * connection may alter them.
 */
export interface KafkaSinkDetails {
  /** A UUID that is the key of the sink's progress messages, and part of its transactional id. */
  readonly identity: string;
  readonly progressTopic: string;
  readonly avroSchemas: { readonly key?: string; readonly value?: string };
}

export type SinkEncoding =
  | { readonly kind: 'json' | 'text' | 'bytes' }
  | {
      readonly kind: 'avro';
      readonly registry: RegistryConnection;
      readonly schema: string;
      readonly compatibility?: string;
    };

export interface KafkaSink {
  readonly kind: 'kafka';
  readonly connection: KafkaConnection;
  readonly data: TopicSettings;
  readonly progress: TopicSettings;
  readonly progressKey: string;
  readonly transactionalId: string;
  readonly transactionTimeoutMs: number;
  /** How often RESYNC has been asked for. Progress from before the last request counts as none. */
  readonly resyncs: number;
  readonly compression: Codec;
  readonly envelope: 'upsert' | 'debezium';
  readonly columns: readonly Column[];
  /**
   * The columns by which a retraction and an addition are paired as an update of one row. With no known key, these are
   * all columns.
   */
  readonly identity: readonly number[];
  readonly key?: { readonly columns: readonly number[]; readonly encoding: SinkEncoding };
  readonly value: SinkEncoding;
  readonly headers?: number;
  readonly partitionBy?: Scalar;
}

function invalid(message: string, hint?: string): SqlError {
  return new SqlError('invalid_object_definition', message, { hint });
}

function formatsOf({ format, keyFormat, key }: CreateSink): Partial<Record<Side, Format>> {
  if (format === undefined)
    throw new SqlError('syntax_error', 'a sink needs a FORMAT', { hint: 'Add FORMAT JSON or AVRO.' });
  if (keyFormat && !key) throw invalid('KEY FORMAT needs a KEY');
  return { key: key && (keyFormat ?? format), value: format };
}

/**
 * Checks that the KEY is unique in the relation, and gives the sink's Avro schemas. This runs only when the sink is
 * created or pointed at another relation.
 */
export function planSchemas(
  statement: CreateSink,
  context: BindContext,
  formerName?: string,
): KafkaSinkDetails['avroSchemas'] {
  const relation = sinkInput(statement, context);
  const key = keyPositions(statement, relation);
  const isUnique = () =>
    knownKeys(relation, context).some((known) => known.every((position) => key?.includes(position)));
  if (statement.envelope === 'upsert' && statement.key?.enforced && !isUnique()) {
    throw invalid(
      `the KEY cannot be shown to be unique in "${relation.name}"`,
      'Group or deduplicate by it in a materialized view. If you know that it is unique, write KEY (…) NOT ENFORCED.',
    );
  }
  const formats = formatsOf(statement);
  const schemaOf = (side: Side, columns: readonly Column[]) => {
    const format = formats[side];
    const isDebezium = side === 'value' && statement.envelope === 'debezium';
    return format?.kind === 'avro'
      ? avroSchemaOf({ side, format, relation, columns, isDebezium, formerName })
      : undefined;
  };
  return {
    key: schemaOf('key', key?.map((i) => relation.columns[i]) ?? []),
    value: schemaOf('value', relation.columns),
  };
}

function encodingOf(
  format: Format | undefined,
  side: Side,
  width: number,
  details: KafkaSinkDetails,
  context: DescribeSinkContext,
): SinkEncoding {
  if (format?.kind === 'avro') {
    const registry = connectionNamed<RegistryConnection>(format.registry, 'confluent-schema-registry', context);
    return {
      kind: 'avro',
      registry,
      schema: details.avroSchemas[side] ?? '',
      compatibility: avroOptionsOf(format, side).compatibility,
    };
  }
  if (format?.kind === 'json-schema') throw notSupported('a sink in FORMAT JSON with a schema registry');
  if (format?.kind !== 'json' && format?.kind !== 'text' && format?.kind !== 'bytes') {
    throw notSupported('a sink in a format other than JSON, TEXT, BYTES, or AVRO with a schema registry');
  }
  if (format.kind === 'json' || width === 1) return { kind: format.kind };
  throw invalid(`FORMAT ${format.kind.toUpperCase()} writes one column, but the ${side} has more`);
}

function headersPosition({ headers, envelope }: CreateSink, relation: Relation): number | undefined {
  if (headers === undefined) return undefined;
  if (envelope === 'debezium') throw notSupported('HEADERS with ENVELOPE DEBEZIUM');
  const position = positionOf(relation, headers);
  const { type } = relation.columns[position];
  if (type.kind === 'map' && ['text', 'bytea'].includes(type.element.kind)) return position;
  throw new SqlError('datatype_mismatch', 'the HEADERS column must be a map[text => text] or a map[text => bytea]');
}

/** Binds the PARTITION BY expression. If `allowed` is given, the expression may read only those columns. */
function bindPartitionBy(
  operand: Expr,
  relation: Relation,
  allowed: readonly number[] | undefined,
  context: BindContext,
): Scalar {
  const { position } = operand;
  const type = { kind: 'named', name: { parts: ['uint8'], position }, modifiers: [], position } as const;
  const [scalar] = bindIndexKeys(relation, [{ kind: 'cast', operand, type, position }], context);
  visitScalar(scalar, (part) => {
    if (part.kind !== 'column' || (allowed?.includes(part.index) ?? true)) return;
    throw invalid('with ENVELOPE DEBEZIUM, PARTITION BY can read only the columns of the KEY');
  });
  return scalar;
}

export function sinkOptionsOf({ options }: CreateSink): Options<(typeof OPTIONS)[number]> {
  return new Options(options, 'a Kafka sink', OPTIONS);
}

export function describeKafkaSink(
  statement: CreateSink,
  details: KafkaSinkDetails,
  context: RunSinkContext,
): KafkaSink {
  const { envelope } = statement;
  const relation = sinkInput(statement, context);
  const { columns } = relation;
  const connection = connectionNamed<KafkaConnection>(statement.connection, 'kafka', context);
  const options = sinkOptionsOf(statement);
  const key = keyPositions(statement, relation);
  if (envelope === undefined) throw new SqlError('syntax_error', 'a sink needs ENVELOPE UPSERT or ENVELOPE DEBEZIUM');
  if (envelope === 'upsert' && key === undefined) throw invalid('ENVELOPE UPSERT needs a KEY');
  const formats = formatsOf(statement);
  const [config, partitionBy] = [options.value('TOPIC CONFIG'), options.value('PARTITION BY')];
  const identity = key ?? knownKeys(relation, context).find((known) => known.length > 0) ?? [...columns.keys()];
  const retainsForever = [
    ['cleanup.policy', 'compact'],
    ['segment.bytes', String(128 << 20)],
  ] as const;
  const description: KafkaSink = {
    kind: 'kafka',
    connection,
    data: {
      topic: readTopic(options, 'TOPIC'),
      partitions: options.integer('TOPIC PARTITION COUNT', 1, PARTITIONS_MAX),
      replicationFactor: options.integer('TOPIC REPLICATION FACTOR', 1, REPLICATION_FACTOR_MAX),
      config: config?.kind === 'map' ? config.entries : [],
    },
    progress: {
      topic: details.progressTopic,
      partitions: 1,
      replicationFactor: connection.progressReplicationFactor,
      config: retainsForever,
    },
    progressKey: details.identity,
    transactionalId: `${options.text('TRANSACTIONAL ID PREFIX') ?? 'materialize'}-${details.identity}`,
    transactionTimeoutMs: context.transactionTimeoutMs,
    resyncs: context.resyncs,
    compression: options.choice('COMPRESSION TYPE', CODECS) ?? 'lz4',
    envelope,
    columns,
    identity,
    key: key && { columns: key, encoding: encodingOf(formats.key, 'key', key.length, details, context) },
    value: encodingOf(formats.value, 'value', envelope === 'debezium' ? 2 : columns.length, details, context),
    headers: headersPosition(statement, relation),
    partitionBy:
      partitionBy?.kind === 'expression'
        ? bindPartitionBy(partitionBy.expr, relation, envelope === 'debezium' ? (key ?? []) : undefined, context)
        : undefined,
  };
  if (description.data.topic === details.progressTopic) throw invalid('a sink cannot write to the PROGRESS TOPIC');
  return description;
}
