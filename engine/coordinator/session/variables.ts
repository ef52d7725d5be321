// The session variables. A value is kept in the form that SHOW gives.
import type { Interval } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { BOOL, INTERVAL } from '../../repr/type.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { millisecondsIn } from '../durations.ts';

export interface Variable {
  readonly name: string;
  readonly initial: string;
  readonly description: string;
  /** Whether clients are told when it changes. */
  readonly reported?: boolean;
  /** Who may set it besides, or instead of, a session: ALTER SYSTEM. */
  readonly scope?: 'session-or-system' | 'system';
  /** Absent if it cannot be set. */
  readonly parse?: (values: readonly string[], name: string) => string;
}

function invalid(name: string, value: string, hint: string): SqlError {
  return new SqlError('invalid_parameter_value', `invalid value for parameter "${name}": "${value}"`, { hint });
}

function single(values: readonly string[], name: string): string {
  if (values.length > 1) throw new SqlError('invalid_parameter_value', `SET ${name} takes only one argument`);
  return values[0];
}

/** For a variable of which we have one setting, under several spellings. */
function only(value: string, spellings: RegExp): Pick<Variable, 'initial' | 'parse'> {
  return {
    initial: value,
    parse(values, name) {
      if (!spellings.test(values.join(', '))) throw notSupported(`a ${name} other than ${value}`);
      return value;
    },
  };
}

function oneOf(...choices: string[]): NonNullable<Variable['parse']> {
  return (values, name) => {
    const value = single(values, name).toLowerCase();
    if (!choices.includes(value)) throw invalid(name, value, `The values are ${choices.join(', ')}.`);
    return value;
  };
}

function countFrom(least: number): Variable['parse'] {
  return (values, name) => {
    const value = single(values, name);
    if (/^\d{1,9}$/.test(value) && Number(value) >= least) return value;
    throw invalid(name, value, `Write a whole number of at least ${least}.`);
  };
}

const BYTE_UNITS: Record<string, number> = { '': 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };
const RESULT_BYTES_MAX = 2 ** 30;
const TIMEOUT_MS_MAX = 2 ** 31 - 1;

export function bytesOf(text: string): number {
  const [, count, unit] = /^(\d+)\s*(\w*)$/.exec(text.trim().toLowerCase()) ?? [];
  return Number(count) * BYTE_UNITS[unit];
}

/** A plain number counts milliseconds. */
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

/** Each is honoured by running every transaction at the strictest. */
const ISOLATION_LEVELS = [
  'strict serializable',
  'serializable',
  'repeatable read',
  'read committed',
  'read uncommitted',
];
export const MESSAGE_LEVELS = ['debug', 'log', 'notice', 'warning', 'error'];

const LIST: readonly Variable[] = [
  { name: 'application_name', initial: '', description: 'The name of the client.', reported: true, parse: single },
  {
    name: 'client_encoding',
    ...only('UTF8', /^(utf-?8|unicode|sql_ascii)$/i),
    description: "The client's character set.",
    reported: true,
  },
  {
    name: 'client_min_messages',
    initial: 'notice',
    description: 'The least severe notice that is sent.',
    parse: oneOf(...MESSAGE_LEVELS),
  },
  {
    name: 'cluster',
    initial: 'quickstart',
    description: 'Where queries run and new objects are maintained.',
    parse: single,
  },
  {
    name: 'copy_allowed_urls',
    initial: '',
    description: 'The prefixes of the URLs that roles other than superusers may copy from.',
    scope: 'system',
    parse: (values) => values.join(', '),
  },
  { name: 'database', initial: 'materialize', description: 'The current database.', parse: single },
  {
    name: 'DateStyle',
    ...only('ISO, MDY', /^(iso|mdy)(,\s*(iso|mdy))?$/i),
    description: 'How dates are shown.',
    reported: true,
  },
  {
    name: 'extra_float_digits',
    initial: '3',
    description: 'Any value above 0 shows floats exactly.',
    parse(values, name) {
      if (Number(values[0]) <= 0) throw notSupported(`rounding floats with ${name}`);
      return oneOf('1', '2', '3')(values, name);
    },
  },
  {
    name: 'freshet.owner',
    initial: '',
    description: 'Recorded with each object that the session defines.',
    parse: single,
  },
  { name: 'integer_datetimes', initial: 'on', description: 'Times are integers on the wire.', reported: true },
  {
    name: 'IntervalStyle',
    ...only('postgres', /^postgres$/i),
    description: 'How intervals are shown.',
    reported: true,
  },
  { name: 'is_superuser', initial: 'on', description: 'Whether the user is a superuser.', reported: true },
  {
    name: 'max_concurrent_occ_writes',
    initial: '64',
    description: 'How many lone statements that read and then write may run at once.',
    scope: 'system',
    parse: countFrom(1),
  },
  {
    name: 'max_occ_retries',
    initial: '1000',
    description: 'How often a lone statement is run again after a conflict.',
    scope: 'session-or-system',
    parse: countFrom(0),
  },
  { name: 'max_identifier_length', initial: '255', description: 'The longest name, in bytes.' },
  {
    name: 'max_result_size',
    scope: 'session-or-system',
    initial: '1GB',
    description: 'The largest result of a query or write, or backlog of a subscription.',
    parse(values, name) {
      const value = single(values, name);
      if (bytesOf(value) > 0 && bytesOf(value) <= RESULT_BYTES_MAX) return value;
      throw invalid(name, value, "Write a size of up to 1GB, such as '64MB'.");
    },
  },
  {
    name: 'search_path',
    initial: 'public',
    description: 'The schemas in which names are looked up.',
    parse: (values) => values.map(quoteIdentifier).join(', '),
  },
  { name: 'server_encoding', initial: 'UTF8', description: "The server's character set.", reported: true },
  {
    name: 'server_version',
    initial: '9.5.0',
    description: 'The version of PostgreSQL that clients should assume.',
    reported: true,
  },
  { name: 'server_version_num', initial: '90500', description: 'The same, as a number.' },
  {
    name: 'standard_conforming_strings',
    initial: 'on',
    description: 'A backslash in a string is an ordinary character.',
    reported: true,
    parse(values, name) {
      if (formsOf(BOOL).parseText(single(values, name)) === true) return 'on';
      throw notSupported(`turning off ${name}`);
    },
  },
  {
    name: 'statement_timeout',
    scope: 'session-or-system',
    initial: '0',
    description: 'How long a query or write may take; 0 is no limit.',
    parse(values, name) {
      timeoutOf(single(values, name), name);
      return values[0];
    },
  },
  {
    name: 'TimeZone',
    ...only('UTC', /^((etc\/)?(utc|uct|gmt)|z|zulu|[+-]?00?(:00)?)$/i),
    description: 'The zone in which times are shown.',
    reported: true,
  },
  {
    name: 'transaction_isolation',
    initial: ISOLATION_LEVELS[0],
    description: 'The least isolation that is wanted.',
    parse: oneOf(...ISOLATION_LEVELS),
  },
];

/** By name in lower case. */
export const VARIABLES: ReadonlyMap<string, Variable> = new Map(
  LIST.map((variable) => [variable.name.toLowerCase(), variable]),
);
