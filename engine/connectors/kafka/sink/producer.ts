// A transactional Kafka producer. Starting one fences every earlier producer with the same transactional id, and aborts
// the transaction that it left open. Messages are buffered by partition, and sent as one record batch for each.
import { Backoff, type BackoffPolicy } from '../../../timing/backoff.ts';
import type { Clock } from '../../../timing/clock.ts';
import { pause } from '../../../timing/pause.ts';
import {
  hasType,
  isRetryable,
  type KafkaClient,
  type Leaders,
  type TopicSettings,
  type Transactions,
} from '../client.ts';
import { CODECS, type Codec, type Compress, compressorOf } from '../compression.ts';
import { crc32c } from '../crc32c.ts';
import { ATTRIBUTES, CHECKED_FROM, HEADER_BYTES, PREFIX_BYTES } from '../records.ts';
import { produceExchange } from '../requests.ts';
import { WireWriter } from '../wire.ts';

/** This is long because a sink's snapshot is one transaction. Brokers allow up to 15 minutes by default. */
const TRANSACTION_TIMEOUT_MS = 600_000;
/** This is half of the largest batch that brokers take by default. */
const BATCH_BYTES = 512 << 10;
const BUFFERED_BYTES_MAX = 8 << 20;
const RETRIES: BackoffPolicy = { firstMs: 2, maxMs: 200 };
const RETRY_FOR_MS = 10_000;
const SEQUENCES = 2 ** 31;

export interface OutgoingMessage {
  readonly partition: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers: readonly (readonly [name: Uint8Array, value: Uint8Array | null])[];
}

/** Repeats a request for a few seconds, as long as it fails with an error that passes by itself. */
export async function withRetries<T>(clock: Clock, request: () => Promise<T>): Promise<T> {
  const deadlineMs = clock.monotonicMs() + RETRY_FOR_MS;
  const backoff = new Backoff(RETRIES);
  while (true) {
    try {
      return await request();
    } catch (error) {
      if (!isRetryable(error) || clock.monotonicMs() > deadlineMs) throw error;
    }
    await pause(clock, backoff.nextMs());
  }
}

/** Creates the topic if it does not exist, and gives its leaders. */
export async function ensureTopic(client: KafkaClient, settings: TopicSettings, clock: Clock): Promise<Leaders> {
  try {
    return await client.leaders(settings.topic);
  } catch (error) {
    if (!hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
  }
  await client.createTopic(settings).catch((error) => hasType(error, 'TOPIC_ALREADY_EXISTS') || Promise.reject(error));
  return withRetries(clock, () => client.leaders(settings.topic));
}

class PartitionBuffer {
  readonly records = new WireWriter();
  count = 0;
  sequence = 0;
  isInTransaction = false;
}

interface Topic {
  leaders: Leaders;
  readonly buffers: Map<number, PartitionBuffer>;
}

export class Producer {
  readonly #client: KafkaClient;
  readonly #transactions: Transactions;
  readonly #codec: Codec;
  readonly #compress: Compress;
  readonly #clock: Clock;
  readonly #topics = new Map<string, Topic>();
  readonly #record = new WireWriter();
  #bufferedBytes = 0;

  private constructor(client: KafkaClient, transactions: Transactions, codec: Codec, compress: Compress, clock: Clock) {
    this.#client = client;
    this.#transactions = transactions;
    this.#codec = codec;
    this.#compress = compress;
    this.#clock = clock;
  }

  static async start(client: KafkaClient, transactionalId: string, codec: Codec, clock: Clock): Promise<Producer> {
    const compress = await compressorOf(codec);
    const transactions = await withRetries(clock, () =>
      client.initTransactions(transactionalId, TRANSACTION_TIMEOUT_MS),
    );
    return new Producer(client, transactions, codec, compress, clock);
  }

  /** Tells the producer which broker leads each of a topic's partitions. Gives the number of partitions. */
  route(topic: string, leaders: Leaders): number {
    this.#topics.set(topic, { leaders, buffers: this.#topics.get(topic)?.buffers ?? new Map() });
    return [...leaders.values()].flat().length;
  }

  /** Buffers a message. If the buffer is full it takes nothing and says false, and the caller must `flush` first. */
  offer(topic: string, { partition, key, value, headers }: OutgoingMessage): boolean {
    const buffers = this.#topics.get(topic)?.buffers;
    const buffer = buffers?.get(partition) ?? new PartitionBuffer();
    buffers?.set(partition, buffer);
    const record = this.#record;
    const [attributes, timestampDelta] = [0, 0];
    record.size = 0;
    record
      .int(attributes, 1)
      .varint(timestampDelta)
      .varint(buffer.count)
      .varBytes(key)
      .varBytes(value)
      .varint(headers.length);
    for (const [name, content] of headers) record.varBytes(name).varBytes(content);
    const isFull = buffer.count > 0 && buffer.records.size + record.size > BATCH_BYTES;
    if (isFull || this.#bufferedBytes > BUFFERED_BYTES_MAX) return false;
    buffer.records.varBytes(record.written);
    buffer.count++;
    this.#bufferedBytes += record.size;
    return true;
  }

  /** Sends what is buffered, as part of the transaction. */
  async flush(): Promise<void> {
    const topics = [...this.#topics].flatMap(([topic, { buffers }]) => {
      const joining = [...buffers].filter(([, { count, isInTransaction }]) => count > 0 && !isInTransaction);
      for (const [, buffer] of joining) buffer.isInTransaction = true;
      return joining.length > 0 ? [{ topic, partitions: joining.map(([partition]) => partition) }] : [];
    });
    if (topics.length > 0) await withRetries(this.#clock, () => this.#transactions.addPartitions(topics));
    const sends = [...this.#topics].flatMap(([topic, { leaders, buffers }]) =>
      [...leaders].map(([leader, partitions]) => this.#send(topic, leader, partitions, buffers)),
    );
    this.#bufferedBytes = 0;
    await Promise.all(sends);
  }

  async commit(): Promise<void> {
    await this.flush();
    await withRetries(this.#clock, () => this.#transactions.end('commit'));
    for (const { buffers } of this.#topics.values())
      for (const buffer of buffers.values()) buffer.isInTransaction = false;
  }

  /** Aborts the open transaction, so that readers need not wait for its timeout. The producer is unusable afterwards. */
  async abort(): Promise<void> {
    const isOpen = [...this.#topics.values()].some(({ buffers }) =>
      [...buffers.values()].some((buffer) => buffer.isInTransaction),
    );
    if (isOpen) await this.#transactions.end('abort');
  }

  async #send(topic: string, leader: number, partitions: readonly number[], buffers: Topic['buffers']): Promise<void> {
    const batches = new Map<number, Buffer>();
    for (const partition of partitions) {
      const buffer = buffers.get(partition);
      if (buffer?.count) batches.set(partition, this.#takeBatch(buffer));
    }
    if (batches.size > 0)
      await this.#client.send(leader, produceExchange(this.#transactions.transactionalId, topic, batches));
  }

  #takeBatch(buffer: PartitionBuffer): Buffer {
    const { producerId, producerEpoch } = this.#transactions;
    const records = this.#compress(buffer.records.written);
    const nowMs = this.#clock.now();
    const [baseOffset, leaderEpoch, magic, checksum] = [0, -1, 2, 0];
    const writer = new WireWriter().int64(baseOffset).int(HEADER_BYTES - PREFIX_BYTES + records.length, 4);
    writer.int(leaderEpoch, 4).int(magic, 1).int(checksum, 4);
    writer
      .int(ATTRIBUTES.transactional | CODECS.indexOf(this.#codec), 2)
      .int(buffer.count - 1, 4)
      .int64(nowMs)
      .int64(nowMs);
    writer.int64(BigInt(producerId)).int(producerEpoch, 2).int(buffer.sequence, 4).int(buffer.count, 4);
    const batch = writer.raw(records).written;
    batch.writeInt32BE(crc32c(batch.subarray(CHECKED_FROM)), CHECKED_FROM - 4);
    buffer.sequence = (buffer.sequence + buffer.count) % SEQUENCES;
    buffer.count = buffer.records.size = 0;
    return batch;
  }
}
