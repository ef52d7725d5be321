// Names of objects, and lists of options.
import type { ObjectName, Option, OptionValue, PlacedName } from '../ast/statement.ts';
import type { Tokens } from './tokens.ts';

export function parseDottedName(tokens: Tokens): string[] {
  const parts = [tokens.name()];
  while (tokens.accept('.')) parts.push(tokens.label());
  return parts;
}

export function parseObjectName(tokens: Tokens): ObjectName {
  const { position } = tokens;
  if (!tokens.accept('[')) return { parts: parseDottedName(tokens), position };
  const id = tokens.name();
  tokens.expect('as');
  const parts = parseDottedName(tokens);
  const version = tokens.accept('version') ? tokens.integer() : undefined;
  tokens.expect(']');
  return { parts, position, id, version };
}

export function parsePlacedName(tokens: Tokens): PlacedName {
  return { position: tokens.position, name: tokens.name() };
}

/** `(a, b)`, or nothing. */
export function parseColumnNames(tokens: Tokens): string[] {
  return tokens.at('(') ? tokens.parenthesizedList(() => tokens.name()) : [];
}

/** How many tokens `parseColumnNames` would take. It is 0 if no list of bare names comes next. */
export function afterColumnNames(tokens: Tokens): number {
  if (!tokens.at('(')) return 0;
  let ahead = 2;
  while (tokens.symbol(ahead) === ',') ahead += 2;
  return tokens.symbol(ahead) === ')' ? ahead + 1 : 0;
}

export function parseOptions(tokens: Tokens): Option[] {
  tokens.expect('(');
  return tokens.listUntil(')', parseOption);
}

/** `WITH (…)`, or nothing. */
export function parseWithOptions(tokens: Tokens): Option[] {
  return tokens.accept('with') ? parseOptions(tokens) : [];
}

export function parseOption(tokens: Tokens): Option {
  const { position } = tokens;
  if (tokens.accept('retain', 'history')) {
    tokens.accept('=');
    tokens.accept('for');
    tokens.accept('interval');
    return { name: 'RETAIN HISTORY', value: { kind: 'string', text: tokens.string() }, position };
  }
  // The name is printed without quotes.
  if (!/^[a-z_]\w*( \w+)*$/i.test(tokens.peek().text)) throw tokens.unexpected('the name of an option');
  const words = tokens.accept('follow', 'new', 'columns') ? ['follow new columns'] : [tokens.label()];
  while (tokens.peek().kind === 'word' && !atNamedValue(tokens)) words.push(tokens.next().text);
  const name = words.join(' ').toUpperCase();
  if (atOptionEnd(tokens, 0)) return { name, position };
  tokens.accept('=');
  return { name, value: parseOptionValue(tokens), position };
}

function atOptionEnd(tokens: Tokens, ahead: number): boolean {
  return tokens.peek(ahead).kind === 'end' || [',', ')', ';'].includes(tokens.symbol(ahead));
}

/** Without `=`, the last word of an option is its value. */
function atNamedValue(tokens: Tokens): boolean {
  if (tokens.at('secret') && (tokens.atName(1) || tokens.symbol(1) === '[')) return true;
  return atOptionEnd(tokens, 1) || tokens.symbol(1) === '.';
}

function parseOptionValue(tokens: Tokens): OptionValue {
  if (tokens.peek(1).kind === 'string') tokens.accept('interval');
  const { kind } = tokens.peek();
  if (kind === 'string' || kind === 'number') return { kind, text: tokens.next().text };
  if (tokens.peek(1).kind === 'number' && tokens.accept('-')) return { kind: 'number', text: `-${tokens.next().text}` };
  if (tokens.accept('*')) return { kind: 'string', text: '*' };
  const truth = tokens.acceptOneOf('true', 'on', 'false');
  if (truth) return { kind: 'boolean', value: truth !== 'false' };
  if (tokens.at('(') || (tokens.at('[') && tokens.symbol(2) !== 'as')) {
    const closer = tokens.next().text === '(' ? ')' : ']';
    return { kind: 'list', items: tokens.nested(() => tokens.listUntil(closer, parseOptionValue)) };
  }
  const isSecret = !atOptionEnd(tokens, 1) && tokens.symbol(1) !== '.' && tokens.accept('secret');
  return { kind: isSecret ? 'secret' : 'name', name: parseObjectName(tokens) };
}
