// The spans of time in which a row satisfies a condition on the clock. They depend on the row alone, so retracting a row
// takes back exactly what adding it scheduled. A row costs a few tests for each comparison with the clock.
import { compileTimedTest, compileValues } from '../../expr/codegen/programs.ts';
import type { Scalar } from '../../expr/scalar.ts';
import type { VaryingCondition } from '../../plan/physical.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Memory } from '../../repr/memory.ts';
import type { Type } from '../../repr/type.ts';
import { MICROS_MAX, measureOf, undoOf } from './undo.ts';

/** Gives the start and the end of each span in turn, in milliseconds. An end is not in its span, and may be infinite. */
export type SpansReader = (memory: Memory, start: number, end: number) => number[];

/** When a condition that never changes is tested. */
const ANY_TIME = 1e12;

export function compileSpans(types: readonly Type[], { predicate, turns }: VaryingCondition): SpansReader {
  const holdsAt = compileTimedTest(types, predicate);
  const read: Scalar[] = [];
  const undoers = turns.map(({ value, steps }) => ({
    place: read.push(value) - 1,
    measure: measureOf(value.type),
    steps: steps.map((step) => ({ undo: undoOf(step), place: 'operand' in step ? read.push(step.operand) - 1 : -1 })),
  }));
  const valuesOf = compileValues(types, read);

  const timesOf = (values: readonly Datum[]): number[] => {
    const times = new Set<number>();
    for (const { place, measure, steps } of undoers) {
      let points = values[place] === null ? [] : [measure(values[place])];
      for (const step of steps) {
        const operand = step.place < 0 ? 0 : values[step.place];
        points = operand === null ? [] : points.filter(Number.isFinite).flatMap((point) => step.undo(point, operand));
      }
      for (const point of points) {
        const milliseconds = Math.floor(Math.round(point) / 1000);
        if (milliseconds > 0 && point < MICROS_MAX) times.add(milliseconds).add(milliseconds + 1);
      }
    }
    return [...times].sort((a, b) => a - b);
  };

  return (memory, start, end) => {
    const times = timesOf(valuesOf(memory, start, end));
    const edges = holdsAt(memory, start, end, times.length > 0 ? times[0] - 1 : ANY_TIME) ? [0] : [];
    for (const time of times) if (holdsAt(memory, start, end, time) === (edges.length % 2 === 0)) edges.push(time);
    if (edges.length % 2 === 1) edges.push(Infinity);
    return edges;
  };
}
