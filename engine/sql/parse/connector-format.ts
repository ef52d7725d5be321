// FORMAT, in sources and sinks.
import type { CreateSource, Format, ReaderStrategy, RegistryFormat, SchemaDoc } from '../ast/connector.ts';
import type { ObjectName, Option } from '../ast/statement.ts';
import { parseColumnNames, parseDottedName, parseObjectName, parseOption, parseOptions } from './names.ts';
import type { Tokens } from './tokens.ts';

export function parseFormats(tokens: Tokens): Pick<CreateSource, 'format' | 'keyFormat'> {
  if (!tokens.accept('key', 'format')) return { format: tokens.accept('format') ? parseFormat(tokens) : undefined };
  const keyFormat = parseFormat(tokens);
  tokens.expect('value', 'format');
  return { keyFormat, format: parseFormat(tokens) };
}

function parseFormat(tokens: Tokens): Format {
  tokens.refuse(['json array'], 'FORMAT ');
  const kind = tokens.expectOneOf('avro', 'protobuf', 'json', 'text', 'bytes', 'regex', 'csv');
  if (kind === 'regex') return { kind, pattern: tokens.string() };
  if (kind === 'csv') return parseCsv(tokens);
  if (kind === 'json' && tokens.at('using')) return { kind: 'json-schema', registry: parseRegistry(tokens) };
  if (kind === 'avro' && tokens.accept('using', 'schema')) {
    return { kind: 'inline-avro', schema: tokens.string(), options: tokens.at('(') ? parseOptions(tokens) : [] };
  }
  if (kind === 'protobuf' && tokens.accept('message')) {
    const message = tokens.string();
    tokens.expect('using', 'schema');
    return { kind: 'inline-protobuf', message, schema: tokens.string() };
  }
  return kind === 'avro' || kind === 'protobuf' ? parseRegistryFormat(tokens, kind) : { kind };
}

function parseCsv(tokens: Tokens): Format {
  tokens.expect('with');
  const hasHeader = tokens.accept('header');
  const columns = hasHeader ? parseColumnNames(tokens) : tokens.integer();
  if (!hasHeader) tokens.expect('columns');
  return { kind: 'csv', columns, delimiter: tokens.accept('delimited', 'by') ? tokens.string() : undefined };
}

function parseRegistry(tokens: Tokens): ObjectName {
  tokens.expect('using', 'confluent', 'schema', 'registry', 'connection');
  return parseObjectName(tokens);
}

function parseRegistryFormat(tokens: Tokens, kind: RegistryFormat['kind']): RegistryFormat {
  const registry = parseRegistry(tokens);
  const options: Option[] = [];
  const docs: SchemaDoc[] = [];
  if (tokens.accept('(')) {
    const atDoc = () => tokens.at('doc', 'on') || tokens.at('key', 'doc') || tokens.at('value', 'doc');
    tokens.listUntil(')', () => (atDoc() ? docs.push(parseDoc(tokens)) : options.push(parseFormatOption(tokens))));
  }
  const key = tokens.accept('key', 'strategy') ? parseStrategy(tokens) : undefined;
  const value = tokens.accept('value', 'strategy') ? parseStrategy(tokens) : undefined;
  return { kind, registry, options, docs, strategies: { key, value } };
}

/** The last word of an option is otherwise its value. */
function parseFormatOption(tokens: Tokens): Option {
  const { position } = tokens;
  const isBare = [',', ')'].includes(tokens.symbol(2)) && tokens.accept('null', 'defaults');
  return isBare ? { name: 'NULL DEFAULTS', position } : parseOption(tokens);
}

function parseDoc(tokens: Tokens): SchemaDoc {
  const { position } = tokens;
  const side = tokens.acceptOneOf('key', 'value');
  tokens.expect('doc', 'on');
  const on = tokens.expectOneOf('type', 'column');
  const parts = parseDottedName(tokens);
  tokens.accept('=');
  return { side, on, parts, text: tokens.string(), position };
}

function parseStrategy(tokens: Tokens): ReaderStrategy {
  const kind = tokens.expectOneOf('latest', 'id', 'inline');
  if (kind === 'id') return { kind, id: tokens.integer() };
  return kind === 'inline' ? { kind, schema: tokens.string() } : { kind };
}
