// The requests that kafkajs lacks, or has only in a form that is too slow or says too little, and their replies.
import type { AbortedTransaction } from './records.ts';
import { type WireReader, WireWriter } from './wire.ts';

export const READ_UNCOMMITTED = 0;
export const READ_COMMITTED = 1;
const FETCH_WAIT_MS = 500;
const FETCH_BYTES_MAX = 16 << 20;
const PARTITION_BYTES_MAX = 1 << 20;
const PRODUCE_TIMEOUT_MS = 20_000;
const CREATE_TIMEOUT_MS = 5000;
const ALL_REPLICAS = -1;
const NO_TOPIC_ID = '0'.repeat(32);

/** Turns an error code of Kafka's protocol into an error, and 0 into `undefined`. */
type ErrorOf = (code: number) => Error | undefined;

/** A request, and how its reply is read. */
export interface Exchange<Reply> {
  readonly apiName: string;
  readonly apiKey: number;
  readonly apiVersion: number;
  readonly body: Buffer;
  read(reader: WireReader, errorOf: ErrorOf): Reply;
}

export interface FetchedPartition {
  readonly partition: number;
  readonly error: Error | undefined;
  /** The offset up to which every transaction has ended. */
  readonly stableEnd: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly records: Buffer;
}

function check(error: Error | undefined): void {
  if (error) throw error;
}

export function fetchExchange(
  topic: string,
  offsets: ReadonlyMap<number, number>,
  isolation = READ_COMMITTED,
): Exchange<FetchedPartition[]> {
  const [none, minBytes, noSession] = [-1, 1, 0];
  const writer = new WireWriter().int(none, 4).int(FETCH_WAIT_MS, 4).int(minBytes, 4).int(FETCH_BYTES_MAX, 4);
  writer.int(isolation, 1).int(noSession, 4).int(none, 4);
  writer.int(1, 4).string(topic).int(offsets.size, 4);
  for (const [partition, offset] of offsets) {
    writer.int(partition, 4).int(none, 4).int64(offset).int64(none).int(PARTITION_BYTES_MAX, 4);
  }
  const read = (reader: WireReader, errorOf: ErrorOf) => {
    check(errorOf(reader.skip(4).int16()));
    const readPartition = () => ({
      partition: reader.int32(),
      error: errorOf(reader.int16()),
      // The high watermark comes before this offset, and the log's start after it.
      stableEnd: reader.skip(8).int64(),
      aborted: reader.skip(8).array(() => ({ producerId: reader.bigint64(), firstOffset: reader.int64() })),
      records: reader.buffer(),
    });
    const readTopic = () => reader.skip(reader.int16()).array(readPartition);
    return reader.skip(4).array(readTopic).flat();
  };
  const forgottenTopics = 0;
  return { apiName: 'Fetch', apiKey: 1, apiVersion: 10, body: writer.int(forgottenTopics, 4).written, read };
}

export interface ProduceReply {
  /** The partitions whose batches were refused. */
  readonly errors: ReadonlyMap<number, Error>;
  /** The client is over a quota, and must send nothing for this long. */
  readonly throttleMs: number;
}

/** One record batch for each partition. */
export function produceExchange(
  transactionalId: string,
  topic: string,
  batches: ReadonlyMap<number, Buffer>,
): Exchange<ProduceReply> {
  const writer = new WireWriter().string(transactionalId).int(ALL_REPLICAS, 2).int(PRODUCE_TIMEOUT_MS, 4);
  writer.int(1, 4).string(topic).int(batches.size, 4);
  for (const [partition, batch] of batches) writer.int(partition, 4).int(batch.length, 4).raw(batch);
  const read = (reader: WireReader, errorOf: ErrorOf) => {
    const errors = new Map<number, Error>();
    const readPartition = () => {
      const [partition, error] = [reader.int32(), errorOf(reader.int16())];
      if (error) errors.set(partition, error);
      reader.skip(24); // The batch's offset and time, and the log's start.
    };
    reader.array(() => reader.skip(reader.int16()).array(readPartition));
    return { errors, throttleMs: reader.int32() };
  };
  return { apiName: 'Produce', apiKey: 0, apiVersion: 7, body: writer.written, read };
}

/** Settings that are left out take the broker's defaults. */
export interface TopicSettings {
  readonly topic: string;
  readonly partitions?: number;
  readonly replicationFactor?: number;
  readonly config: readonly (readonly [name: string, value: string])[];
}

/** A refusal has the broker's own explanation, which names the setting. */
export function createTopicExchange(settings: TopicSettings): Exchange<void> {
  const { topic, partitions = -1, replicationFactor = -1, config } = settings;
  const [noAssignments, isOnlyValidated] = [0, 0];
  const writer = new WireWriter().int(1, 4).string(topic).int(partitions, 4).int(replicationFactor, 2);
  writer.int(noAssignments, 4).int(config.length, 4);
  for (const [name, value] of config) writer.string(name).string(value);
  writer.int(CREATE_TIMEOUT_MS, 4).int(isOnlyValidated, 1);
  const read = (reader: WireReader, errorOf: ErrorOf) => {
    // The throttle time, the number of topics and the topic's name come first.
    const error = errorOf(reader.skip(8).skip(reader.int16()).int16());
    const length = reader.int16();
    if (error && length > 0) error.message = reader.bytes.toString('utf8', reader.at, reader.at + length);
    check(error);
  };
  return { apiName: 'CreateTopics', apiKey: 19, apiVersion: 3, body: writer.written, read };
}

/** Version 10 is the first with topic ids. It is flexible, so the tagged fields of each header come before the body. */
export function topicIdExchange(topic: string): Exchange<string | undefined> {
  const [noTags, oneTopic] = [0, 2];
  const writer = new WireWriter().int(noTags, 1).unsignedVarint(oneTopic).raw(Buffer.from(NO_TOPIC_ID, 'hex'));
  writer
    .unsignedVarint(topic.length + 1)
    .raw(Buffer.from(topic))
    .int(noTags, 1);
  const neitherCreatesNorListsOperations = Buffer.alloc(3);
  writer.raw(neitherCreatesNorListsOperations).int(noTags, 1);
  const read = (reader: WireReader, errorOf: ErrorOf) => {
    const brokers = reader.skipTaggedFields().skip(4).compactLength();
    // Each has an id, a host, a port and a rack.
    for (let i = 0; i < brokers; i++) reader.skip(4).skipCompact().skip(4).skipCompact().skipTaggedFields();
    // The cluster's id, its controller, and the number of topics.
    reader.skipCompact().skip(4).compactLength();
    check(errorOf(reader.int16()));
    const id = reader.bytes.toString('hex', reader.skipCompact().at, reader.at + 16);
    return id === NO_TOPIC_ID ? undefined : id;
  };
  return { apiName: 'Metadata', apiKey: 3, apiVersion: 10, body: writer.written, read };
}
