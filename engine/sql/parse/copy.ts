// COPY, with its options in parentheses or in PostgreSQL's older form.
import type { ObjectName, Option, OptionValue, PlacedName, Select, Statement, Subscribe } from '../ast/statement.ts';
import { parseObjectName, parseOptions, parsePlacedName } from './names.ts';
import { selectAllFrom } from './query.ts';
import type { Tokens } from './tokens.ts';

function parseOlderOption(tokens: Tokens): Option {
  const { position } = tokens;
  const text = (value: string): OptionValue => ({ kind: 'string', text: value });
  const word = tokens.expectOneOf(
    'csv',
    'binary',
    'header',
    'freeze',
    'force',
    'delimiter',
    'null',
    'quote',
    'escape',
    'encoding',
  );
  const name = word.toUpperCase();
  if (word === 'csv' || word === 'binary') return { name: 'FORMAT', value: text(word), position };
  if (word === 'header' || word === 'freeze') return { name, position };
  if (word === 'force') {
    const what = tokens.accept('not', 'null') ? 'NOT_NULL' : tokens.expectOneOf('quote', 'null').toUpperCase();
    const items = tokens.accept('*') ? [text('*')] : tokens.list(() => text(tokens.name()));
    return { name: `FORCE_${what}`, value: { kind: 'list', items }, position };
  }
  tokens.accept('as');
  return { name, value: text(tokens.string()), position };
}

/** Where the data is, and how it looks. */
function parseRest(tokens: Tokens, stream: 'stdin' | 'stdout'): { url?: string; with: Option[] } {
  tokens.refuse(['program'], 'COPY with a ');
  const url = tokens.peek().kind === 'string' ? tokens.string() : undefined;
  if (url === undefined) tokens.expect(stream);
  tokens.accept('with');
  const options = tokens.at('(') ? parseOptions(tokens) : [];
  tokens.refuse(['where'], 'COPY … ');
  while (tokens.peek().kind === 'word') options.push(parseOlderOption(tokens));
  return { url, with: options };
}

function selectFrom(table: ObjectName, columns: readonly PlacedName[]): Select {
  const query = selectAllFrom(table);
  const items = columns.map(({ name, position }) => ({ expr: { kind: 'column', parts: [name], position } as const }));
  const body = items.length > 0 ? { ...query.body, items } : query.body;
  return { kind: 'select', query: { ...query, body } };
}

export function parseCopy(tokens: Tokens, parseRowSource: (tokens: Tokens) => Select | Subscribe): Statement {
  if (tokens.at('(')) {
    const source = tokens.parenthesized(parseRowSource);
    tokens.expect('to');
    return { kind: 'copy-to', source, ...parseRest(tokens, 'stdout') };
  }
  const isInto = tokens.accept('into');
  const table = parseObjectName(tokens);
  const columns = tokens.at('(') ? tokens.parenthesizedList(parsePlacedName) : [];
  if (!isInto && tokens.accept('to')) {
    return { kind: 'copy-to', source: selectFrom(table, columns), ...parseRest(tokens, 'stdout') };
  }
  tokens.expect('from');
  return { kind: 'copy-from', table, columns, ...parseRest(tokens, 'stdin') };
}
