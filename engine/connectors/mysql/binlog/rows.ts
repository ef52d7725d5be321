// Splits the body of a rows event into rows, and finds where each value lies.
import { inflateEvent } from './compression.ts';
import { Cursor, hasBit } from './cursor.ts';
import type { RowsEvent } from './events.ts';
import { FIELD, type StoredColumn } from './table-map.ts';

export const NULL = -1;
/** The start of a value that a session left out, with a `binlog_row_image` other than FULL. */
export const ABSENT = -2;
const PARTIAL_JSON = 1;

/** A row before or after a change. The value of column `i` is in `bytes` from `starts[i]` up to `ends[i]`. */
export interface RowImage {
  readonly bytes: Buffer;
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  /** The JSON columns that hold changes to the value before, in place of a value. */
  readonly diffs: readonly number[] | undefined;
}

export interface RowChange {
  readonly before: RowImage | undefined;
  readonly after: RowImage | undefined;
}

function diffsAt(cursor: Cursor, columns: readonly StoredColumn[]): number[] | undefined {
  if ((cursor.packed() & PARTIAL_JSON) === 0) return undefined;
  const positions = columns.flatMap(({ field }, i) => (field === FIELD.json ? [i] : []));
  const bitmap = cursor.bitmap(positions.length);
  return positions.filter((_, i) => hasBit(bitmap, i));
}

function imageAt(
  cursor: Cursor,
  columns: readonly StoredColumn[],
  present: readonly number[],
  diffs?: readonly number[],
): RowImage {
  const nulls = cursor.bitmap(present.length);
  const starts = columns.map(() => ABSENT);
  const ends = starts.slice();
  for (let i = 0; i < present.length; i++) {
    const position = present[i];
    const { size, hasLength } = columns[position];
    starts[position] = hasBit(nulls, i) ? NULL : cursor.skip(hasLength ? cursor.uint(size) : size);
    ends[position] = cursor.at;
  }
  return { bytes: cursor.bytes, starts, ends, diffs };
}

export function changesOf(event: RowsEvent, columns: readonly StoredColumn[]): RowChange[] {
  const { action } = event;
  const head = new Cursor(event.body);
  const count = head.packed();
  const presentAt = (): number[] => {
    const bitmap = head.bitmap(count);
    return Array.from({ length: count }, (_, i) => i).filter((i) => hasBit(bitmap, i));
  };
  const inBefore = action === 'insert' ? undefined : presentAt();
  const inAfter = action === 'delete' ? undefined : presentAt();
  const cursor = event.isCompressed ? new Cursor(inflateEvent(head.rest())) : head;
  const changes: RowChange[] = [];
  do {
    const start = cursor.at;
    const before = inBefore && imageAt(cursor, columns, inBefore);
    const diffs = event.hasJsonDiffs ? diffsAt(cursor, columns) : undefined;
    changes.push({ before, after: inAfter && imageAt(cursor, columns, inAfter, diffs) });
    // An insert that logs no column has an empty image.
    if (cursor.at === start) break;
  } while (!cursor.isAtEnd);
  return changes;
}

/** Whether an update may have changed the column. */
export function mayDiffer(before: RowImage, after: RowImage, position: number): boolean {
  const [old, now] = [before.starts[position], after.starts[position]];
  if (now === ABSENT) return false;
  if (old < 0 || now < 0) return old !== now;
  return before.bytes.compare(after.bytes, now, after.ends[position], old, before.ends[position]) !== 0;
}
