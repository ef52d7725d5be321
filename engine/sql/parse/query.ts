import { notSupported } from '../../repr/error.ts';
import type { Expr } from '../ast/expression.ts';
import {
  type CommonTable,
  type FromItem,
  type GroupingElement,
  hasClauses,
  type Query,
  type QueryBody,
  type SelectCore,
  type SelectItem,
  type SetStep,
  type With,
} from '../ast/query.ts';
import type { ObjectName } from '../ast/statement.ts';
import { BARE_LABELS, FINAL_LABELS, NOT_ALIASES } from '../keywords.ts';
import { parseExpr } from './expression.ts';
import { parseFromItem, parseTableName } from './from.ts';
import { parseColumnNames, parseOption, parseOptions } from './names.ts';
import type { Tokens } from './tokens.ts';
import { parseTypeName } from './type-name.ts';
import { parseOrderBy, parseWindowSpec } from './window.ts';
import { parseWrite } from './write.ts';

/** A query takes far more stack to plan than an expression does. */
const QUERY_LEVELS = 4;
const AFTER_QUERY_OPERAND = new Set([')', 'union', 'intersect', 'except', 'order', 'limit', 'offset', 'fetch']);
const AFTER_SELECT_LIST = new Set([...AFTER_QUERY_OPERAND, 'from', 'where', 'group', 'having', 'window']);

/** Whether a query starts at a distance, inside parentheses: `(SELECT 1) UNION …` does, `(SELECT 1) + 2` does not. */
export function atQuery(tokens: Tokens, start: number): boolean {
  let ahead = start;
  while (tokens.symbol(ahead) === '(') ahead++;
  const word = tokens.symbol(ahead);
  const isValues = word === 'values' && tokens.symbol(ahead + 1) === '(';
  if (word !== 'select' && word !== 'with' && word !== 'table' && !isValues) return false;
  for (let open = start; open < ahead; open++) {
    if (!AFTER_QUERY_OPERAND.has(tokens.symbol(tokens.afterParentheses(open)))) return false;
  }
  return true;
}

export function parseQuery(tokens: Tokens): Query {
  const { position } = tokens;
  return tokens.nested(() => parseQueryAfter(tokens, parseWith(tokens), position), QUERY_LEVELS);
}

/** The rest of a query whose WITH clause has been read. */
export function parseQueryAfter(tokens: Tokens, withClause: With | undefined, position: number): Query {
  const body = parseSetChain(tokens, ['union', 'except'], () => parseSetChain(tokens, ['intersect'], parseOperand));
  const order = tokens.at('order') ? parseOrderBy(tokens) : [];
  const { limit, offset, ...ties } = parseLimits(tokens);
  tokens.refuse(['for update', 'for share', 'for no key update', 'for key share']);
  tokens.accept('for', 'read', 'only');
  if (body.kind === 'nested') {
    // Clauses after the parentheses join those inside, unless that changes their meaning.
    const inner = body.query;
    if (!withClause && order.length === 0 && !limit && !offset) return inner;
    if (!withClause && order.length === 0 && !inner.limit && !inner.offset) return { ...inner, limit, offset, ...ties };
  }
  return { with: withClause, body, order, limit, offset, ...ties, position };
}

export function parseWith(tokens: Tokens): With | undefined {
  if (!tokens.accept('with')) return undefined;
  if (tokens.accept('mutually', 'recursive')) {
    const options = tokens.at('(') ? tokens.parenthesizedList(parseOption) : [];
    return { kind: 'mutually-recursive', options, tables: tokens.list(() => parseCommonTable(tokens, true)) };
  }
  const kind = tokens.accept('recursive') ? 'recursive' : 'plain';
  return { kind, options: [], tables: tokens.list(() => parseCommonTable(tokens, false)) };
}

function parseCommonTable(tokens: Tokens, typed: boolean): CommonTable {
  const { position } = tokens;
  const name = tokens.name();
  const columns = typed
    ? tokens.parenthesizedList(() => ({ name: tokens.name(), type: parseTypeName(tokens) }))
    : parseColumnNames(tokens).map((column) => ({ name: column }));
  tokens.expect('as');
  // Every common table is computed once, and that cannot be told from computing it twice.
  if (!tokens.accept('not', 'materialized')) tokens.accept('materialized');
  tokens.expect('(');
  const query = tokens.nested(() => parseCommonQuery(tokens), QUERY_LEVELS);
  tokens.expect(')');
  tokens.refuse(['search', 'cycle'], 'WITH … ');
  return { name, columns, query, position };
}

function parseCommonQuery(tokens: Tokens): Query {
  const { position } = tokens;
  const withClause = parseWith(tokens);
  tokens.refuse(['merge']);
  const statement = parseWrite(tokens, withClause);
  if (!statement) return parseQueryAfter(tokens, withClause, position);
  return { body: { kind: 'write', statement, position }, order: [], position };
}

function parseLimits(tokens: Tokens): Pick<Query, 'limit' | 'offset' | 'withTies'> {
  let ties: Pick<Query, 'withTies'> = {};
  let limit: Expr | undefined;
  let offset: Expr | undefined;
  for (;;) {
    const { position } = tokens;
    if (!limit && tokens.accept('limit')) {
      limit = tokens.accept('all') ? { kind: 'null', position } : parseExpr(tokens);
    } else if (!limit && tokens.accept('fetch')) {
      tokens.expectOneOf('first', 'next');
      limit = tokens.at('row') || tokens.at('rows') ? { kind: 'number', text: '1', position } : parseExpr(tokens);
      tokens.expectOneOf('row', 'rows');
      if (tokens.accept('with', 'ties')) ties = { withTies: true };
      else tokens.expect('only');
    } else if (!offset && tokens.accept('offset')) {
      offset = parseExpr(tokens);
      tokens.acceptOneOf('row', 'rows');
    } else return { limit, offset, ...ties };
  }
}

function parseSetChain(
  tokens: Tokens,
  operators: readonly SetStep['operator'][],
  parseTerm: (tokens: Tokens) => QueryBody,
): QueryBody {
  const first = parseTerm(tokens);
  const steps: SetStep[] = [];
  for (;;) {
    const { position } = tokens;
    const operator = tokens.acceptOneOf(...operators);
    if (!operator) return steps.length > 0 ? { kind: 'set-operation', first, steps } : first;
    const all = tokens.acceptOneOf('all', 'distinct') === 'all';
    steps.push({ operator, all, operand: parseTerm(tokens), position });
  }
}

function parseOperand(tokens: Tokens): QueryBody {
  const { position } = tokens;
  if (tokens.at('(')) {
    const query = tokens.parenthesized(parseQuery);
    return hasClauses(query) ? { kind: 'nested', query } : query.body;
  }
  if (tokens.accept('values')) {
    return { kind: 'values', rows: tokens.list(() => tokens.parenthesizedList(parseExpr)), position };
  }
  if (tokens.accept('table')) return selectAllFrom(parseTableName(tokens)).body;
  return parseSelect(tokens);
}

export function selectFrom(items: readonly SelectItem[], item: FromItem): Query {
  const { position } = item;
  return { body: { kind: 'select', items, from: [item], windows: [], options: [], position }, order: [], position };
}

export function selectAllFrom(name: ObjectName): Query {
  const { position } = name;
  return selectFrom([{ expr: { kind: 'wildcard', qualifier: [], position } }], { kind: 'table', name, position });
}

function parseSelect(tokens: Tokens): SelectCore {
  const { position } = tokens;
  if (tokens.at('show')) throw notSupported('SHOW inside a query', position);
  tokens.expect('select');
  let distinct: Expr[] | undefined;
  if (tokens.accept('distinct')) distinct = tokens.accept('on') ? tokens.parenthesizedList(parseExpr) : [];
  else tokens.accept('all');
  const isEmpty =
    !distinct && (tokens.atEnd() || tokens.at('on', 'conflict') || AFTER_SELECT_LIST.has(tokens.symbol()));
  const items = isEmpty ? [] : tokens.list(parseSelectItem);
  tokens.refuse(['into'], 'SELECT … ');
  const from = tokens.accept('from') ? tokens.list(parseFromItem) : [];
  const where = parseWhere(tokens);
  let groupBy: SelectCore['groupBy'];
  if (tokens.accept('group', 'by')) {
    const distinctSets = tokens.acceptOneOf('all', 'distinct') === 'distinct';
    groupBy = { distinct: distinctSets, elements: tokens.list(parseGroupingElement) };
  }
  const having = tokens.accept('having') ? parseExpr(tokens) : undefined;
  let qualify = tokens.accept('qualify') ? parseExpr(tokens) : undefined;
  const windows = tokens.accept('window') ? tokens.list(parseNamedWindow) : [];
  qualify ??= tokens.accept('qualify') ? parseExpr(tokens) : undefined;
  const options = tokens.accept('options') ? parseOptions(tokens) : [];
  return { kind: 'select', distinct, items, from, where, groupBy, having, qualify, windows, options, position };
}

export function parseWhere(tokens: Tokens): Expr | undefined {
  if (tokens.at('where', 'current', 'of')) tokens.refuse(['where current of']);
  return tokens.accept('where') ? parseExpr(tokens) : undefined;
}

function parseNamedWindow(tokens: Tokens): SelectCore['windows'][number] {
  const name = tokens.name();
  tokens.expect('as');
  return { name, spec: parseWindowSpec(tokens) };
}

export function parseSelectItem(tokens: Tokens): SelectItem {
  const expr = parseExpr(tokens);
  if (expr.kind === 'wildcard' && expr.qualifier.length === 0) return { expr };
  const isLabel = BARE_LABELS.has(tokens.symbol()) || (FINAL_LABELS.has(tokens.symbol()) && endsAlias(tokens, 1));
  return { expr, alias: isLabel ? tokens.label() : parseAliasName(tokens) };
}

/** `[AS] name`, unless those words begin a clause. */
export function parseAliasName(tokens: Tokens): string | undefined {
  const atAsOf = tokens.at('as', 'of') && !endsAlias(tokens, 2);
  if (atAsOf) return undefined;
  if (tokens.accept('as')) return tokens.label();
  const atClause = tokens.at('options', '(') || tokens.at('up', 'to') || NOT_ALIASES.has(tokens.symbol());
  return tokens.atName() && !atClause ? tokens.name() : undefined;
}

function endsAlias(tokens: Tokens, ahead: number): boolean {
  const symbol = tokens.symbol(ahead);
  return tokens.peek(ahead).kind === 'end' || symbol === ',' || symbol === ';' || AFTER_SELECT_LIST.has(symbol);
}

function parseGroupingElement(tokens: Tokens): GroupingElement {
  const { position } = tokens;
  if (tokens.accept('(', ')')) return { kind: 'expr', expr: { kind: 'row', elements: [], position } };
  if (tokens.accept('grouping', 'sets')) {
    return { kind: 'sets', elements: tokens.nested(() => tokens.parenthesizedList(parseGroupingElement)) };
  }
  const kind = tokens.symbol(1) === '(' ? tokens.acceptOneOf('rollup', 'cube') : undefined;
  return kind ? { kind, exprs: tokens.parenthesizedList(parseExpr) } : { kind: 'expr', expr: parseExpr(tokens) };
}
