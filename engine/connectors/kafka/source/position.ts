// How far a Kafka source has read, as it is stored and as its progress subsource shows it.
import type { RangeValue } from '../../../repr/datum.ts';
import { NUMERIC, UINT8 } from '../../../repr/type.ts';
import type { ProgressFormat, ProgressRows } from '../../progress.ts';

/** The next offset of each partition under its number, and the topic's id. */
export type Position = Record<number, number> & { topicId?: string };

export function offsetsIn(position: Position): Map<number, number> {
  const { topicId: _, ...offsets } = position;
  return new Map(Object.entries(offsets).map(([partition, offset]) => [Number(partition), offset]));
}

/** One row for each partition, with the offset of the last message that was read. */
export const KAFKA_PROGRESS: ProgressFormat = {
  columns: [
    { name: 'partition', type: { kind: 'range', element: NUMERIC }, nullable: false },
    { name: 'offset', type: UINT8, nullable: false },
  ],
  rowsOf(position) {
    const rows: ProgressRows = new Map();
    for (const [partition, nextOffset] of offsetsIn(JSON.parse(position))) {
      const range: RangeValue = {
        empty: false,
        lower: partition,
        upper: partition,
        lowerInclusive: true,
        upperInclusive: true,
      };
      rows.set(`${partition} ${nextOffset}`, [range, nextOffset - 1]);
    }
    return rows;
  },
};
