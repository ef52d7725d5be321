// A sink's progress is a message in a compacted topic, written in the same transaction as the data that it covers.
import { EARLIEST, type KafkaClient, LATEST, type Leaders } from '../client.ts';
import { ATTRIBUTES, Message, splitBatches, visitRecords } from '../records.ts';
import { fetchExchange, READ_UNCOMMITTED } from '../requests.ts';
import type { OutgoingMessage } from './producer.ts';

const PARTITION = 0;
const COMMIT_MARKER = 1;

export function progressMessage(key: string, time: number): OutgoingMessage {
  return { partition: PARTITION, key: Buffer.from(key), value: Buffer.from(JSON.stringify({ time })), headers: [] };
}

/**
 * Gives the last time that the sink has committed. Its earlier producers must have been fenced, so that all its
 * transactions have ended. This reads uncommitted messages and follows the commit markers itself, because sinks share
 * the topic, and a read of committed messages would stop at another sink's open transaction.
 */
export async function readProgress(
  client: KafkaClient,
  topic: string,
  leaders: Leaders,
  key: string,
): Promise<number | undefined> {
  const [leader = 0] = [...leaders].find(([, partitions]) => partitions.includes(PARTITION)) ?? [];
  const offsetAt = async (time: number) =>
    (await client.offsetsAt(topic, new Map([[leader, [PARTITION]]]), time)).get(PARTITION) ?? 0;
  const end = await offsetAt(LATEST);
  const undecided = new Map<bigint, number>();
  let committed: number | undefined;
  for (let offset = await offsetAt(EARLIEST); offset < end; ) {
    const [{ error, records }] = await client.send(
      leader,
      fetchExchange(topic, new Map([[PARTITION, offset]]), READ_UNCOMMITTED),
    );
    if (error) throw error;
    const batches = splitBatches(records);
    if (batches.length === 0) throw new Error(`the progress topic "${topic}" gives nothing at offset ${offset}`);
    for (const batch of batches) {
      const { attributes, producerId } = batch;
      visitRecords(batch, offset, new Message(), ({ bytes, keyStart, keyEnd, valueStart, valueEnd }) => {
        if (attributes & ATTRIBUTES.control) {
          if (bytes.readInt16BE(keyStart + 2) === COMMIT_MARKER) committed = undecided.get(producerId) ?? committed;
          undecided.delete(producerId);
        } else if (keyStart >= 0 && valueStart >= 0 && bytes.toString('utf8', keyStart, keyEnd) === key) {
          const { time } = JSON.parse(bytes.toString('utf8', valueStart, valueEnd));
          if (attributes & ATTRIBUTES.transactional) undecided.set(producerId, time);
          else committed = time;
        }
      });
      offset = batch.nextOffset;
    }
  }
  return committed;
}
