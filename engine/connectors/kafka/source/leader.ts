// Fetches the partitions that one broker leads. A partition in trouble is left out, and the others go on.
//
// Before a partition is fetched, its log is checked against the position. It is checked again whenever a batch has
// another leader's epoch than the last, because a new leader may lack messages that the old one gave.
import { nextTurn, pause } from '../../../timing/pause.ts';
import type { Dialer } from '../../connection/dialer.ts';
import type { SourceContext } from '../../source.ts';
import { causeOf, EARLIEST, hasType, type KafkaClient, LATEST } from '../client.ts';
import { committedBatches, splitBatches } from '../records.ts';
import { type FetchedPartition, fetchExchange } from '../requests.ts';
import type { KafkaSource } from './describe.ts';
import type { Ingested, Step } from './ingested.ts';
import { type Partitions, RESYNC_ADVICE } from './partitions.ts';
import { boundsExchange, epochEndExchange, type PartitionOffset } from './requests.ts';

/** A partition or a broker that has failed is tried again after this time. */
export const RETRY_MS = 1000;

/** Two fetches in a row that take longer than this leave time for the topic to be replaced between them unnoticed. */
const UNWATCHED_MS = 2000;

export const RECREATED = `the topic was deleted and created again; ${RESYNC_ADVICE}`;

export interface Reading {
  readonly source: KafkaSource;
  readonly context: SourceContext;
  readonly client: KafkaClient;
  readonly dialer: Dialer;
  readonly ingested: Ingested;
  readonly partitions: Partitions;
}

/** A fault that no retry mends. Its message follows the words "partition 3". */
class Lost extends Error {}

interface Fetch {
  readonly asked: ReadonlyMap<number, number>;
  readonly sentMs: number;
  readonly reply: Promise<FetchedPartition[]>;
}

function offsetOf({ error, offset }: PartitionOffset): number {
  if (error) throw error;
  return offset;
}

export class LeaderReader {
  readonly #reading: Reading;
  readonly #leader: number;
  readonly #signal: AbortSignal;
  /** The offset to fetch next of each partition that is well. */
  readonly #offsets = new Map<number, number>();
  /** The partitions that must be checked before they are fetched, and when each is due. */
  readonly #unchecked: Map<number, number>;

  constructor(reading: Reading, leader: number, partitions: readonly number[], signal: AbortSignal) {
    this.#reading = reading;
    this.#leader = leader;
    this.#signal = signal;
    this.#unchecked = new Map(partitions.map((partition) => [partition, -Infinity]));
  }

  /** Reads until the signal is aborted. If the broker fails, all its partitions show that, and this may be called again. */
  async read(): Promise<void> {
    const { context, partitions } = this.#reading;
    let next: Fetch | undefined;
    let watchedMs = context.clock.monotonicMs();
    try {
      while (!this.#signal.aborted) {
        await this.#checkDue();
        if (this.#signal.aborted) return;
        await partitions.publish();
        const current = next ?? this.#fetch();
        next = undefined;
        if (current === undefined) {
          await pause(context.clock, RETRY_MS, this.#signal);
          continue;
        }
        const replies = await current.reply;
        if (context.clock.monotonicMs() - watchedMs > UNWATCHED_MS) await this.#checkTopic();
        watchedMs = current.sentMs;
        if (this.#signal.aborted) return;
        for (const { partition, error } of replies)
          if (hasType(error, 'OFFSET_OUT_OF_RANGE')) await this.#explainOutOfRange(partition);
        const steps = replies.flatMap((reply) => this.#stepsOf(reply, current.asked));
        // The broker works on the next reply while this one is decoded. A check must not queue behind that fetch.
        if (!steps.some((step) => this.#hasNewEpoch(step))) next = this.#fetch();
        for (const step of steps) await this.#take(step);
      }
    } catch (error) {
      for (const partition of [...this.#offsets.keys(), ...this.#unchecked.keys()]) this.#setAside(partition, error);
      throw error;
    }
  }

  #fetch(): Fetch | undefined {
    if (this.#offsets.size === 0) return undefined;
    const { client, source, context } = this.#reading;
    const reply = client.send(this.#leader, fetchExchange(source.topic, this.#offsets));
    // A failure surfaces when the reply is awaited.
    reply.catch(() => {});
    return { asked: new Map(this.#offsets), sentMs: context.clock.monotonicMs(), reply };
  }

  /** A fetch names its topic, so it would go on in another of that name. */
  async #checkTopic(): Promise<void> {
    const { client, source, ingested } = this.#reading;
    const topicId = await client.topicId(source.topic, new Map([[this.#leader, []]]));
    if (topicId !== (ingested.position.topicId ?? topicId)) throw new Error(RECREATED);
  }

  async #checkDue(): Promise<void> {
    const { client, source, context, partitions } = this.#reading;
    const nowMs = context.clock.monotonicMs();
    const due = [...this.#unchecked].flatMap(([partition, dueMs]) => (dueMs <= nowMs ? [partition] : []));
    if (due.length === 0) return;
    // The fault that set these partitions aside may have been the topic's deletion.
    await this.#checkTopic();
    const ask = async (bound: number) => {
      const replies = await client.send(this.#leader, boundsExchange(source.topic, due, bound));
      return new Map(replies.map((reply) => [reply.partition, reply]));
    };
    const [starts, ends] = [await ask(EARLIEST), await ask(LATEST)];
    for (const [partition, start] of starts) {
      try {
        const end = offsetOf(ends.get(partition) ?? start);
        partitions.sawEnd(partition, end);
        this.#offsets.set(partition, await this.#firstOffset(partition, offsetOf(start), end));
        this.#unchecked.delete(partition);
      } catch (error) {
        this.#setAside(partition, error);
      }
    }
  }

  /** Gives the offset to fetch first, if the log still has all that is wanted and all that was read. */
  async #firstOffset(partition: number, start: number, end: number): Promise<number> {
    const { ingested } = this.#reading;
    const { position } = ingested;
    if (position.cut?.includes(partition)) throw this.#cut(partition);
    const wanted = ingested.wantedStartOf(partition);
    // A START OFFSET that has expired is a fault, unless RESYNC has asked for whatever is left.
    const first = wanted > 0 && ingested.phase !== 'again' ? wanted : Math.max(wanted, start);
    if (typeof position.starts?.[partition] !== 'number' && position[partition] === undefined)
      ingested.amend({ starts: { ...position.starts, [partition]: first } });
    const next = ingested.nextOffsetOf(partition) ?? first;
    if (next < start) {
      const loss = `no longer has offset ${next}: its messages before offset ${start} expired or were deleted unread`;
      throw new Lost(`${loss}; ${RESYNC_ADVICE}`);
    }
    // A START OFFSET beyond the end cannot be fetched, so fetching starts at the end, and skips what comes before it.
    if (position[partition] === undefined) return Math.min(next, end);
    await this.#checkEpoch(partition);
    return next;
  }

  async #checkEpoch(partition: number): Promise<void> {
    const { client, source, ingested } = this.#reading;
    const { position } = ingested;
    const epoch = position.epochs?.[partition] ?? -1;
    const exchange = epochEndExchange(source.topic, partition, epoch);
    if (epoch < 0 || !(await client.supports(this.#leader, exchange))) return;
    const reply = await client.send(this.#leader, exchange);
    if (offsetOf(reply) >= 0 && (reply.offset < position[partition] || reply.epoch < epoch)) throw this.#cut(partition);
  }

  #cut(partition: number): Lost {
    const { ingested } = this.#reading;
    ingested.amend({ cut: [...new Set([...(ingested.position.cut ?? []), partition])] });
    const loss = `has lost messages that were read before offset ${ingested.position[partition]}`;
    return new Lost(`${loss}, as after an unclean election, a lost disk or a restore; ${RESYNC_ADVICE}`);
  }

  /** Gives the new batches of a fetched partition. Without a whole batch it has none, whatever its end says. */
  #stepsOf(reply: FetchedPartition, asked: Fetch['asked']): Step[] {
    const { partition, error, stableEnd, aborted, records } = reply;
    const { context, partitions } = this.#reading;
    const offset = this.#offsets.get(partition);
    // The partition was set aside while this fetch was on its way.
    if (offset === undefined || offset !== asked.get(partition)) return [];
    try {
      if (error !== undefined) throw error;
      const batches = splitBatches(records);
      const last = batches.at(-1);
      partitions.sawEnd(partition, stableEnd);
      context.statistics.bytes += records.length;
      if (last === undefined || last.nextOffset <= offset) {
        partitions.setFault(partition);
        return [];
      }
      // A broker fills its reply in the order asked, so a partition that was served goes to the back.
      this.#offsets.delete(partition);
      this.#offsets.set(partition, last.nextOffset);
      const { nextOffset, leaderEpoch } = last;
      return [{ partition, batches: committedBatches(batches, aborted), nextOffset, leaderEpoch }];
    } catch (thrown) {
      this.#setAside(partition, thrown);
      return [];
    }
  }

  #hasNewEpoch({ partition, leaderEpoch }: Step): boolean {
    return leaderEpoch !== (this.#reading.ingested.position.epochs?.[partition] ?? leaderEpoch);
  }

  async #take(step: Step): Promise<void> {
    const { ingested, dialer, partitions } = this.#reading;
    const { partition } = step;
    await nextTurn();
    try {
      if (this.#hasNewEpoch(step)) {
        if (step.leaderEpoch >= 0 && step.leaderEpoch < (ingested.position.epochs?.[partition] ?? 0))
          throw this.#cut(partition);
        await this.#checkEpoch(partition);
      }
      while (!this.#signal.aborted) {
        const needed = ingested.take(step);
        if (needed || ingested.isFull) await ingested.append();
        if (needed === undefined) return partitions.setFault(partition);
        await needed.load(dialer);
      }
    } catch (error) {
      if (ingested.isBroken) throw error;
      this.#setAside(partition, error);
    }
  }

  /** An offset is out of range if it has expired, which the next check finds, or if the log now ends before it. */
  async #explainOutOfRange(partition: number): Promise<void> {
    const { client, source, ingested } = this.#reading;
    const ends = await client.offsetsAt(source.topic, new Map([[this.#leader, [partition]]]), LATEST);
    const isCut = (ends.get(partition) ?? Infinity) < (ingested.position[partition] ?? 0);
    this.#setAside(partition, isCut ? this.#cut(partition) : new Error('its next offset is out of range'));
    if (!isCut) this.#unchecked.set(partition, -Infinity);
  }

  #setAside(partition: number, error: unknown): void {
    const { context, partitions } = this.#reading;
    this.#offsets.delete(partition);
    if (error instanceof Lost) this.#unchecked.delete(partition);
    else this.#unchecked.set(partition, context.clock.monotonicMs() + RETRY_MS);
    partitions.setFault(partition, error instanceof Lost ? error.message : `has failed: ${causeOf(error)}`);
  }
}
