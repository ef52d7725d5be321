// A sink's progress is a message in a compacted topic, written in the same transaction as the data that it covers.
import type { SinkCut } from '../../sink.ts';
import { EARLIEST, type KafkaClient, LATEST, type Leaders } from '../client.ts';
import { ATTRIBUTES, Message, splitBatches, visitRecords } from '../records.ts';
import { fetchExchange, READ_UNCOMMITTED } from '../requests.ts';
import type { OutgoingMessage } from './batch.ts';

export const PROGRESS_PARTITION = 0;
const COMMIT_MARKER = 1;

/** The value of a progress message, as JSON. Those of earlier releases have only `time`. */
export interface Progress {
  /** The topic has every change up to this time. */
  readonly time?: number;
  /** The parts of later times that it has too. */
  readonly cuts: readonly SinkCut[];
  /** The columns whose values put a row in its slice. */
  readonly slicedBy?: string;
  /** Tells the topic from a later one of the same name. */
  readonly topicId?: string;
  /** How many requests to RESYNC had been made. */
  readonly resyncs: number;
}

export function progressMessage(key: string, progress: Progress): OutgoingMessage {
  const value = Buffer.from(JSON.stringify(progress));
  return { partition: PROGRESS_PARTITION, key: Buffer.from(key), value, headers: [] };
}

/**
 * Gives the last progress that the sink has committed. Its earlier producers must have been fenced, so that all its
 * transactions have ended. This reads uncommitted messages and follows the commit markers itself, because sinks share
 * the topic, and a read of committed messages would stop at another sink's open transaction.
 */
export async function readProgress(
  client: KafkaClient,
  topic: string,
  leaders: Leaders,
  key: string,
): Promise<Progress | undefined> {
  const [leader = 0] = [...leaders].find(([, partitions]) => partitions.includes(PROGRESS_PARTITION)) ?? [];
  const offsetAt = async (time: number) =>
    (await client.offsetsAt(topic, new Map([[leader, [PROGRESS_PARTITION]]]), time)).get(PROGRESS_PARTITION) ?? 0;
  const end = await offsetAt(LATEST);
  const undecided = new Map<bigint, Progress>();
  let committed: Progress | undefined;
  for (let offset = await offsetAt(EARLIEST); offset < end; ) {
    const [reply] = await client.send(
      leader,
      fetchExchange(topic, new Map([[PROGRESS_PARTITION, offset]]), READ_UNCOMMITTED),
    );
    // Over a quota the reply is empty, and the broker holds the next request back for as long as is needed.
    if (reply === undefined) continue;
    if (reply.error) throw reply.error;
    const batches = splitBatches(reply.records);
    if (batches.length === 0) throw new Error(`it gives nothing at offset ${offset}`);
    for (const batch of batches) {
      const { attributes, producerId } = batch;
      visitRecords(batch, offset, new Message(), ({ bytes, keyStart, keyEnd, valueStart, valueEnd }) => {
        if (attributes & ATTRIBUTES.control) {
          if (bytes.readInt16BE(keyStart + 2) === COMMIT_MARKER) committed = undecided.get(producerId) ?? committed;
          undecided.delete(producerId);
        } else if (keyStart >= 0 && valueStart >= 0 && bytes.toString('utf8', keyStart, keyEnd) === key) {
          const progress = { cuts: [], resyncs: 0, ...JSON.parse(bytes.toString('utf8', valueStart, valueEnd)) };
          if (attributes & ATTRIBUTES.transactional) undecided.set(producerId, progress);
          else committed = progress;
        }
      });
      offset = batch.nextOffset;
    }
  }
  return committed;
}
