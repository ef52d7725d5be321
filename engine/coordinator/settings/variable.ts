// What a variable is, and the kinds of value that one can have. A value is kept in the form that SHOW gives.
import type { Interval } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { BOOL, INTERVAL } from '../../repr/type.ts';
import { millisecondsIn } from './durations.ts';

export interface Variable {
  readonly name: string;
  readonly initial: string;
  readonly description: string;
  /** Whether clients are told when it changes. */
  readonly reported?: boolean;
  /** Says that ALTER SYSTEM can set the variable, as well as a session or instead of one. */
  readonly scope?: 'session-or-system' | 'system';
  /** Checks a new value and gives the form in which it is kept. A variable without a parser cannot be set. */
  readonly parse?: (values: readonly string[], name: string) => string;
}

export function invalid(name: string, value: string, hint: string): SqlError {
  return new SqlError('invalid_parameter_value', `invalid value for parameter "${name}": "${value}"`, { hint });
}

export function single(values: readonly string[], name: string): string {
  if (values.length > 1) throw new SqlError('invalid_parameter_value', `SET ${name} takes only one argument`);
  return values[0];
}

/** A variable with only one supported value, which clients may spell in several ways. */
export function only(value: string, spellings: RegExp): Pick<Variable, 'initial' | 'parse'> {
  return {
    initial: value,
    parse(values, name) {
      if (!spellings.test(values.join(', '))) throw notSupported(`a ${name} other than ${value}`);
      return value;
    },
  };
}

export function oneOf(...choices: string[]): NonNullable<Variable['parse']> {
  return (values, name) => {
    const value = single(values, name).toLowerCase();
    if (!choices.includes(value)) throw invalid(name, value, `The values are ${choices.join(', ')}.`);
    return value;
  };
}

export function countFrom(least: number): Variable['parse'] {
  return (values, name) => {
    const value = single(values, name);
    if (/^\d{1,9}$/.test(value) && Number(value) >= least) return value;
    throw invalid(name, value, `Write a whole number of at least ${least}.`);
  };
}

const BYTE_UNITS: Record<string, number> = { '': 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };
const TIMEOUT_MS_MAX = 2 ** 31 - 1;

export function bytesOf(text: string): number {
  const [, count, unit] = /^(\d+)\s*(\w*)$/.exec(text.trim().toLowerCase()) ?? [];
  return Number(count) * BYTE_UNITS[unit];
}

/** Parses a duration. A plain number counts milliseconds. */
export function millisecondsOf(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : millisecondsIn(formsOf(INTERVAL).parseText(text) as Interval);
}

export function timeoutOf(text: string, name: string): number {
  const hint = "Write a duration of up to 24 days, such as '5s'.";
  let timeoutMs: number;
  try {
    timeoutMs = millisecondsOf(text);
  } catch {
    throw invalid(name, text, hint);
  }
  if (timeoutMs < 0 || timeoutMs > TIMEOUT_MS_MAX) throw invalid(name, text, hint);
  return timeoutMs;
}

/** Splits a list of identifiers, as in `a, "B c"`. */
export function identifiersOf(text: string): string[] {
  return Array.from(
    text.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g),
    ([word, quoted]) => quoted?.replaceAll('""', '"') ?? word.toLowerCase(),
  );
}

export function onOrOff(values: readonly string[], name: string): string {
  const value = single(values, name);
  try {
    return formsOf(BOOL).parseText(value) === true ? 'on' : 'off';
  } catch {
    throw invalid(name, value, 'Write on or off.');
  }
}

/** A switch that can only be set to the value that it has. */
export function always(value: 'on' | 'off'): Pick<Variable, 'initial' | 'parse'> {
  return {
    initial: value,
    parse(values, name) {
      if (onOrOff(values, name) !== value) throw notSupported(`turning ${value === 'on' ? 'off' : 'on'} ${name}`);
      return value;
    },
  };
}

export function duration(values: readonly string[], name: string): string {
  timeoutOf(single(values, name), name);
  return values[0];
}
