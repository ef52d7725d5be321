// CREATE SOURCE, from after its name.
import { SqlError } from '../../repr/error.ts';
import {
  type CheckInput,
  CONNECTED_ORIGINS,
  type CreateSource,
  type Include,
  type Origin,
  type TableReference,
  type TableSelection,
  type WebhookOrigin,
} from '../ast/connector.ts';
import type { Expr } from '../ast/expression.ts';
import type { Option } from '../ast/statement.ts';
import { parseInCluster } from './cluster.ts';
import { parseFormats } from './connector-format.ts';
import { parseExpr } from './expression.ts';
import {
  afterColumnNames,
  parseColumnNames,
  parseDottedName,
  parseObjectName,
  parseOptions,
  parseWithOptions,
} from './names.ts';
import { Tokens } from './tokens.ts';

const INCLUDED_FIELDS = ['key', 'partition', 'offset', 'timestamp', 'headers', 'header'] as const;

export function parseSource(tokens: Tokens): Omit<CreateSource, 'kind' | 'name' | 'ifExists'> {
  const columns = parseColumnNames(tokens);
  const cluster = parseInCluster(tokens);
  tokens.expect('from');
  const origin = parseOrigin(tokens);
  const early = parseWithOptions(tokens);
  const formats = parseFormats(tokens);
  const include = parseIncludes(tokens);
  const from = origin.kind === 'webhook' && tokens.accept('check') ? { ...origin, check: parseCheck(tokens) } : origin;
  const envelope = tokens.accept('envelope') ? tokens.expectOneOf('none', 'upsert', 'debezium') : undefined;
  const errorColumn = envelope && tokens.at('(') ? tokens.parenthesized(parseErrorColumn) : undefined;
  const tables = tokens.accept('for') ? parseTableSelection(tokens) : undefined;
  const progress = tokens.accept('expose', 'progress', 'as') ? parseDottedName(tokens) : undefined;
  const options = [...early, ...parseWithOptions(tokens)];
  return { columns, cluster, from, ...formats, include, envelope, errorColumn, tables, progress, with: options };
}

/** Whether the rest of a CREATE TABLE, after any names for its columns, is FROM SOURCE. */
export function atTableFromSource(tokens: Tokens): boolean {
  const ahead = afterColumnNames(tokens);
  return tokens.symbol(ahead) === 'from' && tokens.symbol(ahead + 1) === 'source';
}

function parseOrigin(tokens: Tokens): Origin {
  const parseTrailingOptions = (): Option[] => (tokens.at('(') ? parseOptions(tokens) : []);
  tokens.refuse(['sql server', 'kafka broker'], 'CREATE SOURCE … FROM ');
  const kind = tokens.expectOneOf('file', ...CONNECTED_ORIGINS, 'webhook', 'load', 'source');
  switch (kind) {
    case 'file':
      return { kind, path: tokens.string() };
    case 'source':
      return { kind: 'subsource', parent: parseObjectName(tokens), options: parseTrailingOptions() };
    case 'webhook':
      tokens.expect('body', 'format');
      return {
        kind,
        body: tokens.accept('json', 'array') ? 'json-array' : tokens.expectOneOf('json', 'text', 'bytes'),
      };
    case 'load': {
      tokens.expect('generator');
      const generator = tokens.accept('key', 'value') ? 'KEY VALUE' : tokens.name().toUpperCase();
      return { kind: 'load-generator', generator, options: parseTrailingOptions() };
    }
    default:
      tokens.expect('connection');
      return { kind, connection: parseObjectName(tokens), options: parseTrailingOptions() };
  }
}

/** INCLUDE may be written again in place of a comma, and a comma may come before ENVELOPE. */
function parseIncludes(tokens: Tokens): Include[] {
  const included: Include[] = [];
  while (tokens.accept('include')) {
    do included.push(parseInclude(tokens));
    while (tokens.accept(',') && !tokens.at('envelope'));
  }
  return included;
}

function parseInclude(tokens: Tokens): Include {
  const { position } = tokens;
  const field = tokens.expectOneOf(...INCLUDED_FIELDS);
  if (field === 'header') {
    const name = tokens.string();
    tokens.expect('as');
    return { field, alias: tokens.label(), header: { name, bytes: tokens.accept('bytes') }, position };
  }
  const parseFilter = () => ({ keep: !tokens.accept('not'), name: tokens.string() });
  const filters = field === 'headers' && tokens.at('(') ? tokens.parenthesizedList(parseFilter) : undefined;
  return { field, filters, alias: tokens.accept('as') ? tokens.label() : undefined, position };
}

/** `EXPRESSION 'text'` is for a program that passes on a user's text, which then cannot end the clause that it is in. */
export function parseEmbeddedExpr(tokens: Tokens): Expr {
  if (tokens.peek(1).kind !== 'string' || !tokens.accept('expression')) return parseExpr(tokens);
  const { position } = tokens;
  const text = tokens.string();
  try {
    const inner = new Tokens(text);
    const expr = parseExpr(inner);
    if (inner.peek().kind !== 'end') throw inner.unexpected();
    return expr;
  } catch (error) {
    throw SqlError.fromData({ ...SqlError.from(error).toData(), position });
  }
}

function parseCheck(tokens: Tokens): WebhookOrigin['check'] {
  return tokens.parenthesized(() => ({
    inputs: tokens.accept('with') ? tokens.parenthesizedList(parseCheckInput) : [],
    condition: parseEmbeddedExpr(tokens),
  }));
}

function parseCheckInput(tokens: Tokens): CheckInput {
  const field = tokens.expectOneOf('body', 'headers', 'secret');
  const secret = field === 'secret' ? parseObjectName(tokens) : undefined;
  // The condition goes on knowing a secret by this name if it is renamed.
  const alias = tokens.accept('as') ? tokens.label() : secret?.parts.at(-1);
  return { field, secret, alias, bytes: tokens.accept('bytes') };
}

function parseErrorColumn(tokens: Tokens): string {
  tokens.expect('value', 'decoding', 'errors');
  tokens.accept('=');
  const parseInline = () => {
    tokens.expect('inline');
    return tokens.accept('as') ? tokens.label() : 'error';
  };
  return tokens.at('(') ? tokens.parenthesized(parseInline) : parseInline();
}

function parseTableSelection(tokens: Tokens): TableSelection {
  if (tokens.accept('all', 'tables')) return { kind: 'all' };
  const kind = tokens.expectOneOf('schemas', 'tables');
  if (kind === 'schemas') return { kind, schemas: tokens.parenthesizedList(() => tokens.name()) };
  return { kind, tables: tokens.parenthesizedList(parseTableReference) };
}

export function parseTableReference(tokens: Tokens): TableReference {
  const { position } = tokens;
  return { parts: parseDottedName(tokens), alias: tokens.accept('as') ? parseDottedName(tokens) : undefined, position };
}
