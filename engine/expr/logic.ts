// Builds the nodes that test and choose.
import { BOOL } from '../repr/type.ts';
import { literal, type Scalar } from './scalar.ts';

export function negation(scalar: Scalar): Scalar {
  return { kind: 'not', args: [scalar], type: BOOL };
}

export function connective(kind: 'and' | 'or', args: readonly Scalar[]): Scalar {
  if (args.length === 0) return literal(kind === 'and', BOOL);
  return args.length === 1 ? args[0] : { kind, args, type: BOOL };
}

export function nullTest(scalar: Scalar): Scalar {
  return { kind: 'is-null', args: [scalar], type: BOOL };
}

/** Null if any of `guards` is, and otherwise `value`. */
export function unlessNull(guards: readonly Scalar[], value: Scalar): Scalar {
  return {
    kind: 'case',
    args: [connective('or', guards.map(nullTest)), literal(null, value.type), value],
    type: value.type,
  };
}
