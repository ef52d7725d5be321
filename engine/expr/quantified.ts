// Compares a value with each element of a list, by SQL's rules for nulls.
import type { List } from '../repr/containers/list.ts';
import type { Datum } from '../repr/datum.ts';
import { formsOf } from '../repr/forms.ts';
import { BOOL, type Type } from '../repr/type.ts';
import { type Call, elementTypeOf } from './definition.ts';
import type { ScalarImplementation } from './implementation.ts';
import { column } from './scalar.ts';

type Test = (value: Datum, list: List) => boolean | null;

const ORDER_TESTS = new Map<Datum, (order: number) => boolean>([
  ['=', (order) => order === 0],
  ['<>', (order) => order !== 0],
  ['<', (order) => order < 0],
  ['<=', (order) => order <= 0],
  ['>', (order) => order > 0],
  ['>=', (order) => order >= 0],
]);

/** `deciding` is the result of one test that settles the whole: true for ANY, and false for ALL. */
function scan(deciding: boolean, test: (value: Datum, element: Datum) => Datum): Test {
  return (value, list) => {
    let result: boolean | null = !deciding;
    for (const element of list) {
      const outcome = value === null || element === null ? null : test(value, element);
      if (outcome === deciding) return deciding;
      if (outcome === null) result = null;
    }
    return result;
  };
}

export function quantify(deciding: boolean, { args }: Call, implement: (call: Call) => ScalarImplementation): Test {
  const [value, list, operator] = args;
  const id = operator.kind === 'literal' ? (operator.value as string) : '';
  const holds = ORDER_TESTS.get(id);
  const { compare } = formsOf(value.type);
  if (holds) return scan(deciding, (a, b) => holds(compare(a, b)));
  const operands = [column(0, value.type), column(1, elementTypeOf(list.type))];
  return scan(deciding, implement({ kind: 'call', id, args: operands, type: BOOL }).run);
}

/** O(1) for types whose values are primitives, and O(log n) for the others. */
export function setOf(values: List, type: Type): (value: Datum) => boolean {
  const { storage, compare } = formsOf(type);
  if (typeof storage === 'string' && storage !== 'bytes') {
    const set = new Set(values);
    return (value) => set.has(value);
  }
  const sorted = values.filter((value) => value !== null).sort(compare);
  return (value) => {
    let low = 0;
    let high = sorted.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      const order = compare(sorted[middle], value);
      if (order === 0) return true;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return false;
  };
}

export function inList({ args: [{ type }, list] }: Call): Test {
  if (list.kind !== 'literal' || !Array.isArray(list.value) || list.value.length === 0) {
    const { compare } = formsOf(type);
    return scan(true, (a, b) => compare(a, b) === 0);
  }
  const has = setOf(list.value, type);
  const missing = list.value.includes(null) ? null : false;
  return (value) => (value === null ? null : has(value) || missing);
}
