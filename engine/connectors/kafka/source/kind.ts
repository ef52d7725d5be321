import type { ConnectedOrigin } from '../../../sql/ast/connector.ts';
import { progressOutput } from '../../progress.ts';
import type { SourceKind } from '../../source-kind.ts';
import { describeKafka, type KafkaDetails, type KafkaSource } from './describe.ts';
import { KAFKA_PROGRESS } from './position.ts';

export const KAFKA_SOURCE: SourceKind<ConnectedOrigin, KafkaSource, KafkaDetails> = {
  title: 'a Kafka source',
  clauses: ['a list of columns', 'FORMAT', 'KEY FORMAT', 'INCLUDE', 'this ENVELOPE', 'EXPOSE PROGRESS'],
  readsWith: true,
  hasFirstRead: true,
  canResync: true,
  offsetUnit: 'messages',
  duplicateColumnHint:
    'Rename the key with INCLUDE KEY AS name, metadata with AS, and the error with INLINE AS name; or keep records whole with WITH (FLATTEN = false).',
  async discover(statement, context) {
    const { discoverKafka } = await import('./discover.ts');
    return { details: await discoverKafka(statement, context) };
  },
  describe(statement, details, context) {
    const description = describeKafka(statement, details, context);
    const own = description.storesRows ? description.output : { columns: [], appendOnly: true };
    return { description, outputs: [own, progressOutput(KAFKA_PROGRESS)] };
  },
  reader: async (source, context) => (await import('./consumer.ts')).kafkaAttempt(source, context),
  tablesReadAlone: {
    reference: ({ topic }) => topic,
    // START TIMESTAMP stands for the offsets that it gave when the source was created.
    tableDetails: (own, { startOffsets, startTopicId }) => ({ ...own, startOffsets, startTopicId }),
    withoutRows({ format, keyFormat, include, envelope, columns }, details) {
      const isBare = !format && !keyFormat && !envelope && include.length + columns.length === 0;
      return isBare && !details.hasNoRows ? { ...details, hasNoRows: true } : undefined;
    },
  },
  tableRows: (id, { topic, envelope, key, value }) => [
    ['mz_kafka_source_tables', id, topic, envelope, key?.encoding.kind ?? null, value.encoding.kind],
  ],
  systemRows: (id, { groupIdPrefix, topic, groupId }) => [['mz_kafka_sources', id, groupIdPrefix, topic, groupId]],
};
