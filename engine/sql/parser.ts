import { notSupported } from '../repr/error.ts';
import type { Explain, Select, Statement, Subscribe } from './ast/statement.ts';
import { parseValidate } from './parse/connector.ts';
import { parseGrant, parseReassign } from './parse/access.ts';
import { parseCopy } from './parse/copy.ts';
import { parseAlter, parseCreate, parseDrop } from './parse/definition.ts';
import { parseExpr } from './parse/expression.ts';
import { parseComment } from './parse/label.ts';
import { parseObjectName, parseWithOptions } from './parse/names.ts';
import { parseQueryAfter, parseWith } from './parse/query.ts';
import {
  parseDiscard,
  parseReset,
  parseSavepointName,
  parseSet,
  parseShow,
  parseTransactionEnd,
  parseTransactionModes,
  parseUnlisten,
} from './parse/session.ts';
import { parseAsOf, parseSubscribe } from './parse/subscribe.ts';
import { Tokens } from './parse/tokens.ts';
import { parseTypeName } from './parse/type-name.ts';
import { parseWrite } from './parse/write.ts';

const UNBUILT_STATEMENTS = [
  'analyze',
  'call',
  'checkpoint',
  'cluster',
  'do',
  'inspect',
  'listen',
  'lock',
  'merge',
  'move',
  'notify',
  'refresh',
  'reindex',
  'vacuum',
];

/** What follows each word that begins a statement other than a query or a write. */
const STATEMENTS = new Map<string, (tokens: Tokens) => Statement>([
  ['create', parseCreate],
  ['alter', parseAlter],
  ['drop', parseDrop],
  ['validate', parseValidate],
  ['comment', parseComment],
  ['grant', (tokens) => parseGrant(tokens, false)],
  ['revoke', (tokens) => parseGrant(tokens, true)],
  ['reassign', parseReassign],
  ['discard', parseDiscard],
  ['unlisten', parseUnlisten],
  ['truncate', parseTruncate],
  ['show', parseShow],
  ['set', parseSet],
  ['reset', parseReset],
  ['begin', parseBegin],
  ['start', parseBegin],
  ['commit', (tokens) => parseTransactionEnd(tokens, 'commit')],
  ['end', (tokens) => parseTransactionEnd(tokens, 'commit')],
  ['rollback', (tokens) => parseTransactionEnd(tokens, 'rollback')],
  ['abort', (tokens) => parseTransactionEnd(tokens, 'rollback')],
  ['savepoint', (tokens) => ({ kind: 'savepoint', name: tokens.name() })],
  ['release', (tokens) => ({ kind: 'release', name: parseSavepointName(tokens) })],
  ['subscribe', parseSubscribe],
  ['tail', parseSubscribe],
  ['explain', parseExplain],
  ['copy', (tokens) => parseCopy(tokens, parseRowSource)],
  ['declare', parseDeclare],
  ['fetch', parseFetch],
  ['close', parseClose],
  ['prepare', parsePrepare],
  ['execute', parseExecute],
  ['deallocate', parseDeallocate],
]);

export function parse(sql: string): Statement[] {
  const tokens = new Tokens(sql);
  const statements: Statement[] = [];
  while (tokens.peek().kind !== 'end') {
    if (tokens.accept(';')) continue;
    statements.push(parseStatement(tokens));
    if (!tokens.atEnd()) throw tokens.unexpected();
    tokens.confidential = false;
  }
  return statements;
}

function parseStatement(tokens: Tokens): Statement {
  return tokens.nested(() => {
    const parseRest = STATEMENTS.get(tokens.symbol());
    if (!parseRest) return parseQueryOrWrite(tokens);
    tokens.next();
    return parseRest(tokens);
  });
}

function parseQueryOrWrite(tokens: Tokens): Statement {
  const { position } = tokens;
  tokens.refuse(UNBUILT_STATEMENTS);
  const withClause = parseWith(tokens);
  const write = parseWrite(tokens, withClause);
  if (write) return write;
  if (!['select', 'values', 'table', '('].includes(tokens.symbol())) throw tokens.unexpected();
  const query = parseQueryAfter(tokens, withClause, position);
  return { kind: 'select', query, asOf: parseAsOf(tokens) };
}

/** No table refers to another or has a sequence, so CASCADE and RESTART IDENTITY have nothing to do. */
function parseTruncate(tokens: Tokens): Statement {
  tokens.accept('table');
  const names = tokens.list(parseObjectName);
  if (tokens.acceptOneOf('restart', 'continue')) tokens.expect('identity');
  tokens.acceptOneOf('cascade', 'restrict');
  return { kind: 'truncate', names };
}

function parseBegin(tokens: Tokens): Statement {
  tokens.acceptOneOf('work', 'transaction');
  return { kind: 'begin', ...parseTransactionModes(tokens) };
}

function parseRowSource(tokens: Tokens): Select | Subscribe {
  const { position } = tokens;
  const statement = parseStatement(tokens);
  if (statement.kind === 'select' || statement.kind === 'subscribe') return statement;
  throw tokens.error('syntax error: expected SELECT or SUBSCRIBE', position);
}

function parseExplain(tokens: Tokens): Explain {
  tokens.refuse(
    [
      'timestamp',
      'filter pushdown',
      'key schema',
      'value schema',
      'locally optimized',
      'optimizer trace',
      'plan insights',
      'verbose',
    ],
    'EXPLAIN ',
  );
  const stage = tokens.acceptOneOf('raw', 'decorrelated', 'optimized', 'physical', 'analyze');
  if (stage === 'analyze') {
    tokens.refuse(['hints', 'cluster'], 'EXPLAIN ANALYZE ');
    // Both are always reported.
    while (tokens.acceptOneOf('cpu', 'memory')) tokens.accept(',');
  } else tokens.accept('plan');
  if (tokens.at('with', '(')) throw notSupported('an option of EXPLAIN', tokens.position);
  tokens.refuse(['as json', 'as dot', 'as verbose text', 'with skew', '( analyze', '( format'], 'EXPLAIN ');
  tokens.accept('as', 'text');
  tokens.accept('for');
  return { kind: 'explain', stage: stage ?? 'physical', target: parseExplained(tokens) };
}

function parseExplained(tokens: Tokens): Explain['target'] {
  const { position } = tokens;
  const object = tokens.accept('materialized', 'view') ? 'materialized-view' : tokens.acceptOneOf('view', 'index');
  if (object) return { kind: 'object', object, name: parseObjectName(tokens) };
  const target = parseStatement(tokens);
  if (target.kind === 'select' && target.asOf) throw notSupported('EXPLAIN with AS OF', position);
  switch (target.kind) {
    case 'select':
    case 'create-view':
    case 'create-materialized-view':
    case 'create-index':
      return target;
    default:
      throw notSupported('EXPLAIN of anything but a query, a view or an index', position);
  }
}

function parseDeclare(tokens: Tokens): Statement {
  const cursor = tokens.name();
  tokens.refuse(['binary', 'scroll'], 'DECLARE … ');
  tokens.accept('no', 'scroll');
  tokens.expect('cursor');
  tokens.refuse(['with hold'], 'DECLARE … ');
  tokens.accept('without', 'hold');
  tokens.expect('for');
  return { kind: 'declare', cursor, source: parseRowSource(tokens) };
}

function parseFetch(tokens: Tokens): Statement {
  tokens.refuse(['absolute', 'backward', 'first', 'last', 'prior', 'relative'], 'FETCH ');
  tokens.acceptOneOf('forward', 'next');
  const count = tokens.acceptOneOf('all') ?? (tokens.peek().kind === 'number' ? tokens.integer() : 1);
  tokens.acceptOneOf('from', 'in');
  return { kind: 'fetch', cursor: tokens.name(), count, with: parseWithOptions(tokens) };
}

function parseClose(tokens: Tokens): Statement {
  return { kind: 'close', cursor: tokens.accept('all') ? undefined : tokens.name() };
}

function parsePrepare(tokens: Tokens): Statement {
  const name = tokens.name();
  const types = tokens.at('(') ? tokens.parenthesizedList(parseTypeName) : [];
  tokens.expect('as');
  const statement = tokens.at('show') || tokens.at('explain') ? parseStatement(tokens) : parseQueryOrWrite(tokens);
  return { kind: 'prepare', name, types, statement };
}

function parseExecute(tokens: Tokens): Statement {
  return { kind: 'execute', name: tokens.name(), args: tokens.accept('(') ? tokens.listUntil(')', parseExpr) : [] };
}

function parseDeallocate(tokens: Tokens): Statement {
  tokens.accept('prepare');
  return { kind: 'deallocate', name: tokens.accept('all') ? undefined : tokens.name() };
}
