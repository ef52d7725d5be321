// A transactional Kafka producer. Starting one fences every earlier producer with the same transactional id, and aborts
// the transaction that it left open.
//
// It learns the broker's limits from its answers, so it needs no right to read configurations. A batch that is refused
// for its size is sent again in halves. The amount that is sent at once grows while the broker does not throttle, and
// shrinks when it does, which keeps each pause under a quota short.
import type { Clock } from '../../../timing/clock.ts';
import { pause } from '../../../timing/pause.ts';
import type { SinkContext } from '../../sink.ts';
import { hasType, type KafkaClient, type Leaders, type Transactions } from '../client.ts';
import { produceExchange } from '../requests.ts';
import { BatchEncoder, type OutgoingMessage, sizeOf } from './batch.ts';
import type { KafkaSink } from './describe.ts';
import { concerning, TopicFault, TooLarge } from './faults.ts';
import { PROGRESS_PARTITION } from './progress.ts';
import { withRetries } from './topics.ts';

/** This is half of the largest batch that brokers take by default. */
const BATCH_BYTES_MAX = 512 << 10;
/** A message of this size is not tried out ahead of others. */
const SMALL_MESSAGE_BYTES = 1 << 10;
const WINDOW = { minBytes: 16 << 10, firstBytes: 64 << 10, maxBytes: 8 << 20, growth: 1.25 };
const TRANSACTION_TIMEOUT_MS_MIN = 1000;
const SEQUENCES = 2 ** 31;

class Partition {
  readonly waiting: OutgoingMessage[] = [];
  sequence = 0;
  isInTransaction = false;
}

class Topic {
  readonly partitions = new Map<number, Partition>();
  leaders: Leaders = new Map();

  partition(number: number): Partition {
    const partition = this.partitions.get(number) ?? new Partition();
    this.partitions.set(number, partition);
    return partition;
  }
}

/** Brokers do not tell their longest timeout, so one that is refused is halved. */
async function initTransactions(client: KafkaClient, id: string, timeoutMs: number, clock: Clock) {
  for (; ; timeoutMs = Math.max(Math.floor(timeoutMs / 2), TRANSACTION_TIMEOUT_MS_MIN)) {
    try {
      return { transactions: await withRetries(clock, () => client.initTransactions(id, timeoutMs)), timeoutMs };
    } catch (error) {
      if (!hasType(error, 'INVALID_TRANSACTION_TIMEOUT') || timeoutMs <= TRANSACTION_TIMEOUT_MS_MIN) throw error;
    }
  }
}

export class Producer {
  /** The broker aborts a transaction that is open for longer than this. */
  readonly timeoutMs: number;
  readonly #client: KafkaClient;
  readonly #transactions: Transactions;
  readonly #encoder: BatchEncoder;
  readonly #sink: KafkaSink;
  readonly #context: SinkContext;
  readonly #topics: ReadonlyMap<string, Topic>;
  /** The batches of a request that has had no answer may still reach their leader. */
  #unanswered = 0;
  #waitingBytes = 0;
  #windowBytes = WINDOW.firstBytes;
  #batchBytes = BATCH_BYTES_MAX;
  /** The largest batch of data that the broker has taken, compressed. */
  #acceptedBytes = SMALL_MESSAGE_BYTES;

  private constructor(
    client: KafkaClient,
    { transactions, timeoutMs }: { transactions: Transactions; timeoutMs: number },
    encoder: BatchEncoder,
    sink: KafkaSink,
    context: SinkContext,
  ) {
    this.timeoutMs = timeoutMs;
    this.#client = client;
    this.#transactions = transactions;
    this.#encoder = encoder;
    this.#sink = sink;
    this.#context = context;
    this.#topics = new Map([sink.progress, sink.data].map(({ topic }) => [topic, new Topic()]));
  }

  static async start(client: KafkaClient, sink: KafkaSink, context: SinkContext): Promise<Producer> {
    const started = await initTransactions(client, sink.transactionalId, sink.transactionTimeoutMs, context.clock);
    const encoder = await BatchEncoder.load(sink.compression, started.transactions, context.clock);
    return new Producer(client, started, encoder, sink, context);
  }

  /** Tells the producer which broker leads each of a topic's partitions. Gives the number of partitions. */
  route(topic: string, leaders: Leaders): number {
    this.#topic(topic).leaders = leaders;
    return [...leaders.values()].flat().length;
  }

  /**
   * If one of these messages is larger than any batch that the broker has taken, sends one copy of the largest by
   * itself, and gives it. So if this throws `TooLarge`, none of them has been written.
   */
  async sendLargest(messages: readonly OutgoingMessage[]): Promise<OutgoingMessage | undefined> {
    let largest: OutgoingMessage | undefined;
    let largestBytes = this.#acceptedBytes;
    for (const message of messages) {
      const bytes = sizeOf(message) > this.#acceptedBytes ? this.#encoder.encode([message], 0).length : 0;
      if (bytes > largestBytes) [largest, largestBytes] = [message, bytes];
    }
    if (largest === undefined) return undefined;
    await this.flush();
    this.add(this.#sink.data.topic, largest);
    await this.flush().catch((error) => {
      if (error instanceof TooLarge) error.isTransactionIntact = true;
      throw error;
    });
    return largest;
  }

  /** Buffers a message, and says whether the caller should now `flush`. */
  add(topic: string, message: OutgoingMessage): boolean {
    this.#topic(topic).partition(message.partition).waiting.push(message);
    this.#waitingBytes += sizeOf(message);
    return this.#waitingBytes >= this.#windowBytes;
  }

  /** Sends what is buffered, as part of the transaction. */
  async flush(): Promise<void> {
    if (this.#waitingBytes === 0) return;
    if (this.#waitingBytes >= this.#windowBytes)
      this.#windowBytes = Math.min(this.#windowBytes * WINDOW.growth, WINDOW.maxBytes);
    this.#waitingBytes = 0;
    await this.#join();
    const sending = [...this.#topics].flatMap(([name, { leaders }]) =>
      [...leaders].map(([leader, led]) => concerning(name, this.#sendAll(name, leader, led))),
    );
    // One leader's refusal is followed by an abort, which must not overtake what is sent to the others.
    await Promise.allSettled(sending);
    await Promise.all(sending);
  }

  async commit(): Promise<void> {
    const { clock, statistics } = this.#context;
    await this.flush();
    await withRetries(clock, () => this.#transactions.end('commit'));
    for (const { partitions } of this.#topics.values())
      for (const partition of partitions.values()) partition.isInTransaction = false;
    statistics.messagesCommitted = statistics.messagesStaged;
    statistics.bytesCommitted = statistics.bytesStaged;
  }

  /**
   * Aborts the open transaction, so that readers need not wait for its timeout. The producer is unusable afterwards.
   *
   * This abort keeps the epoch, so a broker before Kafka 3.6 would take a batch that arrives after it, and commit that
   * with the next transaction (KIP-890). If a batch may still arrive, the abort is left to the next producer or to the
   * timeout, which both raise the epoch.
   */
  async abort(): Promise<void> {
    const { isInTransaction } = this.#topic(this.#sink.progress.topic).partition(PROGRESS_PARTITION);
    if (isInTransaction && this.#unanswered === 0) await this.#transactions.end('abort');
  }

  #topic(name: string): Topic {
    return this.#topics.get(name) as Topic;
  }

  /** The progress topic joins at once, so that no data is written in a transaction that may not write its progress. */
  async #join(): Promise<void> {
    const progress = this.#topic(this.#sink.progress.topic).partition(PROGRESS_PARTITION);
    const topics = [...this.#topics].flatMap(([topic, { partitions }]) => {
      const joining = [...partitions].filter(
        ([, partition]) => !partition.isInTransaction && (partition.waiting.length > 0 || partition === progress),
      );
      for (const [, partition] of joining) partition.isInTransaction = true;
      return joining.length > 0 ? [{ topic, partitions: joining.map(([number]) => number) }] : [];
    });
    if (topics.length === 0) return;
    try {
      await withRetries(this.#context.clock, () => this.#transactions.addPartitions(topics));
    } catch (error) {
      if (!hasType(error, 'TOPIC_AUTHORIZATION_FAILED', 'OPERATION_NOT_ATTEMPTED')) throw error;
      // The answer does not say which topic is refused, so each is asked for by itself.
      for (const joining of topics) await concerning(joining.topic, this.#transactions.addPartitions([joining]));
    }
  }

  /** Sends requests of one batch for each partition, until nothing waits for this leader. */
  async #sendAll(name: string, leader: number, led: readonly number[]): Promise<void> {
    const { clock, signal } = this.#context;
    const { partitions } = this.#topic(name);
    while (true) {
      const sent = new Map<number, Sent>();
      for (const number of led) {
        const partition = partitions.get(number);
        if (partition?.waiting.length) sent.set(number, this.#nextBatch(partition));
      }
      if (sent.size === 0) return;
      const batches = new Map([...sent].map(([number, { batch }]) => [number, batch]));
      const exchange = produceExchange(this.#transactions.transactionalId, name, batches);
      this.#unanswered++;
      const { errors, throttleMs } = await this.#client.send(leader, exchange);
      this.#unanswered--;
      for (const [number, batch] of sent) if (!errors.has(number)) this.#accepted(name, batch);
      if (throttleMs > 0) {
        this.#windowBytes = Math.max(this.#windowBytes / 2, WINDOW.minBytes);
        await pause(clock, throttleMs, signal);
      }
      for (const [number, error] of errors) this.#refused(name, number, sent.get(number) as Sent, error);
    }
  }

  #nextBatch(partition: Partition): Sent {
    const { waiting, sequence } = partition;
    let [count, bytes] = [1, sizeOf(waiting[0])];
    while (count < waiting.length && bytes + sizeOf(waiting[count]) <= this.#batchBytes)
      bytes += sizeOf(waiting[count++]);
    return { partition, count, bytes, batch: this.#encoder.encode(waiting.slice(0, count), sequence) };
  }

  #accepted(topic: string, { partition, count, bytes, batch }: Sent): void {
    partition.waiting.splice(0, count);
    partition.sequence = (partition.sequence + count) % SEQUENCES;
    if (topic !== this.#sink.data.topic) return;
    this.#acceptedBytes = Math.max(this.#acceptedBytes, batch.length);
    this.#context.statistics.messagesStaged += count;
    this.#context.statistics.bytesStaged += bytes;
  }

  /** A batch that is too large has not been written and has used no sequence numbers, so its halves can follow it. */
  #refused(topic: string, number: number, { partition, count, bytes, batch }: Sent, error: Error): void {
    if (!hasType(error, 'MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE')) throw new TopicFault(topic, error, number);
    if (count === 1) throw new TooLarge(partition.waiting.splice(0, 1)[0], batch.length);
    this.#batchBytes = Math.min(this.#batchBytes, bytes / 2);
  }
}

/** The first `count` messages that wait in a partition, on their way as one batch. `bytes` is before compression. */
interface Sent {
  readonly partition: Partition;
  readonly count: number;
  readonly bytes: number;
  readonly batch: Buffer;
}
