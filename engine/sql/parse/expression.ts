// Operators, by precedence climbing.
import { SqlError } from '../../repr/error.ts';
import type { Expr, Subscript } from '../ast/expression.ts';
import { infixPrecedence, PRECEDENCE, prefixPrecedence } from '../precedence.ts';
import { parseDottedName } from './names.ts';
import { parsePrimary } from './primary.ts';
import { atQuery, parseQuery } from './query.ts';
import type { Tokens } from './tokens.ts';
import { parseCastTarget } from './type-name.ts';

const PREDICATE_WORDS = new Set(['between', 'in', 'like', 'ilike', 'similar']);

export function parseExpr(tokens: Tokens): Expr {
  return parseAbove(tokens, PRECEDENCE.lowest);
}

/** An expression whose operators all bind more tightly than `floor`. */
export function parseAbove(tokens: Tokens, floor: number): Expr {
  return tokens.nested(() => {
    let left = parsePrefix(tokens);
    for (let precedence = nextPrecedence(tokens); precedence > floor; precedence = nextPrecedence(tokens)) {
      left = parseInfix(tokens, left, precedence);
      tokens.deepen();
    }
    return left;
  });
}

function atOperator(tokens: Tokens): boolean {
  return tokens.peek().kind === 'operator' ? !tokens.at('=>') : tokens.at('operator', '(');
}

function parseOperator(tokens: Tokens): { operator: string; qualifier?: string[] } {
  if (!tokens.accept('operator', '(')) return { operator: tokens.next().text };
  const { position } = tokens;
  const qualifier: string[] = [];
  while (tokens.atName()) {
    qualifier.push(tokens.name());
    tokens.expect('.');
  }
  if (tokens.peek().kind !== 'operator') throw tokens.unexpected('an operator');
  const operator = tokens.next().text;
  tokens.expect(')');
  if (qualifier.length > 0 && qualifier.at(-1) !== 'pg_catalog') {
    throw new SqlError('undefined_function', 'operator does not exist: all are in the schema pg_catalog', { position });
  }
  return { operator, qualifier };
}

function parsePrefix(tokens: Tokens): Expr {
  const { position } = tokens;
  if (tokens.accept('not')) return { kind: 'not', operand: parseAbove(tokens, PRECEDENCE.not), position };
  if (tokens.accept('*')) return { kind: 'wildcard', qualifier: [], position };
  if (!atOperator(tokens)) return parsePrimary(tokens);
  if (tokens.peek(1).kind === 'number' && !['::', '['].includes(tokens.symbol(2)) && tokens.accept('-')) {
    return { kind: 'number', text: `-${tokens.next().text}`, position };
  }
  const precedence = prefixPrecedence(tokens.symbol());
  if (infixPrecedence(tokens.symbol()) !== PRECEDENCE.other && precedence !== PRECEDENCE.sign)
    throw tokens.unexpected();
  return { kind: 'operator', ...parseOperator(tokens), args: [parseAbove(tokens, precedence)], position };
}

function nextPrecedence(tokens: Tokens): number {
  const symbol = tokens.symbol();
  switch (symbol) {
    case 'or':
    case 'and':
    case 'is':
    case 'collate':
      return PRECEDENCE[symbol];
    case 'isnull':
    case 'notnull':
      return PRECEDENCE.is;
    case 'not':
      return PREDICATE_WORDS.has(tokens.symbol(1)) ? PRECEDENCE.like : PRECEDENCE.lowest;
    case 'similar':
      return tokens.at('similar', 'to') ? PRECEDENCE.like : PRECEDENCE.lowest;
    case 'overlaps':
      return tokens.at('overlaps', '(') ? PRECEDENCE.like : PRECEDENCE.lowest;
    case 'at':
      tokens.refuse(['at local']);
      return tokens.at('at', 'time', 'zone') ? PRECEDENCE.collate : PRECEDENCE.lowest;
    case '::':
    case '[':
    case '.':
      return PRECEDENCE.postfix;
    default:
      if (PREDICATE_WORDS.has(symbol)) return PRECEDENCE.like;
      return atOperator(tokens) ? infixPrecedence(symbol) : PRECEDENCE.lowest;
  }
}

function parseInfix(tokens: Tokens, left: Expr, precedence: number): Expr {
  const { position } = tokens;
  switch (precedence) {
    case PRECEDENCE.or:
    case PRECEDENCE.and: {
      const kind = precedence === PRECEDENCE.or ? 'or' : 'and';
      const args = [left];
      while (tokens.accept(kind)) args.push(parseAbove(tokens, precedence));
      return { kind, args, position };
    }
    case PRECEDENCE.is:
      return parseIs(tokens, left);
    case PRECEDENCE.like:
      return tokens.at('overlaps') ? parseOverlaps(tokens, left) : parsePredicate(tokens, left);
    case PRECEDENCE.collate:
      if (tokens.accept('collate'))
        return { kind: 'collate', operand: left, collation: parseDottedName(tokens), position };
      tokens.expect('at', 'time', 'zone');
      return { kind: 'call', name: ['timezone'], args: [parseAbove(tokens, precedence), left], position };
    case PRECEDENCE.postfix:
      return parsePostfix(tokens, left);
    default: {
      const written = parseOperator(tokens);
      const quantified = parseQuantified(tokens, left, written.operator, position);
      return quantified ?? { kind: 'operator', ...written, args: [left, parseAbove(tokens, precedence)], position };
    }
  }
}

function parseQuantified(tokens: Tokens, operand: Expr, operator: string, position: number): Expr | undefined {
  const word = tokens.acceptOneOf('any', 'some', 'all');
  if (!word) return undefined;
  const common = { operand, operator, quantifier: word === 'all' ? 'all' : 'any', position } as const;
  return atQuery(tokens, 1)
    ? { kind: 'quantified-subquery', ...common, query: tokens.parenthesized(parseQuery) }
    : { kind: 'quantified', ...common, collection: tokens.parenthesized(parseExpr) };
}

function parseIs(tokens: Tokens, operand: Expr): Expr {
  const { position, text } = tokens.next();
  if (text !== 'is') return { kind: 'is', operand, test: 'null', negated: text === 'notnull', position };
  const negated = tokens.accept('not');
  if (tokens.accept('distinct', 'from')) {
    return { kind: 'distinct-from', left: operand, right: parseAbove(tokens, PRECEDENCE.is), negated, position };
  }
  const form = tokens.acceptOneOf('nfc', 'nfd', 'nfkc', 'nfkd');
  if (form || tokens.at('normalized')) {
    tokens.expect('normalized');
    const args: Expr[] = [operand, { kind: 'string', value: form ?? 'nfc', position }];
    const test: Expr = { kind: 'call', name: ['is_normalized'], args, position };
    return negated ? { kind: 'not', operand: test, position } : test;
  }
  tokens.refuse(['json', 'document'], 'IS ');
  return { kind: 'is', operand, test: tokens.expectOneOf('null', 'true', 'false', 'unknown'), negated, position };
}

function parseOverlaps(tokens: Tokens, left: Expr): Expr {
  const { position } = tokens.next();
  const args = [left, parsePrimary(tokens)].flatMap((period) => {
    if (period.kind === 'row' && period.elements.length === 2) return period.elements;
    throw new SqlError('syntax_error', 'each side of OVERLAPS must be a start and an end', {
      position: period.position,
    });
  });
  return { kind: 'call', name: ['overlaps'], args, position };
}

function parsePredicate(tokens: Tokens, operand: Expr): Expr {
  const { position } = tokens;
  const negated = tokens.accept('not');
  const word = tokens.expectOneOf('between', 'in', 'like', 'ilike', 'similar');
  if (word === 'between') {
    const symmetric = tokens.acceptOneOf('symmetric', 'asymmetric') === 'symmetric';
    const low = parseAbove(tokens, PRECEDENCE.not);
    tokens.expect('and');
    return { kind: 'between', operand, low, high: parseAbove(tokens, PRECEDENCE.like), symmetric, negated, position };
  }
  if (word === 'in') {
    if (!atQuery(tokens, 1)) {
      return { kind: 'in-list', operand, list: tokens.parenthesizedList(parseExpr), negated, position };
    }
    const [operator, quantifier] = negated ? (['<>', 'all'] as const) : (['=', 'any'] as const);
    const query = tokens.parenthesized(parseQuery);
    return { kind: 'quantified-subquery', operand, operator, quantifier, query, position };
  }
  if (word === 'similar') tokens.expect('to');
  else {
    const operator = `${negated ? '!' : ''}~~${word === 'ilike' ? '*' : ''}`;
    const quantified = parseQuantified(tokens, operand, operator, position);
    if (quantified) return quantified;
  }
  const pattern = parseAbove(tokens, PRECEDENCE.like);
  const escape = tokens.accept('escape') ? parseAbove(tokens, PRECEDENCE.like) : undefined;
  return { kind: 'like', syntax: word, operand, pattern, escape, negated, position };
}

function parsePostfix(tokens: Tokens, operand: Expr): Expr {
  const { position } = tokens;
  if (tokens.accept('::')) return parseCastTarget(tokens, operand, position);
  if (tokens.accept('.', '*')) return { kind: 'all-fields', operand, position };
  if (tokens.accept('.')) return { kind: 'field', operand, name: tokens.label(), position };
  const subscripts: Subscript[] = [];
  while (tokens.accept('[')) {
    subscripts.push(parseSubscript(tokens));
    tokens.expect(']');
  }
  return { kind: 'subscript', operand, subscripts, position };
}

function parseSubscript(tokens: Tokens): Subscript {
  const lower = tokens.at(':') ? undefined : parseExpr(tokens);
  if (lower && !tokens.at(':')) return { kind: 'index', index: lower };
  tokens.expect(':');
  return { kind: 'slice', lower, upper: tokens.at(']') ? undefined : parseExpr(tokens) };
}
