// Finds a variable by any of its names.
import { SqlError } from '../../repr/error.ts';
import type { Variable } from './variable.ts';
import { VARIABLES } from './variables.ts';

const ALIASES = new Map([
  ['default_transaction_isolation', 'transaction_isolation'],
  ['max_query_result_size', 'max_result_size'],
]);

export function variableNamed(name: string): Variable {
  const variable = VARIABLES.get(keyOf(name));
  if (variable) return variable;
  throw new SqlError('undefined_object', `unrecognized configuration parameter "${name}"`, {
    hint: 'SHOW ALL lists them.',
  });
}

/** Returns the parser of a variable's values. Throws unless a session can set the variable. */
export function sessionParserOf(name: string): (values: readonly string[]) => string {
  const variable = variableNamed(name);
  const { parse } = variable;
  if (parse && variable.scope !== 'system') return (values) => parse(values, variable.name);
  throw new SqlError('cant_change_runtime_param', `parameter "${name}" cannot be changed`, {
    hint: parse && 'A superuser can change it with ALTER SYSTEM.',
  });
}

/** The key of a variable in `VARIABLES` and in the store: its name in lower case, with any alias resolved. */
export function keyOf(name: string): string {
  const key = VARIABLES.has(name) ? name : name.toLowerCase();
  return ALIASES.get(key) ?? key;
}
