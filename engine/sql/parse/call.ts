// Function calls, with the clauses of aggregates and the syntax that the standard gives some functions.
import { notSupported } from '../../repr/error.ts';
import type { Expr, ExprOf } from '../ast/expression.ts';
import { PRECEDENCE } from '../precedence.ts';
import { parseAbove, parseExpr } from './expression.ts';
import { type Argument, positionalArguments } from './named-arguments.ts';
import type { Tokens } from './tokens.ts';
import { parseOrderBy, parseOver } from './window.ts';

/** The functions with a syntax of their own that are not built: those of XML, and the standard's for JSON. */
const UNBUILT_CALLS =
  /^(treat|xml(concat|element|exists|forest|parse|pi|root|serialize|table)|json_(array|arrayagg|objectagg|exists|query|value|table|serialize))$/;

const TRIM_FUNCTIONS = { both: 'btrim', leading: 'ltrim', trailing: 'rtrim' } as const;

/** From the opening parenthesis on. */
export function parseCall(tokens: Tokens, name: readonly string[], position: number): ExprOf<'call'> {
  tokens.expect('(');
  const star = (tokens.at('*', ')') && tokens.accept('*')) || undefined;
  const quantifier = tokens.acceptOneOf('distinct', 'all');
  const written = tokens.at(')') && !quantifier ? [] : tokens.list(parseArgument);
  const args = positionalArguments(name[name.length - 1], written, position);
  const variadic = written.at(-1)?.variadic;
  const order = tokens.at('order') ? parseOrderBy(tokens) : undefined;
  tokens.expect(')');
  const withinGroup = tokens.accept('within', 'group') ? tokens.parenthesized(parseOrderBy) : undefined;
  let filter: Expr | undefined;
  if (tokens.accept('filter', '(')) {
    tokens.expect('where');
    filter = parseExpr(tokens);
    tokens.expect(')');
  }
  const nulls = (['ignore', 'respect'] as const).find((word) => tokens.accept(word, 'nulls'));
  const over = tokens.accept('over') ? parseOver(tokens) : undefined;
  const distinct = quantifier === 'distinct' || undefined;
  return { kind: 'call', name, args, variadic, star, distinct, order, withinGroup, filter, nulls, over, position };
}

function parseArgument(tokens: Tokens): Argument & { readonly variadic?: true } {
  const variadic = tokens.accept('variadic') || undefined;
  const isNamed = tokens.symbol(1) === '=>' || (tokens.symbol(1) === ':' && tokens.symbol(2) === '=');
  const name = isNamed ? tokens.name() : undefined;
  if (isNamed && !tokens.accept('=>')) tokens.expect(':', '=');
  const value = parseExpr(tokens);
  if (tokens.at(':') || tokens.at('value')) throw notSupported('a KEY VALUE pair as an argument', tokens.position);
  if (variadic && tokens.at(',')) throw tokens.unexpected(')');
  return { name, value, variadic };
}

export function parseSpecialCall(tokens: Tokens): Expr | undefined {
  if (tokens.symbol(1) !== '(') return undefined;
  const { position } = tokens;
  if (UNBUILT_CALLS.test(tokens.symbol())) throw notSupported(tokens.symbol().toUpperCase(), position);
  let name: string | undefined = tokens.acceptOneOf('extract', 'substring', 'trim', 'position', 'overlay', 'normalize');
  if (!name) return undefined;
  tokens.expect('(');
  let args: Expr[];
  if (name === 'trim') {
    name = TRIM_FUNCTIONS[tokens.acceptOneOf('both', 'leading', 'trailing') ?? 'both'];
    args = parseTrim(tokens);
  } else if (name === 'extract') args = parseExtract(tokens);
  else if (name === 'substring') args = parseSubstring(tokens);
  else if (name === 'position') args = parsePosition(tokens);
  else if (name === 'normalize') args = parseNormalize(tokens);
  else args = parseOverlay(tokens);
  while (tokens.accept(',')) args.push(parseExpr(tokens));
  tokens.expect(')');
  return { kind: 'call', name: [name], args, position };
}

function parseTrim(tokens: Tokens): Expr[] {
  if (tokens.accept('from')) return [parseExpr(tokens)];
  const first = parseExpr(tokens);
  return tokens.accept('from') ? [parseExpr(tokens), first] : [first];
}

function parseExtract(tokens: Tokens): Expr[] {
  if (tokens.symbol(1) !== 'from') return [parseExpr(tokens)];
  const { position, kind } = tokens.peek();
  const value = kind === 'string' ? tokens.string() : tokens.label();
  tokens.expect('from');
  return [{ kind: 'string', value, position }, parseExpr(tokens)];
}

function parseSubstring(tokens: Tokens): Expr[] {
  const text = parseExpr(tokens);
  if (tokens.accept('similar')) {
    const pattern = parseExpr(tokens);
    tokens.expect('escape');
    return [text, pattern, parseExpr(tokens)];
  }
  let start = tokens.accept('from') ? parseExpr(tokens) : undefined;
  if (!tokens.accept('for')) return start ? [text, start] : [text];
  const length = parseExpr(tokens);
  start ??= tokens.accept('from') ? parseExpr(tokens) : { kind: 'number', text: '1', position: length.position };
  return [text, start, length];
}

function parsePosition(tokens: Tokens): Expr[] {
  const needle = parseAbove(tokens, PRECEDENCE.like);
  return tokens.accept('in') ? [needle, parseExpr(tokens)] : [needle];
}

function parseNormalize(tokens: Tokens): Expr[] {
  const text = parseExpr(tokens);
  if (!/^nfk?[cd]$/.test(tokens.symbol(1)) || !tokens.accept(',')) return [text];
  const { position } = tokens;
  return [text, { kind: 'string', value: tokens.label(), position }];
}

function parseOverlay(tokens: Tokens): Expr[] {
  const args = [parseExpr(tokens)];
  if (!tokens.accept('placing')) return args;
  args.push(parseExpr(tokens));
  tokens.expect('from');
  args.push(parseExpr(tokens));
  if (tokens.accept('for')) args.push(parseExpr(tokens));
  return args;
}
