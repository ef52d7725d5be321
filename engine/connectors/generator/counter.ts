import { INT8 } from '../../repr/type.ts';
import { type Generator, table } from './generator.ts';

/** Counts from 1, and keeps only the last `cardinalityMax` values if that is given. */
export function counterGenerator(cardinalityMax: number | undefined): Generator<'counter'> {
  return {
    tables: { counter: table({ counter: INT8 }, cardinalityMax === undefined) },
    loadSteps: 0,
    load() {},
    tick(tick, _timeMs, emit) {
      emit('counter', [tick + 1]);
      if (cardinalityMax !== undefined && tick >= cardinalityMax) emit('counter', [tick + 1 - cardinalityMax], -1);
    },
  };
}
