// Turns the filters and outputs of a pipeline into a program, in which a call that occurs twice is evaluated once.
import { argumentsOf, column, type Program, type Scalar } from '../../expr/scalar.ts';
import { mapArguments, scalarKey, visitScalar } from '../logical/scalars.ts';
import { refuseUnmaterializable } from '../optimize/prepare.ts';

/** Every expression of a physical plan passes through here. */
export function checked(scalar: Scalar): Scalar {
  visitScalar(scalar, refuseUnmaterializable);
  return scalar;
}

export function buildProgram(width: number, filters: readonly Scalar[], outputs: readonly Scalar[]): Program {
  const repeated = repeatedCalls([...filters, ...outputs].map(checked));
  if (repeated.size === 0) return { maps: [], filters, outputs };
  const maps: Scalar[] = [];
  const mapped = new Map<string, Scalar>();
  const rewrite = (scalar: Scalar): Scalar => {
    if (scalar.kind !== 'call' || !repeated.has(scalarKey(scalar))) return mapArguments(scalar, rewrite);
    let reference = mapped.get(scalarKey(scalar));
    if (!reference) {
      const value = mapArguments(scalar, rewrite);
      reference = column(width + maps.push(value) - 1, scalar.type);
      mapped.set(scalarKey(scalar), reference);
    }
    return reference;
  };
  return { maps, filters: filters.map(rewrite), outputs: outputs.map(rewrite) };
}

function repeatedCalls(scalars: readonly Scalar[]): Set<string> {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  const visit = (scalar: Scalar): void => {
    if (scalar.kind === 'call') {
      const key = scalarKey(scalar);
      if (seen.has(key)) return void repeated.add(key);
      seen.add(key);
    }
    argumentsOf(scalar).forEach(visit);
  };
  scalars.forEach(visit);
  return repeated;
}

export function isIdentity({ filters, outputs }: Program, width: number): boolean {
  const isInPlace = (output: Scalar, position: number): boolean =>
    output.kind === 'column' && output.index === position;
  return filters.length === 0 && outputs.length === width && outputs.every(isInPlace);
}
