import { randomUUID } from 'node:crypto';
import { connectionNamed } from '../../connection/context.ts';
import { secretIdsOf } from '../../connection/credential.ts';
import type { SinkKind } from '../../sink-kind.ts';
import { type KafkaConnection, progressTopicOf } from '../connection.ts';
import { loosenedSchema } from './avro-schema.ts';
import { describeKafkaSink, type KafkaSink, type KafkaSinkDetails, planSchemas, sinkOptionsOf } from './describe.ts';

export const KAFKA_SINK: SinkKind<KafkaSink, KafkaSinkDetails> = {
  title: 'a Kafka sink',
  clauses: ['KEY', 'HEADERS', 'FORMAT', 'KEY FORMAT', 'ENVELOPE'],
  create(statement, context) {
    const connection = connectionNamed<KafkaConnection>(statement.connection, 'kafka', context);
    const connectionId = context.catalog.item(statement.connection).id;
    const avroSchemas = planSchemas(statement, context);
    if (sinkOptionsOf(statement).text('PROGRESS GROUP ID PREFIX') !== undefined) {
      const message = 'PROGRESS GROUP ID PREFIX changes nothing: a sink reads its progress without a consumer group';
      context.notice({ severity: 'NOTICE', condition: 'successful_completion', message });
    }
    return {
      identity: randomUUID(),
      progressTopic: progressTopicOf(connection, connectionId, context.environmentId),
      avroSchemas,
    };
  },
  repoint: (statement, details, formerName, context) => ({
    ...details,
    avroSchemas: planSchemas(statement, context, formerName),
  }),
  // The key's schema stays, since a new one would give every key other bytes, and so perhaps another partition.
  loosen({ format, envelope }, details, columns) {
    const { key, value } = details.avroSchemas;
    if (format?.kind !== 'avro' || value === undefined) return details;
    return { ...details, avroSchemas: { key, value: loosenedSchema(value, format, envelope === 'debezium', columns) } };
  },
  describe(statement, details, context) {
    const description = describeKafkaSink(statement, details, context);
    const { connection, key, value, identity, columns } = description;
    return {
      description,
      key: identity,
      width: columns.length,
      secrets: secretIdsOf([connection, key?.encoding, value]),
    };
  },
  systemRows: (id, { data }) => [['mz_kafka_sinks', id, data.topic]],
  write: async (sink, context) => (await import('./writer.ts')).writeToKafka(sink, context),
};
