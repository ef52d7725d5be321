// SHOW, SET and transaction control, from after their first word.
import { notSupported } from '../../repr/error.ts';
import type { ShowFilter, ShowObjects, Statement, TransactionModes } from '../ast/statement.ts';
import { parseGrantKinds, parseRoleName } from './access.ts';
import { parseObjectKind } from './definition.ts';
import { parseDottedName, parseObjectName } from './names.ts';
import { parseWhere } from './query.ts';
import { parseInCluster } from './cluster.ts';
import type { Tokens } from './tokens.ts';

/** The words after SHOW for each kind of listing. */
export const LISTINGS: Record<ShowObjects['object'], string> = {
  'cluster-replica': 'cluster replicas',
  'materialized-view': 'materialized views',
  'default-privilege': 'default privileges',
  'network-policy': 'network policies',
  'role-membership': 'role membership',
  privilege: 'privileges',
  role: 'roles',
  cluster: 'clusters',
  column: 'columns',
  connection: 'connections',
  database: 'databases',
  index: 'indexes',
  object: 'objects',
  schema: 'schemas',
  secret: 'secrets',
  source: 'sources',
  sink: 'sinks',
  subsource: 'subsources',
  table: 'tables',
  type: 'types',
  view: 'views',
};

export function parseShow(tokens: Tokens): Statement {
  const { position } = tokens;
  const redacted = tokens.at('redacted', 'create') && tokens.accept('redacted');
  if (tokens.accept('create')) {
    const object = parseObjectKind(tokens);
    if (object === 'database' || object === 'schema' || object === 'role' || object === 'network-policy')
      throw notSupported(`SHOW CREATE ${object.replace('-', ' ').toUpperCase()}`, position);
    return { kind: 'show-create', object, name: parseObjectName(tokens), redacted };
  }
  const objects = Object.keys(LISTINGS) as ShowObjects['object'][];
  const object = tokens.accept('users')
    ? 'role'
    : objects.find((candidate) => tokens.accept(...LISTINGS[candidate].split(' ')));
  if (object) return parseListing(tokens, object);
  return { kind: 'show-variable', name: tokens.accept('all') ? undefined : parseVariableName(tokens) };
}

function parseListing(tokens: Tokens, object: ShowObjects['object']): ShowObjects {
  if (object === 'column') {
    tokens.expectOneOf('from', 'in');
    return { kind: 'show-objects', object, on: parseObjectName(tokens), filter: parseFilter(tokens) };
  }
  if (object === 'privilege' || object === 'default-privilege' || object === 'role-membership') {
    const hasKind = object !== 'role-membership' && tokens.accept('on');
    const onAll = hasKind ? (tokens.acceptOneOf('system') ?? parseGrantKinds(tokens)) : undefined;
    const role = tokens.accept('for') ? parseRoleName(tokens) : undefined;
    return { kind: 'show-objects', object, onAll, role, filter: parseFilter(tokens) };
  }
  const on =
    (object === 'index' || object === 'subsource') && tokens.accept('on') ? parseObjectName(tokens) : undefined;
  const from = tokens.accept('from') ? parseObjectName(tokens) : undefined;
  return { kind: 'show-objects', object, on, from, cluster: parseInCluster(tokens), filter: parseFilter(tokens) };
}

function parseFilter(tokens: Tokens): ShowFilter | undefined {
  if (tokens.accept('like')) return { kind: 'like', pattern: tokens.string() };
  const condition = parseWhere(tokens);
  return condition && { kind: 'where', condition };
}

function parseVariableName(tokens: Tokens): string {
  if (tokens.accept('time', 'zone')) return 'timezone';
  if (tokens.accept('transaction', 'isolation', 'level')) return 'transaction_isolation';
  return parseDottedName(tokens).join('.').toLowerCase();
}

export function parseReset(tokens: Tokens): Statement {
  if (tokens.accept('all')) return { kind: 'reset-all' };
  tokens.refuse(['role', 'session authorization'], 'RESET ');
  return { kind: 'set', name: parseVariableName(tokens), local: false };
}

export function parseSet(tokens: Tokens): Statement {
  tokens.refuse(['role', 'session authorization', 'constraints'], 'SET ');
  const forSession = tokens.accept('session', 'characteristics', 'as');
  if (tokens.accept('transaction')) return { kind: 'set-transaction', forSession, ...parseTransactionModes(tokens) };
  const local = tokens.symbol(1) !== '.' && tokens.acceptOneOf('session', 'local') === 'local';
  let name: string;
  if (tokens.accept('time', 'zone')) {
    name = 'timezone';
    tokens.refuse(['interval'], 'SET TIME ZONE ');
    if (tokens.accept('local')) return { kind: 'set', name, local };
  } else if (tokens.peek(1).kind === 'string' && (tokens.at('names') || tokens.at('schema'))) {
    name = tokens.next().text === 'names' ? 'client_encoding' : 'search_path';
  } else {
    name = parseVariableName(tokens);
    tokens.expectOneOf('to', '=');
  }
  return { kind: 'set', name, values: tokens.accept('default') ? undefined : tokens.list(parseSetValue), local };
}

/** `SET name = value, …` or `RESET name`. */
export function parseSetting(tokens: Tokens): { name: string; values?: string[] } {
  const isReset = tokens.expectOneOf('set', 'reset') === 'reset';
  const name = parseVariableName(tokens);
  if (!isReset) tokens.expectOneOf('to', '=');
  return { name, values: isReset || tokens.accept('default') ? undefined : tokens.list(parseSetValue) };
}

export function parseAlterSystem(tokens: Tokens): Statement {
  return { kind: 'alter-system', ...(tokens.accept('reset', 'all') ? {} : parseSetting(tokens)) };
}

export function parseDiscard(tokens: Tokens): Statement {
  const what = tokens.expectOneOf('all', 'temp', 'temporary', 'plans', 'sequences');
  return { kind: 'discard', what: what === 'temporary' ? 'temp' : what };
}

/** Connection pools send `UNLISTEN *` to reset a session. */
export function parseUnlisten(tokens: Tokens): Statement {
  if (tokens.accept('*')) return { kind: 'unlisten-all' };
  throw notSupported('UNLISTEN of one channel', tokens.position);
}

function parseSetValue(tokens: Tokens): string {
  const sign = tokens.acceptOneOf('-', '+');
  const { kind } = tokens.peek();
  if (kind === 'number') return (sign === '-' ? '-' : '') + tokens.next().text;
  if (sign) throw tokens.unexpected('a number');
  return kind === 'string' ? tokens.string() : tokens.label();
}

const ISOLATION_LEVELS = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
  'strict serializable',
  'strong session serializable',
];

export function parseTransactionModes(tokens: Tokens): TransactionModes {
  let readOnly: boolean | undefined;
  let isolation: string | undefined;
  while (!tokens.atEnd()) {
    tokens.refuse(['deferrable']);
    if (tokens.accept('isolation', 'level')) {
      isolation = ISOLATION_LEVELS.find((level) => tokens.accept(...level.split(' ')));
      if (!isolation) throw tokens.unexpected('an isolation level');
    } else if (!tokens.accept('not', 'deferrable')) {
      tokens.expect('read');
      readOnly = tokens.expectOneOf('only', 'write') === 'only';
    }
    tokens.accept(',');
  }
  return { readOnly, isolation };
}

export function parseTransactionEnd(tokens: Tokens, kind: 'commit' | 'rollback'): Statement {
  tokens.acceptOneOf('work', 'transaction');
  if (kind === 'rollback' && tokens.accept('to')) return { kind: 'rollback-to', name: parseSavepointName(tokens) };
  tokens.refuse(['and chain', 'prepared'], `${kind.toUpperCase()} `);
  tokens.accept('and', 'no', 'chain');
  return { kind };
}

export function parseSavepointName(tokens: Tokens): string {
  if (tokens.atName(1)) tokens.accept('savepoint');
  return tokens.name();
}
