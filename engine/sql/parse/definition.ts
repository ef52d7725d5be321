// CREATE, ALTER and DROP, from after their first word.
import { notSupported } from '../../repr/error.ts';
import type { Altered } from '../ast/label.ts';
import type {
  CreateIndex,
  CreateMaterializedView,
  CreateType,
  IfExists,
  ObjectKind,
  Option,
  Refresh,
  Statement,
} from '../ast/statement.ts';
import {
  parseAlterDefaultPrivileges,
  parseAlterRole,
  parseDropOwned,
  parseNetworkRules,
  parseRoleAttributes,
} from './access.ts';
import { parseAlterCluster, parseCreateCluster, parseInCluster, parseReplicaStatement } from './cluster.ts';
import { parseAlterConnector, parseCreateConnector } from './connector.ts';
import { parseExpr } from './expression.ts';
import { parseRelabelling } from './label.ts';
import { parseColumnNames, parseObjectName, parseOption, parseOptions, parseWithOptions } from './names.ts';
import { parseQuery } from './query.ts';
import { parseAlterSystem } from './session.ts';
import { parseAdditions, parseTable, skipDirection } from './table.ts';
import type { Tokens } from './tokens.ts';
import { atTableFromSource, parseSource } from './source.ts';
import { parseField, parseTypeName } from './type-name.ts';

/** What may follow CREATE, ALTER or DROP elsewhere. */
const UNBUILT_OBJECTS = [
  'aggregate',
  'cast',
  'collation',
  'continual task',
  'domain',
  'extension',
  'foreign',
  'function',
  'group',
  'operator',
  'policy',
  'procedure',
  'publication',
  'recursive view',
  'rule',
  'sequence',
  'statistics',
  'subscription',
  'subsource',
  'tablespace',
  'trigger',
  'unique index',
  'unlogged',
];

const UNBUILT_TABLE_ACTIONS = [
  'attach partition',
  'cluster on',
  'detach partition',
  'disable row level security',
  'disable rule',
  'disable trigger',
  'enable always',
  'enable replica',
  'enable row level security',
  'enable rule',
  'enable trigger',
  'force row level security',
  'inherit',
  'no force row level security',
  'no inherit',
  'not of',
  'of',
  'replica identity',
  'validate constraint',
];

const ACTIONS = ['add', 'alter', 'drop', 'owner', 'refresh', 'rename', 'reset', 'resync', 'rotate', 'set', 'swap'];

export function parseObjectKind(tokens: Tokens): ObjectKind {
  if (tokens.accept('materialized', 'view')) return 'materialized-view';
  if (tokens.accept('network', 'policy')) return 'network-policy';
  if (tokens.accept('user')) return 'role';
  return tokens.expectOneOf(
    'table',
    'view',
    'index',
    'secret',
    'connection',
    'source',
    'sink',
    'type',
    'database',
    'schema',
    'cluster',
    'role',
  );
}

function parseIfNotExists(tokens: Tokens, replace: boolean): IfExists {
  if (replace && tokens.at('if', 'not', 'exists'))
    throw tokens.error('OR REPLACE and IF NOT EXISTS exclude each other');
  if (replace) return 'replace';
  return tokens.accept('if', 'not', 'exists') ? 'skip' : 'error';
}

export function parseCreate(tokens: Tokens): Statement {
  const { position } = tokens;
  const ofReplica = parseReplicaStatement(tokens, 'create');
  if (ofReplica) return ofReplica;
  const replace = tokens.accept('or', 'replace');
  tokens.refuse(UNBUILT_OBJECTS, 'CREATE ');
  const isDefault = tokens.at('default', 'index') && tokens.accept('default');
  const isReplacement = tokens.at('replacement', 'materialized') && tokens.accept('replacement');
  const temporary = tokens.acceptOneOf('temp', 'temporary') !== undefined;
  const isUser = tokens.at('user');
  const object = parseObjectKind(tokens);
  if (temporary && object !== 'table' && object !== 'view')
    throw tokens.error('only tables and views can be temporary', position);
  tokens.confidential = object === 'secret';
  if (replace && !['view', 'materialized-view', 'connection', 'source'].includes(object)) {
    throw notSupported(`CREATE OR REPLACE ${object.toUpperCase()}`, position);
  }
  const ifExists = parseIfNotExists(tokens, replace);
  if (object === 'index') return parseIndex(tokens, ifExists, isDefault);
  const head = { name: parseObjectName(tokens), ifExists };
  switch (object) {
    case 'database':
      return { kind: 'create-database', ...head };
    case 'schema':
      tokens.refuse(['authorization'], 'CREATE SCHEMA … ');
      return { kind: 'create-schema', ...head };
    case 'role':
      return {
        kind: 'create-role',
        ...head,
        attributes: { ...(isUser && { login: true }), ...parseRoleAttributes(tokens) },
      };
    case 'network-policy':
      return { kind: 'create-network-policy', ...head, rules: parseNetworkRules(tokens) };
    case 'cluster':
      return parseCreateCluster(tokens, head);
    case 'table':
      if (atTableFromSource(tokens)) {
        if (temporary) throw tokens.error('a table from a source cannot be temporary', position);
        return { kind: 'create-source', isTable: true, ...head, ...parseSource(tokens) };
      }
      return { kind: 'create-table', ...head, temporary, ...parseTable(tokens) };
    case 'view': {
      const columns = parseColumnNames(tokens);
      if (tokens.at('with', '(')) throw notSupported('CREATE VIEW … WITH (options)', tokens.position);
      tokens.expect('as');
      const query = parseQuery(tokens);
      tokens.refuse(['with check option', 'with cascaded check option', 'with local check option']);
      return { kind: 'create-view', ...head, temporary, columns, query };
    }
    case 'materialized-view':
      return { kind: 'create-materialized-view', ...head, ...parseMaterializedView(tokens, isReplacement) };
    case 'secret':
      tokens.expect('as');
      return { kind: 'create-secret', ...head, value: parseExpr(tokens) };
    case 'connection':
    case 'source':
    case 'sink':
      return parseCreateConnector(tokens, object, head);
    case 'type':
      return { kind: 'create-type', ...head, as: parseTypeDefinition(tokens) };
  }
}

function parseIndex(tokens: Tokens, ifExists: IfExists, isDefault: boolean): CreateIndex {
  const name = tokens.atName() ? tokens.name() : undefined;
  const cluster = parseInCluster(tokens);
  tokens.expect('on');
  const on = parseObjectName(tokens);
  if (tokens.accept('using') && !tokens.accept('arrangement')) {
    throw notSupported(`index method "${tokens.label()}"`, tokens.position);
  }
  let keys: CreateIndex['keys'];
  if (!isDefault) {
    tokens.expect('(');
    keys = tokens.listUntil(')', () => {
      const key = parseExpr(tokens);
      if (tokens.atName() && !tokens.at('nulls')) throw notSupported('an operator class in an index', tokens.position);
      skipDirection(tokens);
      return key;
    });
  }
  const options = parseWithOptions(tokens);
  tokens.refuse(['where', 'include'], 'CREATE INDEX … ');
  return { kind: 'create-index', name, ifExists, on, cluster, keys, with: options };
}

function parseMaterializedView(
  tokens: Tokens,
  isReplacement: boolean,
): Omit<CreateMaterializedView, 'kind' | 'name' | 'ifExists'> {
  const columns = parseColumnNames(tokens);
  if (isReplacement) tokens.expect('for');
  const replacementFor = isReplacement ? parseObjectName(tokens) : undefined;
  const cluster = parseInCluster(tokens);
  const refresh: Refresh[] = [];
  const options: Option[] = [];
  if (tokens.accept('with')) {
    tokens.parenthesizedList(() =>
      tokens.accept('refresh') ? refresh.push(parseRefresh(tokens)) : options.push(parseOption(tokens)),
    );
  }
  tokens.expect('as');
  const query = parseQuery(tokens);
  tokens.refuse(['with no data']);
  tokens.accept('with', 'data');
  return { columns, replacementFor, cluster, refresh, with: options, query };
}

function parseRefresh(tokens: Tokens): Refresh {
  tokens.accept('=');
  if (tokens.accept('on', 'commit')) return { kind: 'on-commit' };
  if (tokens.accept('at', 'creation')) return { kind: 'at-creation' };
  if (tokens.expectOneOf('at', 'every') === 'at') return { kind: 'at', time: parseExpr(tokens) };
  tokens.accept('interval');
  const interval = tokens.string();
  return { kind: 'every', interval, alignedTo: tokens.accept('aligned', 'to') ? parseExpr(tokens) : undefined };
}

function parseTypeDefinition(tokens: Tokens): CreateType['as'] {
  tokens.expect('as');
  tokens.refuse(['enum', 'range'], 'CREATE TYPE … AS ');
  const { position } = tokens;
  const kind = tokens.acceptOneOf('list', 'map');
  if (!kind) {
    tokens.expect('(');
    return {
      kind: 'record',
      fields: tokens.listUntil(')', parseField),
    };
  }
  const roles = kind === 'list' ? ['element'] : ['key', 'value'];
  const given = tokens.parenthesizedList(() => {
    const role = tokens.expectOneOf(...roles);
    tokens.expect('type');
    tokens.accept('=');
    return { role, type: parseTypeName(tokens) };
  });
  const [first, second] = roles.map((role) => {
    const matches = given.filter((entry) => entry.role === role);
    if (matches.length !== 1) throw tokens.error(`${role.toUpperCase()} TYPE must be given once`, position);
    return matches[0].type;
  });
  return kind === 'list' ? { kind, element: first } : { kind, key: first, value: second };
}

export function parseAlter(tokens: Tokens): Statement {
  const { position } = tokens;
  if (tokens.accept('system')) return parseAlterSystem(tokens);
  const ofReplica = parseReplicaStatement(tokens, 'alter');
  if (ofReplica) return ofReplica;
  if (tokens.accept('default', 'privileges')) return parseAlterDefaultPrivileges(tokens);
  tokens.refuse(UNBUILT_OBJECTS, 'ALTER ');
  const object = parseObjectKind(tokens);
  tokens.confidential = object === 'secret';
  const ifExists = tokens.accept('if', 'exists');
  if (object === 'table' && tokens.atName(1) && !ACTIONS.includes(tokens.symbol(1))) tokens.accept('only');
  if (object === 'role' && tokens.symbol(1) !== 'rename' && !ifExists) return parseAlterRole(tokens);
  const altered = { object, name: parseObjectName(tokens), ifExists };
  const statement =
    parseRelabelling(tokens, altered) ?? parseOwnAction(tokens, altered) ?? parseRetention(tokens, altered);
  if (statement) return statement;
  if (object === 'table') tokens.refuse(UNBUILT_TABLE_ACTIONS, 'ALTER TABLE … ');
  const action = tokens.acceptOneOf(...ACTIONS);
  throw action
    ? notSupported(`ALTER ${object.replace('-', ' ').toUpperCase()} … ${action.toUpperCase()}`, position)
    : tokens.unexpected();
}

/** The actions that only one kind of object has. */
function parseOwnAction(tokens: Tokens, { object, name, ifExists }: Altered): Statement | undefined {
  if (object === 'cluster') return parseAlterCluster(tokens, name, ifExists);
  if (object === 'connection' || object === 'source' || object === 'sink')
    return parseAlterConnector(tokens, { object, name, ifExists });
  if (object === 'table' && tokens.at('resync')) return parseAlterConnector(tokens, { object, name, ifExists });
  if (object === 'table' && tokens.at('add')) return { kind: 'alter-table', name, ifExists, ...parseAdditions(tokens) };
  if (object === 'secret' && tokens.accept('as'))
    return { kind: 'alter-secret', name, ifExists, value: parseExpr(tokens) };
  if (ifExists) return undefined;
  if (object === 'network-policy' && tokens.accept('set'))
    return { kind: 'alter-network-policy', name, rules: parseNetworkRules(tokens) };
  if (object === 'materialized-view' && tokens.accept('apply', 'replacement'))
    return { kind: 'apply-replacement', name, replacement: parseObjectName(tokens) };
  return undefined;
}

function parseRetention(tokens: Tokens, { object, name, ifExists }: Altered): Statement | undefined {
  if (object !== 'table' && object !== 'source' && object !== 'materialized-view' && object !== 'index')
    return undefined;
  const head = { kind: 'alter-retention', object, name, ifExists } as const;
  if (tokens.accept('reset', '(', 'retain', 'history', ')')) return { ...head, with: [] };
  return tokens.at('set', '(', 'retain') && tokens.accept('set') ? { ...head, with: parseOptions(tokens) } : undefined;
}

export function parseDrop(tokens: Tokens): Statement {
  const ofReplica = parseReplicaStatement(tokens, 'drop');
  if (ofReplica) return ofReplica;
  if (tokens.accept('owned')) return parseDropOwned(tokens);
  tokens.refuse(UNBUILT_OBJECTS, 'DROP ');
  const object = parseObjectKind(tokens);
  const ifExists = tokens.accept('if', 'exists');
  const names = tokens.list(parseObjectName);
  // As in Materialize, a database goes with its contents unless RESTRICT is said.
  const behaviour = tokens.acceptOneOf('cascade', 'restrict') ?? (object === 'database' ? 'cascade' : 'restrict');
  return { kind: 'drop', object, names, ifExists, cascade: behaviour === 'cascade' };
}
