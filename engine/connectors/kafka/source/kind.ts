import type { ConnectedOrigin } from '../../../sql/ast/connector.ts';
import { progressOutput } from '../../progress.ts';
import type { SourceKind } from '../../source-kind.ts';
import { describeKafka, type KafkaDetails, type KafkaSource } from './describe.ts';
import { KAFKA_PROGRESS } from './position.ts';

export const KAFKA_SOURCE: SourceKind<ConnectedOrigin, KafkaSource, KafkaDetails> = {
  title: 'a Kafka source',
  clauses: ['a list of columns', 'FORMAT', 'KEY FORMAT', 'INCLUDE', 'this ENVELOPE', 'EXPOSE PROGRESS'],
  readsWith: true,
  duplicateColumnHint:
    'Rename the key with INCLUDE KEY AS name, metadata with AS, and the error with INLINE AS name; or keep records whole with WITH (FLATTEN = false).',
  async discover(statement, context) {
    const { discoverKafka } = await import('./discover.ts');
    return { details: await discoverKafka(statement, context) };
  },
  describe(statement, details, context) {
    const description = describeKafka(statement, details, context);
    return { description, outputs: [description.output, progressOutput(KAFKA_PROGRESS)] };
  },
  reader: async (source, context) => (await import('./consumer.ts')).kafkaAttempt(source, context),
  systemRows: (id, { groupIdPrefix, topic, groupId }) => [['mz_kafka_sources', id, groupIdPrefix, topic, groupId]],
};
