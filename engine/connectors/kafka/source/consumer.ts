// Reads every partition of a topic, with one fetch loop for each leader.
//
// Invariant: `Ingested` holds the effect of exactly the messages before its offsets. Both move in one turn of the event
// loop, so the loops need no lock, any of them may append, and the state outlasts a lost connection. The offsets are
// committed with the rows, and a restart resumes from them, so each message takes effect exactly once.
import { isDeepStrictEqual } from 'node:util';
import { nextTurn, pause } from '../../../timing/pause.ts';
import { Dialer } from '../../connection/dialer.ts';
import { SchemaNeeded } from '../../formats/encoding.ts';
import { Progress } from '../../progress.ts';
import type { Attempt, SourceContext } from '../../source.ts';
import { causeOf, EARLIEST, hasType, KafkaClient, LATEST, type Leaders } from '../client.ts';
import { placeOf } from '../connection.ts';
import { committedBatches, Message, type RecordBatch, splitBatches, visitRecords } from '../records.ts';
import { type FetchedPartition, fetchExchange } from '../requests.ts';
import type { KafkaSource } from './describe.ts';
import { type Envelope, loadEnvelope } from './envelope.ts';
import { KAFKA_PROGRESS, offsetsIn, type Position } from './position.ts';

const APPEND_BYTES = 1 << 20;
const OFFSET_COMMIT_MS = 1000;

interface Step {
  readonly partition: number;
  readonly batches: readonly RecordBatch[];
  readonly nextOffset: number;
}

/**
 * Gives the new batches of a fetched partition. Without a whole batch it has none, whatever its high watermark says.
 */
function stepsOf({ partition, error, aborted, records }: FetchedPartition, firstOffset: number): Step[] {
  if (hasType(error, 'OFFSET_OUT_OF_RANGE')) {
    throw new Error(
      `partition ${partition} no longer has offset ${firstOffset}: its messages expired or the topic was made anew; recreate the source`,
    );
  }
  if (error !== undefined) throw error;
  const batches = splitBatches(records);
  const nextOffset = batches.at(-1)?.nextOffset ?? firstOffset;
  return nextOffset <= firstOffset ? [] : [{ partition, batches: committedBatches(batches, aborted), nextOffset }];
}

class Ingested {
  readonly position: Position;
  /**
   * Set when a message failed halfway, so that the rows no longer match the offsets. This state must then be loaded
   * again.
   */
  broken = false;
  readonly #source: KafkaSource;
  readonly #context: SourceContext;
  readonly #envelope: Envelope;
  readonly #progress: Progress;
  readonly #message = new Message();
  #moved = false;

  private constructor(source: KafkaSource, context: SourceContext, envelope: Envelope) {
    this.position = JSON.parse(context.position ?? '{}');
    this.#source = source;
    this.#context = context;
    this.#envelope = envelope;
    this.#progress = new Progress(KAFKA_PROGRESS, context.position);
  }

  static async load(source: KafkaSource, context: SourceContext): Promise<Ingested> {
    const envelope = await loadEnvelope(source);
    await envelope.keyed?.restore(context.stored(0));
    return new Ingested(source, context, envelope);
  }

  get isFull(): boolean {
    return this.#envelope.output.bytes >= APPEND_BYTES;
  }

  /** Applies a step's messages. It stops at one whose schema is not loaded, and may be called again once that is. */
  take({ partition, batches, nextOffset }: Step): SchemaNeeded | undefined {
    const firstOffset = this.position[partition] ?? this.#source.startOffsets[partition] ?? 0;
    const message = this.#message;
    const envelope = this.#envelope;
    const accept = (next: Message) => envelope.accept(next);
    message.partition = partition;
    try {
      for (const batch of batches)
        if (batch.nextOffset > firstOffset) visitRecords(batch, firstOffset, message, accept);
    } catch (error) {
      this.broken ||= !(error instanceof SchemaNeeded);
      if (!(error instanceof SchemaNeeded)) throw error;
      this.#advance(partition, firstOffset, message.offset);
      return error;
    }
    this.#advance(partition, firstOffset, nextOffset);
    return undefined;
  }

  async append(): Promise<void> {
    if (!this.#moved || this.broken) return;
    this.#moved = false;
    const position = JSON.stringify(this.position);
    await this.#context.append([...this.#envelope.output.take(), ...this.#progress.advance(position)], position);
  }

  release(): void {
    this.#envelope.keyed?.release();
  }

  #advance(partition: number, from: number, to: number): void {
    if (to <= from) return;
    this.position[partition] = to;
    this.#moved = true;
  }
}

class TopicReader {
  readonly #source: KafkaSource;
  readonly #context: SourceContext;
  readonly #client: KafkaClient;
  readonly #dialer: Dialer;
  readonly #ingested: Ingested;
  #committedPosition: string | undefined;

  constructor(source: KafkaSource, context: SourceContext, client: KafkaClient, dialer: Dialer, ingested: Ingested) {
    this.#source = source;
    this.#context = context;
    this.#client = client;
    this.#dialer = dialer;
    this.#ingested = ingested;
  }

  /** Reads until partitions are added or change their leader. No loop takes a message after this has returned. */
  async readWhileLeadersStay(): Promise<void> {
    const leaders = await this.#findLeaders();
    const round = new AbortController();
    const { signal } = round;
    const end = () => round.abort();
    this.#context.signal.addEventListener('abort', end, { signal });
    const loops = [...leaders].map(([leader, partitions]) => this.#readLeader(leader, partitions, signal));
    loops.push(this.#awaitChange(leaders, signal), this.#commitOffsets(signal));
    await Promise.all(loops.map((loop) => loop.finally(end)));
  }

  async #findLeaders(): Promise<Leaders> {
    const { topic } = this.#source;
    const { position } = this.#ingested;
    const leaders = await this.#client.leaders(topic);
    const topicId = await this.#client.topicId(topic, leaders);
    if (position.topicId && topicId && topicId !== position.topicId && offsetsIn(position).size > 0) {
      throw new Error('the topic was deleted and made anew; recreate the source');
    }
    position.topicId = topicId;
    return leaders;
  }

  async #awaitChange(leaders: Leaders, signal: AbortSignal): Promise<void> {
    do {
      await pause(this.#context.clock, this.#source.refreshMs, signal);
    } while (!signal.aborted && isDeepStrictEqual(leaders, await this.#findLeaders()));
  }

  /** Commits the durable offsets to the consumer group. Only lag monitors read them, so a refusal is ignored. */
  async #commitOffsets(signal: AbortSignal): Promise<void> {
    const { groupId, topic } = this.#source;
    for (; !signal.aborted; await pause(this.#context.clock, OFFSET_COMMIT_MS, signal)) {
      const position = this.#context.durablePosition;
      if (position === undefined || position === this.#committedPosition) continue;
      const committing = this.#client.commitOffsets(groupId, topic, offsetsIn(JSON.parse(position)));
      this.#committedPosition = await committing.then(
        () => position,
        () => undefined,
      );
    }
  }

  /**
   * Gives the offset to fetch first in each partition. A START OFFSET beyond the end cannot be fetched, so fetching
   * starts at the end, and the messages before the start are skipped.
   */
  async #firstOffsets(leader: number, partitions: readonly number[]): Promise<Map<number, number>> {
    const { topic, startOffsets } = this.#source;
    const led = new Map([[leader, partitions]]);
    const offsets = await this.#client.offsetsAt(topic, led, EARLIEST);
    for (const [partition, end] of await this.#client.offsetsAt(topic, led, LATEST)) {
      const known = this.#ingested.position[partition];
      if (known !== undefined || startOffsets[partition] > 0)
        offsets.set(partition, known ?? Math.min(startOffsets[partition], end));
    }
    return offsets;
  }

  async #readLeader(leader: number, partitions: readonly number[], signal: AbortSignal): Promise<void> {
    const offsets = await this.#firstOffsets(leader, partitions);
    const fetch = () => this.#client.send(leader, fetchExchange(this.#source.topic, offsets));
    let fetching = fetch();
    while (!signal.aborted) {
      const steps = (await fetching).flatMap((reply) => stepsOf(reply, offsets.get(reply.partition) ?? 0));
      for (const { partition, nextOffset } of steps) {
        // A broker fills its reply in the order asked, so a partition that was served goes to the back.
        offsets.delete(partition);
        offsets.set(partition, nextOffset);
      }
      // The broker works on the next reply while this one is decoded. A failure surfaces when it is awaited.
      fetching = fetch();
      fetching.catch(() => {});
      for (const step of steps) await this.#take(step, signal);
      if (signal.aborted) return;
      this.#context.report({ status: 'running' });
      await this.#ingested.append();
    }
  }

  async #take(step: Step, signal: AbortSignal): Promise<void> {
    await nextTurn();
    while (!signal.aborted) {
      const needed = this.#ingested.take(step);
      if (needed || this.#ingested.isFull) await this.#ingested.append();
      if (needed === undefined) return;
      await needed.load(this.#dialer);
    }
  }
}

function explain(error: unknown, { connection, topic }: KafkaSource): string {
  if (!hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) return `cannot read topic "${topic}": ${causeOf(error)}`;
  return `${placeOf(connection)} has no topic "${topic}"; waiting for it to appear`;
}

export function kafkaAttempt(source: KafkaSource, context: SourceContext): Attempt {
  let ingested: Ingested | undefined;
  context.signal.addEventListener('abort', () => ingested?.release());
  const read = async (dialer: Dialer) => {
    const client = await KafkaClient.connect(source.connection, dialer);
    if (ingested?.broken) ingested.release();
    if (ingested === undefined || ingested.broken) ingested = await Ingested.load(source, context);
    await ingested.append();
    const reader = new TopicReader(source, context, client, dialer, ingested);
    while (!context.signal.aborted) await reader.readWhileLeadersStay();
  };
  return () =>
    Dialer.with(context.secrets, context.signal, read).catch((cause) => {
      throw new Error(explain(cause, source), { cause });
    });
}
