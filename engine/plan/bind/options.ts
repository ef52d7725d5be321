// The options that a query can carry.
import type { Option } from '../../sql/ast/statement.ts';
import type { LetRec } from '../physical.ts';
import type { Env } from './environment.ts';
import { errorAt } from './errors.ts';

const HINTS = new Set([
  'AGGREGATE INPUT GROUP SIZE',
  'DISTINCT ON INPUT GROUP SIZE',
  'EXPECTED GROUP SIZE',
  'LIMIT INPUT GROUP SIZE',
]);

const RECURSION_LIMITS = new Map<string, 'error' | 'return'>([
  ['RECURSION LIMIT', 'error'],
  ['ERROR AT RECURSION LIMIT', 'error'],
  ['RETURN AT RECURSION LIMIT', 'return'],
]);

function countOf({ name, value, position }: Option): number {
  if (value?.kind === 'number' && /^\d+$/.test(value.text)) return Number(value.text);
  throw errorAt(position, 'invalid_parameter_value', `${name} needs a whole number`);
}

function unknownOption({ name, position }: Option): Error {
  return errorAt(position, 'syntax_error', `unrecognized option "${name}"`);
}

export function checkHints(env: Env, options: readonly Option[]): void {
  for (const option of options) {
    if (!HINTS.has(option.name)) throw unknownOption(option);
    env.binder.context.notice({
      severity: 'NOTICE',
      condition: 'successful_completion',
      message: `the hint ${option.name} = ${countOf(option)} changes nothing`,
      detail: 'Groups of any size are kept in ordered state that needs no tuning.',
    });
  }
}

export function recursionLimit(options: readonly Option[]): LetRec['limit'] {
  const [option, second] = options;
  if (!option) return undefined;
  const onLimit = RECURSION_LIMITS.get(option.name);
  if (!onLimit) throw unknownOption(option);
  if (second) throw errorAt(second.position, 'syntax_error', 'only one recursion limit can be given');
  const rounds = countOf(option);
  if (rounds === 0)
    throw errorAt(option.position, 'invalid_parameter_value', 'the recursion limit must be greater than 0');
  return { rounds, onLimit };
}
