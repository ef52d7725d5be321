// The variables that a session can see.
import { notSupported } from '../../repr/error.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import { SYSTEM_VARIABLES } from './system-variables.ts';
import {
  always,
  bytesOf,
  countFrom,
  duration,
  invalid,
  oneOf,
  only,
  onOrOff,
  single,
  type Variable,
} from './variable.ts';

const RESULT_BYTES_MAX = 2 ** 30;

/** Every level is honoured by running all transactions at the strictest. */
const ISOLATION_LEVELS = [
  'strict serializable',
  'serializable',
  'strong session serializable',
  'repeatable read',
  'read committed',
  'read uncommitted',
];
export const MESSAGE_LEVELS = ['debug', 'log', 'notice', 'warning', 'error'];

const LIST: readonly Variable[] = [
  { name: 'application_name', initial: '', description: 'The name of the client.', reported: true, parse: single },
  {
    name: 'auto_route_catalog_queries',
    ...always('on'),
    description: 'Queries over system relations run on mz_catalog_server.',
  },
  { name: 'bytea_output', ...only('hex', /^hex$/i), description: 'How bytes are shown.' },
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
    scope: 'session-or-system',
    initial: 'quickstart',
    description: 'Where queries run and new objects are maintained.',
    parse: single,
  },
  {
    name: 'cluster_replica',
    initial: '',
    description: 'The one replica that answers queries; any, if empty.',
    parse: single,
  },
  {
    name: 'current_object_missing_warnings',
    initial: 'on',
    description: 'Whether a missing database or cluster is warned of.',
    parse: onOrOff,
  },
  {
    name: 'database',
    scope: 'session-or-system',
    initial: 'materialize',
    description: 'The current database.',
    parse: single,
  },
  {
    name: 'DateStyle',
    ...only('ISO, MDY', /^(iso|mdy)(,\s*(iso|mdy))?$/i),
    description: 'How dates are shown.',
    reported: true,
  },
  {
    name: 'default_transaction_read_only',
    initial: 'off',
    description: 'Whether transactions are read-only unless they say otherwise.',
    parse: onOrOff,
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
    name: 'freshet.offline',
    initial: 'off',
    description: 'Statements that would ask an outside system fail instead.',
    parse: onOrOff,
  },
  {
    name: 'freshet.owner',
    initial: '',
    description: 'Recorded with each object that the session defines.',
    parse: single,
  },
  {
    name: 'idle_in_transaction_session_timeout',
    scope: 'session-or-system',
    initial: '2min',
    description: 'How long a transaction may wait for its client before it is aborted; 0 is no limit.',
    parse: duration,
  },
  { name: 'integer_datetimes', initial: 'on', description: 'Times are integers on the wire.', reported: true },
  {
    name: 'IntervalStyle',
    ...only('postgres', /^postgres$/i),
    description: 'How intervals are shown.',
    reported: true,
  },
  { name: 'is_superuser', initial: 'on', description: 'Whether the user is a superuser.', reported: true },
  { name: 'lock_timeout', ...only('0', /^0$/), description: 'Statements take no locks to wait for.' },
  {
    name: 'max_occ_retries',
    initial: '1000',
    description: 'How often a lone statement is run again after a conflict.',
    scope: 'session-or-system',
    parse: countFrom(0),
  },
  { name: 'max_identifier_length', initial: '255', description: 'The longest name, in bytes.' },
  { name: 'max_index_keys', initial: '1600', description: 'The most columns that a key can have.' },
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
    name: 'mz_version',
    initial: 'v0.130.0 (Freshet)',
    description: 'The version of Materialize that clients should assume.',
    reported: true,
  },
  {
    name: 'search_path',
    scope: 'session-or-system',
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
  { name: 'session_authorization', initial: '', description: 'The user of the session.', reported: true },
  {
    name: 'standard_conforming_strings',
    ...always('on'),
    description: 'A backslash in a string is an ordinary character.',
    reported: true,
  },
  {
    name: 'statement_timeout',
    scope: 'session-or-system',
    initial: '0',
    description: 'How long a query or write may take; 0 is no limit.',
    parse: duration,
  },
  {
    name: 'TimeZone',
    ...only('UTC', /^((etc\/)?(utc|uct|gmt)|z|zulu|[+-]?00?(:00)?)$/i),
    description: 'The zone in which times are shown.',
    reported: true,
  },
  {
    name: 'transaction_isolation',
    scope: 'session-or-system',
    initial: ISOLATION_LEVELS[0],
    description: 'The least isolation that is wanted.',
    parse: oneOf(...ISOLATION_LEVELS),
  },
  { name: 'transaction_read_only', initial: 'off', description: 'Whether the current transaction is read-only.' },
  { name: 'welcome_message', ...always('off'), description: 'No notice greets a new session.' },
];

/** Every variable, by its name in lower case. */
export const VARIABLES: ReadonlyMap<string, Variable> = new Map(
  [...LIST, ...SYSTEM_VARIABLES]
    .map((variable) => [variable.name.toLowerCase(), variable] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1)),
);
