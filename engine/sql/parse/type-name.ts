import { notSupported } from '../../repr/error.ts';
import { type Expr, type IntervalField, type TypeName } from '../ast/expression.ts';
import { parseObjectName } from './names.ts';
import type { Tokens } from './tokens.ts';

const INTERVAL_FIELDS: readonly IntervalField[] = ['year', 'month', 'day', 'hour', 'minute', 'second'];

export function parseTypeName(tokens: Tokens): TypeName {
  return tokens.nested(() => {
    const { position } = tokens;
    let type = parseBaseType(tokens);
    for (;;) {
      if (tokens.accept('list')) type = { kind: 'list', element: type, position };
      else if (!acceptArraySuffix(tokens)) return type;
      else if (type.kind !== 'array') type = { kind: 'array', element: type, position };
      tokens.deepen();
    }
  });
}

/** A field of a composite type, or a column in the definition list of a function. */
export function parseField(tokens: Tokens): { name: string; type: TypeName } {
  const field = { name: tokens.name(), type: parseTypeName(tokens) };
  tokens.refuse(['collate']);
  return field;
}

/** What follows `::` or the AS of a cast. A string that is cast to an interval with fields is such a literal. */
export function parseCastTarget(tokens: Tokens, operand: Expr, position: number): Expr {
  if (operand.kind !== 'string' || !atIntervalFields(tokens)) {
    return { kind: 'cast', operand, type: parseTypeName(tokens), position };
  }
  tokens.next();
  return { kind: 'interval', value: operand.value, ...parseIntervalQualifier(tokens), position };
}

function atIntervalFields(tokens: Tokens): boolean {
  return tokens.at('interval') && INTERVAL_FIELDS.some((field) => field === tokens.symbol(1));
}

function atNationalCharacter(tokens: Tokens): boolean {
  return tokens.at('national', 'char') || tokens.at('national', 'character');
}

function acceptArraySuffix(tokens: Tokens): boolean {
  const keyword = tokens.accept('array');
  if (tokens.accept('[', ']')) return true;
  if (!tokens.at('[') || tokens.peek(1).kind !== 'number' || tokens.symbol(2) !== ']') return keyword;
  tokens.next();
  tokens.integer();
  tokens.expect(']');
  return true;
}

function parseBaseType(tokens: Tokens): TypeName {
  const { position } = tokens;
  if (tokens.accept('map', '[')) {
    const key = parseTypeName(tokens);
    tokens.expect('=>');
    const value = parseTypeName(tokens);
    tokens.expect(']');
    return { kind: 'map', key, value, position };
  }
  const named = (name: string, modifiers: readonly number[]): TypeName => ({
    kind: 'named',
    name: { parts: [name], position },
    modifiers,
    position,
  });
  if (tokens.accept('double', 'precision')) return named('float8', []);
  if (atIntervalFields(tokens)) throw notSupported('an interval type with fields', position);
  if (tokens.accept('bit', 'varying')) return named('varbit', parseModifiers(tokens));
  if (atNationalCharacter(tokens)) tokens.next();
  if (tokens.acceptOneOf('char', 'character', 'nchar')) {
    if (tokens.accept('varying')) return named('varchar', parseModifiers(tokens));
    const modifiers = parseModifiers(tokens);
    return named('bpchar', modifiers.length > 0 || tokens.peek().kind === 'string' ? modifiers : [1]);
  }
  const clock = tokens.acceptOneOf('time', 'timestamp');
  if (clock) {
    const modifiers = parseModifiers(tokens);
    if (tokens.accept('with', 'time', 'zone')) return named(`${clock}tz`, modifiers);
    tokens.accept('without', 'time', 'zone');
    return named(clock, modifiers);
  }
  return { kind: 'named', name: parseObjectName(tokens), modifiers: parseModifiers(tokens), position };
}

function parseModifiers(tokens: Tokens): number[] {
  if (!tokens.at('(')) return [];
  return tokens.parenthesizedList(() => (tokens.accept('-') ? -tokens.integer() : tokens.integer()));
}

/** Whether a type name and then a string come next, as in `DATE '2020-01-01'`. */
export function atTypedLiteral(tokens: Tokens): boolean {
  let ahead = 1;
  if (tokens.at('double', 'precision') || atNationalCharacter(tokens)) ahead++;
  if (tokens.symbol(ahead) === 'varying') ahead++;
  while (tokens.symbol(ahead) === '.') ahead += 2;
  if (tokens.symbol(ahead) === '(' && tokens.peek(ahead + 1).kind === 'number') ahead = tokens.afterParentheses(ahead);
  if (tokens.symbol(ahead + 1) === 'time' && tokens.symbol(ahead).startsWith('with')) ahead += 3;
  return tokens.peek(ahead).kind === 'string';
}

/** What may follow the string of an interval literal: `DAY TO SECOND (3)`. */
export function parseIntervalQualifier(tokens: Tokens): {
  first?: IntervalField;
  last?: IntervalField;
  precision?: number;
} {
  const { position } = tokens;
  let first: IntervalField | undefined;
  let last = acceptIntervalField(tokens);
  if (last && tokens.accept('to')) {
    first = last;
    last = acceptIntervalField(tokens);
    if (!last) throw tokens.unexpected('an interval field');
    if (INTERVAL_FIELDS.indexOf(first) >= INTERVAL_FIELDS.indexOf(last)) {
      throw tokens.error(`invalid interval field range ${first.toUpperCase()} TO ${last.toUpperCase()}`, position);
    }
  }
  const precision = last === 'second' && tokens.at('(') ? tokens.parenthesized(() => tokens.integer()) : undefined;
  return { first, last, precision };
}

function acceptIntervalField(tokens: Tokens): IntervalField | undefined {
  return INTERVAL_FIELDS.find((field) => tokens.acceptOneOf(field, `${field}s`));
}
