// How far a Kafka source has read, as it is stored and as its progress subsource shows it.
import type { RangeValue } from '../../../repr/datum.ts';
import { NUMERIC, UINT8 } from '../../../repr/type.ts';
import type { ProgressFormat, ProgressRows } from '../../progress.ts';

/** The next offset of each partition that has been read, under its number, and what is needed to go on safely. */
export type Position = Record<number, number> & {
  topicId?: string;
  /**
   * Where each partition begins, so that messages which expire before their partition's first read are missed visibly.
   * It is absent until the topic has been seen. Null stands for a partition whose leader has not been asked yet.
   */
  starts?: Record<number, number | null>;
  /** The leader's epoch in the last batch that was read of each partition. */
  epochs?: Record<number, number>;
  /** The partitions that have lost messages which were read. They stay stopped even if their logs grow again. */
  cut?: number[];
  /** Set once the source has moved to another topic of the same name, to which its start offsets do not apply. */
  isOtherTopic?: boolean;
  /** What the envelope remembered when the position was stored. */
  envelope?: unknown;
};

export function offsetsIn(position: Position): Map<number, number> {
  const offsets = Object.entries(position).filter(([name]) => /^\d/.test(name));
  return new Map(offsets.map(([partition, offset]) => [Number(partition), offset as number]));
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
