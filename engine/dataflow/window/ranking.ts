// Window functions of a row's position.
import type { WindowCall } from '../../plan/physical.ts';
import { SqlError } from '../../repr/error.ts';
import type { WindowFunction } from './function.ts';
import type { Partition, Span } from './partition.ts';

type RankingCall = WindowCall & { kind: 'row_number' | 'rank' | 'dense_rank' | 'percent_rank' | 'cume_dist' | 'ntile' };

export function ranking(call: RankingCall, partition: Partition): WindowFunction {
  const everything = (): Span => [0, partition.size];
  const onwards: WindowFunction['reach'] = ({ span }) => [span[0], partition.size];
  switch (call.kind) {
    case 'row_number':
      return { reach: onwards, resultAt: (position) => position + 1 };
    case 'rank':
      return { reach: onwards, resultAt: (position) => partition.peersAt(position)[0] + 1 };
    case 'dense_rank':
      partition.numberPeerGroups();
      return {
        reach(change) {
          const [from, to] = partition.peersOf(change.row);
          const groupStays = to - from > change.removals;
          return groupStays ? change.span : onwards(change);
        },
        resultAt: (position) => partition.peerGroupAt(position) + 1,
      };
    case 'percent_rank':
      return {
        reach: everything,
        resultAt: (position) => partition.peersAt(position)[0] / Math.max(partition.size - 1, 1),
      };
    case 'cume_dist':
      return { reach: everything, resultAt: (position) => partition.peersAt(position)[1] / partition.size };
    case 'ntile':
      return {
        reach: everything,
        resultAt: (position) => ntile(position, partition.size, partition.valueAt(0, call.buckets)),
      };
  }
}

/** The first `size % buckets` buckets hold one row more than the others. */
function ntile(position: number, size: number, argument: unknown): number | null {
  if (argument === null) return null;
  const buckets = Number(argument);
  if (buckets <= 0) {
    throw new SqlError('invalid_argument_for_ntile_function', 'argument of ntile must be greater than zero');
  }
  const small = Math.floor(size / buckets);
  const inLarge = (size % buckets) * (small + 1);
  return (
    1 +
    (position < inLarge
      ? Math.floor(position / (small + 1))
      : (size % buckets) + Math.floor((position - inLarge) / small))
  );
}
