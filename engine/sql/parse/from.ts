import { notSupported } from '../../repr/error.ts';
import type { ExprOf } from '../ast/expression.ts';
import type { Alias, FromItem, JoinStep } from '../ast/query.ts';
import type { ObjectName } from '../ast/statement.ts';
import { parseExpr } from './expression.ts';
import { parseColumnNames, parseObjectName } from './names.ts';
import { parsePrimary } from './primary.ts';
import { atQuery, parseAliasName, parseQuery } from './query.ts';
import { parseShow } from './session.ts';
import type { Tokens } from './tokens.ts';
import { parseField } from './type-name.ts';

const JOIN_WORDS = new Set(['join', 'inner', 'left', 'right', 'full', 'cross', 'natural']);

export function parseFromItem(tokens: Tokens): FromItem {
  return parseJoins(tokens, parseFactor(tokens));
}

function parseJoins(tokens: Tokens, first: FromItem): FromItem {
  const steps: JoinStep[] = [];
  while (JOIN_WORDS.has(tokens.symbol())) steps.push(parseJoinStep(tokens));
  return steps.length > 0 ? { kind: 'join', first, steps, position: first.position } : first;
}

function parseJoinStep(tokens: Tokens): JoinStep {
  const { position } = tokens;
  if (tokens.accept('cross', 'join')) {
    return { type: 'inner', item: parseFactor(tokens), constraint: { kind: 'cross' }, position };
  }
  const natural = tokens.accept('natural');
  const type = tokens.acceptOneOf('inner', 'left', 'right', 'full') ?? 'inner';
  if (type !== 'inner') tokens.accept('outer');
  tokens.expect('join');
  const factor = parseFactor(tokens);
  if (natural) return { type, item: factor, constraint: { kind: 'natural' }, position };
  // In `a JOIN b JOIN c ON x ON y`, the second join comes first.
  const item = tokens.nested(() => parseJoins(tokens, factor));
  if (tokens.expectOneOf('on', 'using') === 'on') {
    return { type, item, constraint: { kind: 'on', condition: parseExpr(tokens) }, position };
  }
  const columns = tokens.parenthesizedList(() => tokens.name());
  const alias = tokens.at('as') ? parseAliasName(tokens) : undefined;
  return { type, item, constraint: { kind: 'using', columns, alias }, position };
}

function parseFactor(tokens: Tokens): FromItem {
  const { position } = tokens;
  const lateral = tokens.accept('lateral');
  if (tokens.at('(')) {
    if (tokens.accept('(', 'show')) {
      const listing = tokens.nested(parseShow, 4);
      if (listing.kind !== 'show-objects') throw notSupported('this kind of SHOW as a subquery', position);
      tokens.expect(')');
      return { kind: 'listing', listing, alias: parseAlias(tokens), position };
    }
    if (lateral || atQuery(tokens, 1)) {
      return {
        kind: 'subquery',
        query: tokens.parenthesized(parseQuery),
        lateral,
        alias: parseAlias(tokens),
        position,
      };
    }
    const inner = tokens.nested(() => tokens.parenthesized(parseFromItem), 2);
    const alias = parseAlias(tokens);
    if (inner.kind !== 'join') throw tokens.error('syntax error: expected a join or a query in parentheses', position);
    if (!alias) return inner;
    return inner.alias ? { kind: 'join', first: inner, steps: [], alias, position } : { ...inner, alias };
  }
  if (tokens.accept('rows', 'from'))
    return parseFunctions(tokens, tokens.parenthesizedList(parseListedFunction), position);
  if (lateral || atFunction(tokens)) return parseFunctions(tokens, [parseFunction(tokens)], position);
  const name = parseTableName(tokens);
  const alias = parseAlias(tokens);
  tokens.refuse(['tablesample']);
  return { kind: 'table', name, alias, position };
}

/** No table inherits from another, so ONLY before a name and `*` after it change nothing. */
export function parseTableName(tokens: Tokens): ObjectName {
  if (tokens.at('only', '(') && tokens.accept('only')) return tokens.parenthesized(parseObjectName);
  if (tokens.atName(1)) tokens.accept('only');
  const name = parseObjectName(tokens);
  tokens.accept('*');
  return name;
}

function atFunction(tokens: Tokens): boolean {
  if (tokens.at('only', '(')) return false;
  let ahead = 1;
  while (tokens.symbol(ahead) === '.') ahead += 2;
  return tokens.symbol(ahead) === '(';
}

function parseFunction(tokens: Tokens): ExprOf<'call'> {
  const expr = parsePrimary(tokens);
  if (expr.kind === 'cast') throw notSupported('CAST as an item of FROM', expr.position);
  if (expr.kind !== 'call') throw tokens.error('syntax error: expected a function call', expr.position);
  return expr;
}

function parseListedFunction(tokens: Tokens): ExprOf<'call'> {
  const call = parseFunction(tokens);
  return tokens.accept('as') ? withDefinitions(tokens, call) : call;
}

function withDefinitions(tokens: Tokens, call: ExprOf<'call'>): ExprOf<'call'> {
  return {
    ...call,
    definitions: tokens.parenthesizedList(parseField),
  };
}

/** Whether `[AS] [name] (column type, …)` comes next, in which the first column has a type after it. */
function atDefinitions(tokens: Tokens): boolean {
  let ahead = tokens.at('as') ? 1 : 0;
  if (tokens.atName(ahead) && !tokens.at('options', '(')) ahead++;
  return ahead > 0 && tokens.symbol(ahead) === '(' && tokens.atName(ahead + 1) && tokens.atName(ahead + 2);
}

/** PostgreSQL puts WITH ORDINALITY before the alias, and Materialize also after it. */
function parseFunctions(tokens: Tokens, calls: readonly ExprOf<'call'>[], position: number): FromItem {
  const before = tokens.accept('with', 'ordinality');
  if (calls.length === 1 && !calls[0].definitions && atDefinitions(tokens)) {
    tokens.accept('as');
    const named = tokens.at('(') ? undefined : { name: tokens.name(), columns: [] };
    return {
      kind: 'functions',
      calls: [withDefinitions(tokens, calls[0])],
      ordinality: before,
      alias: named,
      position,
    };
  }
  const alias = parseAlias(tokens);
  return { kind: 'functions', calls, ordinality: before || tokens.accept('with', 'ordinality'), alias, position };
}

function parseAlias(tokens: Tokens): Alias | undefined {
  const name = parseAliasName(tokens);
  return name === undefined ? undefined : { name, columns: parseColumnNames(tokens) };
}
