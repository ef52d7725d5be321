// Reads every partition of a topic, with one fetch loop for each leader.
//
// Invariant: the position holds, for each partition, the offset after the last batch that was appended. An offset
// moves in the same turn of the event loop as its rows are handed over, so the loops need no lock.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type Datum, int64 } from '../../repr/datum.ts';
import { type Decoder, decoderOf } from '../format.ts';
import { Output } from '../output.ts';
import { pause } from '../pause.ts';
import type { SourceContext } from '../source.ts';
import { type FetchedPartition, TopicClient } from './client.ts';
import { type KafkaSource, kafkaColumns } from './describe.ts';
import { committedBatches, type RecordBatch, splitBatches, visitRecords } from './records.ts';

const METADATA_REFRESH_MS = 2000;

interface Progress {
  readonly partition: number;
  readonly batches: readonly RecordBatch[];
  readonly firstOffset: number;
  readonly nextOffset: number;
}

function timestampOf(milliseconds: number): Datum {
  if (milliseconds < 0) return null;
  const micros = milliseconds * 1000;
  if (Number.isSafeInteger(micros)) return micros;
  const exact = BigInt(milliseconds) * 1000n;
  return exact === BigInt.asIntN(63, exact) ? int64(exact) : null;
}

function hasType(error: unknown, type: string): boolean {
  return error instanceof Error && (Reflect.get(error, 'type') === type || hasType(error.cause, type));
}

/** Nothing is new in a partition that gave no whole batch, whatever its high watermark says. */
function progressOf({ partition, error, aborted, records }: FetchedPartition, firstOffset: number): Progress[] {
  if (hasType(error, 'OFFSET_OUT_OF_RANGE')) {
    throw new Error(
      `partition ${partition} no longer has offset ${firstOffset}: its messages expired or the topic was made anew; recreate the source`,
    );
  }
  if (error !== undefined) throw error;
  const batches = splitBatches(records);
  const nextOffset = batches.at(-1)?.nextOffset ?? firstOffset;
  if (nextOffset <= firstOffset) return [];
  return [{ partition, batches: committedBatches(batches, aborted), firstOffset, nextOffset }];
}

class TopicReader {
  readonly #source: KafkaSource;
  readonly #context: SourceContext;
  readonly #client: TopicClient;
  readonly #output: Output;
  readonly #decode: Decoder;
  readonly #row: Datum[];
  readonly #offsets: Record<number, number>;

  constructor(source: KafkaSource, context: SourceContext, client: TopicClient) {
    const columns = kafkaColumns(source);
    this.#source = source;
    this.#context = context;
    this.#client = client;
    this.#output = new Output(0, columns);
    this.#decode = decoderOf(source.format);
    this.#row = columns.map(() => null);
    this.#offsets = JSON.parse(context.position ?? '{}');
  }

  /** Returns, with no loop left running, when partitions were added or changed their leader. */
  async readWhileLeadersStay(): Promise<void> {
    const leaders = await this.#client.partitionsByLeader();
    if (leaders.has(-1)) throw new Error(`partition ${leaders.get(-1)?.join(', ')} has no leader`);
    const round = new AbortController();
    const end = () => round.abort();
    this.#context.signal.addEventListener('abort', end, { signal: round.signal });
    const loops = [...leaders].map(([leader, partitions]) => this.#readLeader(leader, partitions, round.signal));
    await Promise.all([...loops, this.#awaitChange(leaders, round.signal)].map((loop) => loop.finally(end)));
  }

  async #awaitChange(leaders: Map<number, number[]>, signal: AbortSignal): Promise<void> {
    do {
      await pause(METADATA_REFRESH_MS, signal);
    } while (!signal.aborted && isDeepStrictEqual(leaders, await this.#client.partitionsByLeader()));
  }

  async #readLeader(leader: number, partitions: readonly number[], signal: AbortSignal): Promise<void> {
    const offsets = new Map(await this.#client.earliestOffsets(partitions));
    for (const partition of partitions) {
      if (partition in this.#offsets) offsets.set(partition, this.#offsets[partition]);
    }
    let fetching = this.#client.fetch(leader, offsets);
    for (;;) {
      const fetched = await fetching;
      if (signal.aborted) return;
      const progress = fetched.flatMap((reply) => progressOf(reply, offsets.get(reply.partition) ?? 0));
      for (const { partition, nextOffset } of progress) {
        // A broker fills its reply in the order asked, so a partition that was served goes to the back.
        offsets.delete(partition);
        offsets.set(partition, nextOffset);
      }
      // The broker works on the next reply while this one is decoded. A failure surfaces when it is awaited.
      fetching = this.#client.fetch(leader, offsets);
      fetching.catch(() => {});
      for (const step of progress) {
        await nextTurn();
        if (signal.aborted) return;
        await this.#append(step);
      }
      this.#context.report({ status: 'running' });
    }
  }

  #append({ partition, batches, firstOffset, nextOffset }: Progress): Promise<void> {
    const { include, topic } = this.#source;
    const row = this.#row;
    const valueColumns = row.length - include.length;
    const addRow = (offset: number, timestampMs: number, bytes: Buffer, start: number, end: number) => {
      try {
        if (start < 0) row.fill(null);
        else if (!this.#decode(bytes, start, end, row)) return;
        for (let i = 0; i < include.length; i++) {
          const { field } = include[i];
          if (field === 'timestamp') row[valueColumns + i] = timestampOf(timestampMs);
          else row[valueColumns + i] = field === 'offset' ? offset : partition;
        }
        this.#output.add(row, 1);
      } catch (error) {
        this.#output.reject(`offset ${offset} in partition ${partition} of topic "${topic}"`, error);
      }
    };
    try {
      for (const batch of batches) visitRecords(batch, firstOffset, addRow);
    } catch (error) {
      // Another leader's loop must not append these rows without their offset.
      this.#output.take();
      throw error;
    }
    this.#offsets[partition] = nextOffset;
    return this.#context.append(this.#output.take(), JSON.stringify(this.#offsets));
  }
}

function explain(error: unknown, { connection, topic }: KafkaSource): string {
  const place = `Kafka at ${connection.brokers.join(', ')}`;
  if (hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) return `${place} has no topic "${topic}"; waiting for it to appear`;
  const cause = error instanceof Error ? error.message : String(error);
  const tlsRefused = /before secure TLS|wrong version number/.test(cause);
  const hint = tlsRefused
    ? " (for a broker without TLS, set SECURITY PROTOCOL to 'PLAINTEXT' or 'SASL_PLAINTEXT')"
    : '';
  return `cannot read topic "${topic}" from ${place}: ${cause}${hint}`;
}

export async function runKafka(source: KafkaSource, context: SourceContext): Promise<void> {
  const client = new TopicClient(source.connection, context.secrets, source.topic);
  const close = () => client.close();
  context.signal.addEventListener('abort', close);
  try {
    const reader = new TopicReader(source, context, client);
    if (!context.signal.aborted) await client.connect();
    while (!context.signal.aborted) await reader.readWhileLeadersStay();
  } catch (error) {
    throw new Error(explain(error, source), { cause: error });
  } finally {
    context.signal.removeEventListener('abort', close);
    close();
  }
}
