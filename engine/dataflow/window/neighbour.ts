// lag and lead. With a literal offset k, a change alters the k rows beside it.
import type { WindowCall } from '../../plan/physical.ts';
import { SqlError } from '../../repr/error.ts';
import type { WindowFunction } from './function.ts';
import type { Partition } from './partition.ts';

export function neighbour(call: WindowCall & { kind: 'lag' | 'lead' }, partition: Partition): WindowFunction {
  const offsetAt = partition.evaluator(call.offset);
  const sign = call.kind === 'lag' ? -1 : 1;

  /** The position `steps` rows away, which may be outside the partition. */
  function walk(position: number, steps: number): number {
    if (!call.ignoreNulls) return position + steps;
    for (let left = Math.abs(steps); left > 0; ) {
      position += Math.sign(steps);
      if (position < 0 || position >= partition.size) break;
      if (partition.valueAt(position, call.value) !== null) left--;
    }
    return position;
  }

  return {
    reach({ span: [from, to] }) {
      if (call.offset.kind !== 'literal') return [0, partition.size];
      const steps = -sign * Number(call.offset.value);
      return steps < 0 ? [walk(from, steps), to] : [from, walk(to - 1, steps) + 1];
    },
    resultAt(position) {
      const offset = call.offset.kind === 'literal' ? call.offset.value : offsetAt(position);
      if (offset === null) return null;
      if (offset === 0 && call.ignoreNulls && partition.valueAt(position, call.value) === null) {
        throw new SqlError(
          'invalid_parameter_value',
          `${call.kind} with IGNORE NULLS cannot take the offset 0 at a null`,
        );
      }
      const target = walk(position, sign * Number(offset));
      if (target >= 0 && target < partition.size) return partition.valueAt(target, call.value);
      return call.fallback === undefined ? null : partition.valueAt(position, call.fallback);
    },
  };
}
