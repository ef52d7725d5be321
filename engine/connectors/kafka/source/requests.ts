// The requests that only a source makes. Each reply has an error for each partition, so that one fails alone.
import { type Exchange, READ_COMMITTED } from '../requests.ts';
import { WireWriter } from '../wire.ts';

const A_CONSUMER = -1;
const NO_EPOCH = -1;

export interface PartitionOffset {
  readonly partition: number;
  readonly error: Error | undefined;
  readonly offset: number;
}

/** Asks for the start of each partition, or for its end before any open transaction. */
export function boundsExchange(
  topic: string,
  partitions: readonly number[],
  bound: number,
): Exchange<PartitionOffset[]> {
  const writer = new WireWriter().int(A_CONSUMER, 4).int(READ_COMMITTED, 1);
  writer.int(1, 4).string(topic).int(partitions.length, 4);
  for (const partition of partitions) writer.int(partition, 4).int64(bound);
  return {
    apiName: 'ListOffsets',
    apiKey: 2,
    apiVersion: 2,
    body: writer.written,
    read(reader, errorOf) {
      const readPartition = () => ({
        partition: reader.int32(),
        error: errorOf(reader.int16()),
        offset: reader.skip(8).int64(), // After a timestamp.
      });
      return reader
        .skip(4)
        .array(() => reader.skip(reader.int16()).array(readPartition))
        .flat();
    },
  };
}

/**
 * Asks where a leader's epoch ends in the partition's present log (KIP-320). The reply has the latest epoch of that log
 * which is not after the given one, and the offset at which it ends. Both are negative if the broker cannot tell.
 */
export function epochEndExchange(
  topic: string,
  partition: number,
  epoch: number,
): Exchange<PartitionOffset & { readonly epoch: number }> {
  const writer = new WireWriter().int(A_CONSUMER, 4).int(1, 4).string(topic);
  writer.int(1, 4).int(partition, 4).int(NO_EPOCH, 4).int(epoch, 4);
  return {
    apiName: 'OffsetForLeaderEpoch',
    apiKey: 23,
    apiVersion: 3,
    body: writer.written,
    read(reader, errorOf) {
      // The throttle time and the number of topics come first, and the number of partitions after the topic's name.
      reader.skip(8).skip(reader.int16()).skip(4);
      return {
        error: errorOf(reader.int16()),
        partition: reader.int32(),
        epoch: reader.int32(),
        offset: reader.int64(),
      };
    },
  };
}
