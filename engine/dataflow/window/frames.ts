// What the functions over frames share.
import type { Frame } from '../../plan/physical.ts';
import type { Partition, Span } from './partition.ts';

/** The first position for which `holds` is true, given that it stays true from there on. */
function search(size: number, holds: (position: number) => boolean): number {
  let [low, high] = [0, size];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The rows for which a change touches the frame, or what lies between the row and its frame. */
export function reachOfFrame(partition: Partition, frame: Frame, [from, to]: Span): Span {
  const { size } = partition;
  return [
    search(size, (position) => Math.max(...partition.frameAt(position, frame), position + 1) >= from),
    search(size, (position) => Math.min(...partition.frameAt(position, frame), position) > to),
  ];
}

/** The parts of a row's frame that its EXCLUDE clause leaves, in order. None is empty. */
export function partsOfFrame(partition: Partition, frame: Frame, position: number): Span[] {
  const [from, to] = partition.frameAt(position, frame);
  if (frame.exclude === 'none') return from < to ? [[from, to]] : [];
  const own: Span = [position, position + 1];
  const [gapFrom, gapTo] = frame.exclude === 'current-row' ? own : partition.peersAt(position);
  const outside: Span[] = [[0, gapFrom], ...(frame.exclude === 'ties' ? [own] : []), [gapTo, to]];
  return outside
    .map(([start, end]): Span => [Math.max(start, from), Math.min(end, to)])
    .filter(([start, end]) => start < end);
}
