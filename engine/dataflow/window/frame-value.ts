// first_value, last_value and nth_value.
import type { Frame, WindowCall } from '../../plan/physical.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { partsOfFrame, reachOfFrame } from './frames.ts';
import type { WindowFunction } from './function.ts';
import type { Partition, Span } from './partition.ts';

type ValueCall = WindowCall & { kind: 'first_value' | 'last_value' | 'nth_value' };

export function frameValue(call: ValueCall, partition: Partition): WindowFunction {
  const backwards = call.kind === 'last_value';
  if (call.frame.units === 'groups') partition.numberPeerGroups();

  function nthIn(parts: Span[], nth: number): Datum {
    for (const [from, to] of backwards ? parts.reverse() : parts) {
      const skipped = call.ignoreNulls ? 0 : Math.min(nth - 1, to - from);
      nth -= skipped;
      for (let i = skipped; i < to - from; i++) {
        const value = partition.valueAt(backwards ? to - 1 - i : from + i, call.value);
        if ((value !== null || !call.ignoreNulls) && --nth === 0) return value;
      }
    }
    return null;
  }

  return {
    reach({ span }) {
      const { frame } = call;
      if (call.kind === 'nth_value' || call.ignoreNulls || !holdsItsRow(frame))
        return reachOfFrame(partition, frame, span);
      // The frame is never empty, so only one of its ends matters.
      if ((backwards ? frame.end : frame.start).kind !== 'unbounded') {
        return reachOfFrame(partition, { ...frame, [backwards ? 'start' : 'end']: { kind: 'current' } }, span);
      }
      return (backwards ? span[1] === partition.size : span[0] === 0) ? [0, partition.size] : span;
    },
    resultAt(position) {
      const nth = call.nth === undefined ? 1 : partition.valueAt(position, call.nth);
      if (nth === null) return null;
      if (Number(nth) <= 0) {
        throw new SqlError(
          'invalid_argument_for_nth_value_function',
          'argument of nth_value must be greater than zero',
        );
      }
      return nthIn(partsOfFrame(partition, call.frame, position), Number(nth));
    },
  };
}

function holdsItsRow({ start, end, exclude }: Frame): boolean {
  const startsInTime = start.kind === 'offset' ? start.offset <= 0 : start.kind !== 'value';
  const endsLateEnough = end.kind === 'offset' ? end.offset >= 0 : end.kind !== 'value';
  return startsInTime && endsLateEnough && exclude === 'none';
}
