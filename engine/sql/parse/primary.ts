// Expressions that need no operator: literals, names, constructors and whatever is in parentheses.
import { SqlError } from '../../repr/error.ts';
import type { Expr } from '../ast/expression.ts';
import { BARE_FUNCTIONS } from '../keywords.ts';
import { parseCall, parseSpecialCall } from './call.ts';
import { parseExpr } from './expression.ts';
import { atQuery, parseQuery } from './query.ts';
import type { Tokens } from './tokens.ts';
import { atTypedLiteral, parseCastTarget, parseIntervalQualifier, parseTypeName } from './type-name.ts';

const PARAMETERS_MAX = 65535;

export function parsePrimary(tokens: Tokens): Expr {
  const { kind, text, position } = tokens.peek();
  switch (kind) {
    case 'number':
      return { kind: 'number', text: tokens.next().text, position };
    case 'string':
      return { kind: 'string', value: tokens.string(), position };
    case 'parameter': {
      const index = Number(tokens.next().text) - 1;
      if (index >= 0 && index < PARAMETERS_MAX) return { kind: 'parameter', index, position };
      throw new SqlError('undefined_parameter', `there is no parameter $${text}`, { position });
    }
    case 'word':
      return parseKeywordForm(tokens) ?? parseSpecialCall(tokens) ?? parseNamed(tokens);
    case 'quoted':
      return parseNamed(tokens);
    default:
      return parseParenthesized(tokens);
  }
}

function parseParenthesized(tokens: Tokens): Expr {
  const { position } = tokens;
  if (!tokens.at('(')) throw tokens.unexpected('an expression');
  if (atQuery(tokens, 1))
    return { kind: 'subquery', form: 'scalar', query: tokens.parenthesized(parseQuery), position };
  const elements = tokens.parenthesizedList(parseExpr);
  return elements.length === 1 ? elements[0] : { kind: 'row', elements, position };
}

function parseKeywordForm(tokens: Tokens): Expr | undefined {
  const { text: word, position } = tokens.peek();
  switch (word) {
    case 'true':
    case 'false':
      return { kind: 'boolean', value: tokens.next().text === 'true', position };
    case 'null':
    case 'default':
      tokens.next();
      return { kind: word, position };
    case 'case':
      return parseCase(tokens);
    case 'cast': {
      tokens.expect('cast', '(');
      const operand = parseExpr(tokens);
      tokens.expect('as');
      const cast = parseCastTarget(tokens, operand, position);
      tokens.expect(')');
      return cast;
    }
    case 'collation':
    case 'unique':
      if (tokens.at('unique', '(')) tokens.refuse(['unique'], 'the predicate ');
      if (tokens.at('collation', 'for', '(')) tokens.refuse(['collation for']);
      return undefined;
    case 'row':
      return tokens.accept('row', '(')
        ? { kind: 'row', elements: tokens.listUntil(')', parseExpr), position }
        : undefined;
    case 'interval':
      if (tokens.peek(1).kind !== 'string') return undefined;
      tokens.next();
      return { kind: 'interval', value: tokens.string(), ...parseIntervalQualifier(tokens), position };
    case 'exists':
    case 'array':
    case 'list':
    case 'map':
      if (tokens.accept(word, '(')) {
        const query = parseQuery(tokens);
        tokens.expect(')');
        return { kind: 'subquery', form: word, query, position };
      }
      if (word === 'exists' || tokens.symbol(1) !== '[') return undefined;
      tokens.next();
      return parseConstructor(tokens, word, position);
    default:
      return undefined;
  }
}

function parseConstructor(tokens: Tokens, kind: 'array' | 'list' | 'map', position: number): Expr {
  const parseElement = (): Expr =>
    tokens.at('[') ? tokens.nested(() => parseConstructor(tokens, kind, tokens.position)) : parseExpr(tokens);
  tokens.expect('[');
  if (kind !== 'map') return { kind, elements: tokens.listUntil(']', parseElement), position };
  const entries = tokens.listUntil(']', () => {
    const key = parseExpr(tokens);
    tokens.expect('=>');
    return { key, value: parseElement() };
  });
  return { kind, entries, position };
}

function parseCase(tokens: Tokens): Expr {
  const { position } = tokens.next();
  const operand = tokens.at('when') ? undefined : parseExpr(tokens);
  const branches: { when: Expr; result: Expr }[] = [];
  do {
    tokens.expect('when');
    const when = parseExpr(tokens);
    tokens.expect('then');
    branches.push({ when, result: parseExpr(tokens) });
  } while (tokens.at('when'));
  const fallback = tokens.accept('else') ? parseExpr(tokens) : undefined;
  tokens.expect('end');
  return { kind: 'case', operand, branches, fallback, position };
}

/** A typed literal, a call, a column or `t.*`. */
function parseNamed(tokens: Tokens): Expr {
  const { position } = tokens;
  if (BARE_FUNCTIONS.has(tokens.symbol()) && tokens.symbol(1) !== '(') {
    return { kind: 'call', name: [tokens.next().text], args: [], position };
  }
  if (!tokens.atName()) throw tokens.unexpected('an expression');
  if (atTypedLiteral(tokens)) {
    const type = parseTypeName(tokens);
    const operand: Expr = { kind: 'string', position: tokens.position, value: tokens.string() };
    return { kind: 'cast', operand, type, position };
  }
  const parts = [tokens.label()];
  while (tokens.accept('.')) {
    if (tokens.accept('*')) return { kind: 'wildcard', qualifier: parts, position };
    parts.push(tokens.label());
  }
  return tokens.at('(') ? parseCall(tokens, parts, position) : { kind: 'column', parts, position };
}
