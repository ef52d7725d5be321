// A transactional producer. Making one fences every earlier producer with its id, and aborts what that left open.
import { Backoff, type BackoffPolicy } from '../../../timing/backoff.ts';
import type { Clock } from '../../../timing/clock.ts';
import { pause } from '../../../timing/pause.ts';
import {
  type BrokerInternals,
  hasType,
  type KafkaClient,
  type Leaders,
  type TopicSettings,
  type Transactional,
} from '../client.ts';
import { CODECS, type Codec, type Compress, compressorOf } from '../compression.ts';
import { crc32c } from '../crc32c.ts';
import { ATTRIBUTES, CHECKED_FROM, HEADER_BYTES, PREFIX_BYTES } from '../records.ts';
import { produceExchange } from '../requests.ts';
import { WireWriter } from '../wire.ts';

/** A first snapshot is one transaction. Brokers allow 15 minutes unless they are told otherwise. */
const TRANSACTION_TIMEOUT_MS = 600_000;
/** Half of the largest batch that brokers take by default. */
const BATCH_BYTES = 512 << 10;
const BUFFERED_BYTES_MAX = 8 << 20;
const RETRIES: BackoffPolicy = { firstMs: 2, maxMs: 200 };
const RETRY_FOR_MS = 10_000;
const SEQUENCES = 2 ** 31;
const TRANSIENT_ERRORS = [
  'CONCURRENT_TRANSACTIONS',
  'GROUP_COORDINATOR_NOT_AVAILABLE',
  'GROUP_LOAD_IN_PROGRESS',
  'NOT_COORDINATOR_FOR_GROUP',
  'NOT_LEADER_FOR_PARTITION',
  'LEADER_NOT_AVAILABLE',
  'UNKNOWN_TOPIC_OR_PARTITION',
  'KafkaJSGroupCoordinatorNotFound',
];

export interface OutgoingMessage {
  readonly partition: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers: readonly (readonly [name: Uint8Array, value: Uint8Array | null])[];
}

/** Waits out what a broker says while a transaction ends, or a topic or a coordinator is being set up. */
export async function retryTransient<T>(clock: Clock, request: () => Promise<T>): Promise<T> {
  const deadlineMs = clock.monotonicMs() + RETRY_FOR_MS;
  const backoff = new Backoff(RETRIES);
  while (true) {
    try {
      return await request();
    } catch (error) {
      if (!hasType(error, ...TRANSIENT_ERRORS) || clock.monotonicMs() > deadlineMs) throw error;
    }
    await pause(clock, backoff.nextMs());
  }
}

/** Makes the topic if there is none. */
export async function ensureTopic(client: KafkaClient, settings: TopicSettings, clock: Clock): Promise<Leaders> {
  try {
    return await client.leaders(settings.topic);
  } catch (error) {
    if (!hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
  }
  await client.createTopic(settings).catch((error) => hasType(error, 'TOPIC_ALREADY_EXISTS') || Promise.reject(error));
  return retryTransient(clock, () => client.leaders(settings.topic));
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
  readonly #coordinator: BrokerInternals;
  readonly #identity: Transactional;
  readonly #codec: Codec;
  readonly #compress: Compress;
  readonly #clock: Clock;
  readonly #topics = new Map<string, Topic>();
  readonly #record = new WireWriter();
  #bufferedBytes = 0;

  private constructor(
    client: KafkaClient,
    coordinator: BrokerInternals,
    identity: Transactional,
    codec: Codec,
    compress: Compress,
    clock: Clock,
  ) {
    this.#client = client;
    this.#coordinator = coordinator;
    this.#identity = identity;
    this.#codec = codec;
    this.#compress = compress;
    this.#clock = clock;
  }

  static async start(client: KafkaClient, transactionalId: string, codec: Codec, clock: Clock): Promise<Producer> {
    const compress = await compressorOf(codec);
    return retryTransient(clock, async () => {
      const coordinator = await client.coordinator('transaction', transactionalId);
      const { producerId, producerEpoch } = await coordinator.initProducerId({
        transactionalId,
        transactionTimeout: TRANSACTION_TIMEOUT_MS,
      });
      return new Producer(client, coordinator, { transactionalId, producerId, producerEpoch }, codec, compress, clock);
    });
  }

  /** Says who leads a topic's partitions, and gives how many there are. */
  route(topic: string, leaders: Leaders): number {
    this.#topics.set(topic, { leaders, buffers: this.#topics.get(topic)?.buffers ?? new Map() });
    return [...leaders.values()].flat().length;
  }

  /** Says false, and takes nothing, if `flush` must come first. */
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
    if (topics.length > 0)
      await retryTransient(this.#clock, () => this.#coordinator.addPartitionsToTxn({ ...this.#identity, topics }));
    const sends = [...this.#topics].flatMap(([topic, { leaders, buffers }]) =>
      [...leaders].map(([leader, partitions]) => this.#send(topic, leader, partitions, buffers)),
    );
    this.#bufferedBytes = 0;
    await Promise.all(sends);
  }

  async commit(): Promise<void> {
    await this.flush();
    await retryTransient(this.#clock, () => this.#coordinator.endTxn({ ...this.#identity, transactionResult: true }));
    for (const { buffers } of this.#topics.values())
      for (const buffer of buffers.values()) buffer.isInTransaction = false;
  }

  /** So that readers of the topic need not wait for an open transaction to time out. It cannot be used afterwards. */
  async abort(): Promise<void> {
    const isOpen = [...this.#topics.values()].some(({ buffers }) =>
      [...buffers.values()].some((buffer) => buffer.isInTransaction),
    );
    if (isOpen) await this.#coordinator.endTxn({ ...this.#identity, transactionResult: false });
  }

  async #send(topic: string, leader: number, partitions: readonly number[], buffers: Topic['buffers']): Promise<void> {
    const batches = new Map<number, Buffer>();
    for (const partition of partitions) {
      const buffer = buffers.get(partition);
      if (buffer?.count) batches.set(partition, this.#takeBatch(buffer));
    }
    if (batches.size > 0)
      await this.#client.send(leader, produceExchange(this.#identity.transactionalId, topic, batches));
  }

  #takeBatch(buffer: PartitionBuffer): Buffer {
    const { producerId, producerEpoch } = this.#identity;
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
