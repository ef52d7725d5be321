// Calls a function with the elements of an array as its last arguments.
import type { List } from '../repr/containers/list.ts';
import type { Datum } from '../repr/datum.ts';
import { SqlError } from '../repr/error.ts';
import { type Call, elementTypeOf } from './definition.ts';
import type { ScalarImplementation } from './implementation.ts';
import { column } from './scalar.ts';

/** The arguments are passed on the stack. */
const ELEMENTS_MAX = 10_000;

/** The call's arguments are the id of the function, the elements as a list, and the arguments that come before those. */
export function spreadElements(call: Call, implement: (call: Call) => ScalarImplementation) {
  const [, list, ...leading] = call.args;
  const element = column(0, elementTypeOf(list.type));
  let last: (ScalarImplementation & { readonly count: number }) | undefined;
  return (id: Datum, elements: Datum, ...first: Datum[]): Datum => {
    if (elements === null) return null;
    const { length: count } = elements as List;
    if (count > ELEMENTS_MAX) {
      throw new SqlError(
        'program_limit_exceeded',
        `a VARIADIC array has more than the limit of ${ELEMENTS_MAX} elements`,
      );
    }
    if (last?.count !== count) {
      const args = [...leading, ...(elements as List).map(() => element)];
      last = { count, ...implement({ kind: 'call', id: id as string, args, type: call.type }) };
    }
    const values = [...first, ...(elements as List)];
    return last.strict && values.includes(null) ? null : last.run(...values);
  };
}
