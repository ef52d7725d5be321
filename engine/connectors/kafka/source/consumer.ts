// Reads every partition of a topic, with one fetch loop for each leader.
import { isDeepStrictEqual } from 'node:util';
import { pause } from '../../../timing/pause.ts';
import { Dialer } from '../../connection/dialer.ts';
import type { Attempt, SourceContext } from '../../source.ts';
import { causeOf, hasType, KafkaClient, type Leaders, NO_LEADER } from '../client.ts';
import { loadZstd } from '../compression.ts';
import { placeOf } from '../connection.ts';
import type { KafkaSource } from './describe.ts';
import { followEnds } from './ends.ts';
import { Ingested } from './ingested.ts';
import { LeaderReader, RECREATED, type Reading, RETRY_MS } from './leader.ts';
import { Partitions } from './partitions.ts';
import { offsetsIn } from './position.ts';

const OFFSET_COMMIT_MS = 1000;

class TopicReader {
  readonly #reading: Reading;
  #committedPosition: string | undefined;

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  /** Reads until partitions are added or change their leader. No loop takes a message after this has returned. */
  async readWhileLeadersStay(): Promise<void> {
    const { context, partitions } = this.#reading;
    const leaders = await this.#findLeaders();
    partitions.list([...leaders.values()].flat());
    for (const partition of leaders.get(NO_LEADER) ?? []) partitions.setFault(partition, 'has no leader');
    const led = [...leaders].filter(([leader]) => leader !== NO_LEADER);
    if (led.length === 0) await partitions.publish();
    const round = new AbortController();
    const { signal } = round;
    const end = () => round.abort();
    context.signal.addEventListener('abort', end, { signal });
    const loops = led.map(([leader, own]) =>
      this.#readLeader(new LeaderReader(this.#reading, leader, own, signal), led.length === 1, signal),
    );
    loops.push(this.#awaitChange(leaders, signal), this.#commitOffsets(signal));
    await Promise.all(loops.map((loop) => loop.finally(end)));
  }

  /** A broker that fails is tried again by itself. If it is the only one, the source connects anew. */
  async #readLeader(reader: LeaderReader, isOnly: boolean, signal: AbortSignal): Promise<void> {
    const { context, ingested, partitions } = this.#reading;
    while (!signal.aborted) {
      await reader.read().catch(async (error) => {
        if (isOnly || ingested.isBroken) throw error;
        if (!signal.aborted) await partitions.publish();
        await pause(context.clock, RETRY_MS, signal);
      });
    }
  }

  async #findLeaders(): Promise<Leaders> {
    const { source, client, ingested } = this.#reading;
    const { position } = ingested;
    const leaders = await client.partitions(source.topic);
    const topicId = (await this.#topicId(leaders)) ?? position.topicId;
    if (position.topicId === undefined || topicId === position.topicId) ingested.amend({ topicId });
    else if (ingested.phase === 'again' && position.starts === undefined)
      ingested.amend({ topicId, isOtherTopic: true });
    else if (offsetsIn(position).size === 0 && ingested.phase !== 'again')
      ingested.amend({ topicId, isOtherTopic: true, starts: undefined });
    else throw new Error(RECREATED);
    return leaders;
  }

  /** Asks one leader after another, so that a broker which is down holds up no other's partitions. */
  async #topicId(leaders: Leaders): Promise<string | undefined> {
    const { source, client } = this.#reading;
    const led = [...leaders].filter(([leader]) => leader !== NO_LEADER);
    for (const [i, entry] of led.entries()) {
      try {
        return await client.topicId(source.topic, new Map([entry]));
      } catch (error) {
        if (i === led.length - 1) throw error;
      }
    }
    return undefined;
  }

  async #awaitChange(leaders: Leaders, signal: AbortSignal): Promise<void> {
    const { context, source, ingested, partitions } = this.#reading;
    let askedMs = context.clock.monotonicMs();
    while (!signal.aborted) {
      await pause(context.clock, Math.min(source.refreshMs, RETRY_MS), signal);
      // A fault is often the first sign of a new leader, so it does not wait for the refresh interval.
      if (signal.aborted || (!partitions.hasFaults && context.clock.monotonicMs() - askedMs < source.refreshMs))
        continue;
      askedMs = context.clock.monotonicMs();
      const isSame = isDeepStrictEqual(leaders, await this.#findLeaders());
      // The starts are forgotten when a topic that was never read is replaced by another.
      if (!isSame || ingested.position.starts === undefined) return;
    }
  }

  /** Commits the durable offsets to the consumer group. Only lag monitors read them, so a refusal is ignored. */
  async #commitOffsets(signal: AbortSignal): Promise<void> {
    const { source, context, client } = this.#reading;
    for (; !signal.aborted; await pause(context.clock, OFFSET_COMMIT_MS, signal)) {
      const position = context.durablePosition;
      if (position === undefined || position === this.#committedPosition) continue;
      const offsets = offsetsIn(JSON.parse(position));
      if (offsets.size === 0) continue;
      this.#committedPosition = await client.commitOffsets(source.groupId, source.topic, offsets).then(
        () => position,
        () => undefined,
      );
    }
  }
}

function isMissingTopic(error: unknown): boolean {
  return hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION');
}

function explain(error: unknown, { connection, topic }: KafkaSource): string {
  if (!isMissingTopic(error)) return `cannot read topic "${topic}": ${causeOf(error)}`;
  return `${placeOf(connection)} has no topic "${topic}"; waiting for it to appear`;
}

export function kafkaAttempt(source: KafkaSource, context: SourceContext): Attempt {
  let ingested: Ingested | undefined;
  context.signal.addEventListener('abort', () => ingested?.release());
  const read = async (dialer: Dialer) => {
    await loadZstd();
    const client = await KafkaClient.connect(source.connection, dialer, context.clock);
    if (!source.storesRows) return followEnds(source, context, client);
    // What was staged for RESYNC has been discarded with the attempt that failed.
    if (ingested?.isBroken || ingested?.phase === 'again') {
      ingested.release();
      ingested = undefined;
    }
    const state = (ingested ??= await Ingested.load(source, context));
    await state.append();
    const partitions = new Partitions(source, context, state);
    const reader = new TopicReader({ source, context, client, dialer, ingested: state, partitions });
    try {
      while (!context.signal.aborted) await reader.readWhileLeadersStay();
    } catch (error) {
      // A topic that does not exist yet has no messages, so the first read of it is complete.
      const isFirst = state.phase === 'first' || context.position === undefined;
      if (isMissingTopic(error) && isFirst && state.position.starts === undefined) {
        state.complete();
        await state.append();
      }
      throw error;
    }
  };
  return () =>
    Dialer.with(context.secrets, context.signal, read).catch((cause) => {
      throw new Error(explain(cause, source), { cause });
    });
}
