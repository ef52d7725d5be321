// Statements about sources, sinks and connections.
import {
  type AlterConnector,
  type ConnectorAction,
  type ConnectorKind,
  type ConnectorOption,
  type ConnectorValue,
  type CreateConnector,
  type CreateSink,
  type RouteClause,
  SINK_DESTINATIONS,
  type ValidateConnection,
} from '../ast/connector.ts';
import type { Create } from '../ast/statement.ts';
import { parseInCluster } from './cluster.ts';
import { parseFormats } from './connector-format.ts';
import { parseColumnNames, parseObjectName, parseOption, parseOptions, parseWithOptions } from './names.ts';
import { parseEmbeddedExpr, parseSource, parseTableReference } from './source.ts';
import type { Tokens } from './tokens.ts';

/** Parses CREATE CONNECTION, SOURCE or SINK, from after the name. */
export function parseCreateConnector(tokens: Tokens, object: ConnectorKind, head: Create): CreateConnector {
  if (object === 'source') return { kind: 'create-source', ...head, ...parseSource(tokens) };
  if (object === 'sink') return { kind: 'create-sink', ...head, ...parseSink(tokens) };
  tokens.expect('to');
  const target = parseWords(tokens);
  return {
    kind: 'create-connection',
    ...head,
    target,
    options: parseConnectorOptions(tokens),
    with: parseWithOptions(tokens),
  };
}

function parseWords(tokens: Tokens): string {
  const words = [tokens.label()];
  while (tokens.peek().kind === 'word') words.push(tokens.label());
  return words.join(' ').toUpperCase();
}

function parseSink(tokens: Tokens): Omit<CreateSink, 'kind' | keyof Create> {
  const cluster = parseInCluster(tokens);
  tokens.expect('from');
  const from = parseObjectName(tokens);
  tokens.expect('into');
  tokens.refuse(['iceberg'], 'CREATE SINK … INTO ');
  const into = tokens.expectOneOf(...SINK_DESTINATIONS);
  tokens.expect('connection');
  const connection = parseObjectName(tokens);
  const options = tokens.at('(') ? parseConnectorOptions(tokens) : [];
  const hasKey = tokens.at('key', '(') && tokens.accept('key');
  const key = hasKey ? { columns: parseColumnNames(tokens), enforced: !tokens.accept('not', 'enforced') } : undefined;
  const headers = tokens.accept('headers') ? tokens.name() : undefined;
  const formats = parseFormats(tokens);
  const envelope = tokens.accept('envelope') ? tokens.expectOneOf('upsert', 'debezium') : undefined;
  return {
    cluster,
    from,
    into,
    connection,
    options,
    key,
    headers,
    ...formats,
    envelope,
    with: parseWithOptions(tokens),
  };
}

/** The list may end in a comma. */
function parseConnectorOptions(tokens: Tokens): ConnectorOption[] {
  const options: ConnectorOption[] = [];
  tokens.expect('(');
  while (!tokens.at(')')) {
    options.push(parseConnectorOption(tokens));
    if (!tokens.accept(',')) break;
  }
  tokens.expect(')');
  return options;
}

const VALUE_PARSERS: Record<string, (tokens: Tokens) => ConnectorValue> = {
  broker: parseBrokers,
  brokers: parseBrokers,
  'aws privatelink': (tokens) => ({ kind: 'route', route: parseRoute(tokens, 'aws-privatelink') }),
  'topic config': parseMap,
  'sasl oauthbearer extensions': parseMap,
  'partition by': (tokens) => ({ kind: 'expression', expr: parseEmbeddedExpr(tokens) }),
};

function parseConnectorOption(tokens: Tokens): ConnectorOption {
  const { position } = tokens;
  const name = Object.keys(VALUE_PARSERS).find((words) => tokens.accept(...words.split(' ')));
  if (name === undefined) return parseOption(tokens);
  tokens.accept('=');
  return { name: name.toUpperCase(), value: VALUE_PARSERS[name](tokens), position };
}

function parseRoute(tokens: Tokens, type: RouteClause['type']): RouteClause {
  const name = parseObjectName(tokens);
  return { type, name, options: type === 'aws-privatelink' && tokens.at('(') ? parseOptions(tokens) : [] };
}

function parseBrokers(tokens: Tokens): ConnectorValue {
  const parseBroker = () => {
    const address = tokens.atName() ? tokens.name() : tokens.string();
    if (tokens.accept('using', 'ssh', 'tunnel')) return { address, via: parseRoute(tokens, 'ssh-tunnel') };
    return {
      address,
      via: tokens.accept('using', 'aws', 'privatelink') ? parseRoute(tokens, 'aws-privatelink') : undefined,
    };
  };
  const opener = tokens.acceptOneOf('(', '[');
  const brokers = opener ? tokens.list(parseBroker) : [parseBroker()];
  if (opener) tokens.expect(opener === '(' ? ')' : ']');
  return { kind: 'brokers', brokers };
}

function parseMap(tokens: Tokens): ConnectorValue {
  tokens.expect('map', '[');
  const entries = tokens.listUntil(']', () => {
    const key = tokens.string();
    tokens.expect('=>');
    return [key, tokens.string()] as const;
  });
  return { kind: 'map', entries };
}

/** Parses ALTER from after the name. Gives `undefined` for an action that other kinds of object have too. */
export function parseAlterConnector(
  tokens: Tokens,
  head: Omit<AlterConnector, 'kind' | 'action'>,
): AlterConnector | undefined {
  const action = parseAction(tokens, head.object);
  return action && { kind: 'alter-connector', ...head, action };
}

function parseAction(tokens: Tokens, object: AlterConnector['object']): ConnectorAction | undefined {
  if (object === 'table') return tokens.accept('resync') ? { kind: 'resync' } : undefined;
  if (object !== 'connection' && tokens.at('set', '(', 'size') && tokens.accept('set'))
    return { kind: 'resize', options: parseOptions(tokens) };
  if (object === 'sink' && tokens.accept('resync')) return { kind: 'resync' };
  if (object === 'sink')
    return tokens.accept('set', 'from') ? { kind: 'set-from', from: parseObjectName(tokens) } : undefined;
  if (object === 'source') {
    if (tokens.accept('resync')) return { kind: 'resync' };
    if (tokens.accept('refresh', 'references')) return { kind: 'refresh-references' };
    if (!tokens.accept('add', 'subsource') && !tokens.accept('add', 'table')) return undefined;
    return { kind: 'add-subsources', tables: tokens.list(parseTableReference), with: parseWithOptions(tokens) };
  }
  if (tokens.accept('rotate', 'keys')) return { kind: 'rotate-keys', with: parseWithOptions(tokens) };
  if (!['set', 'drop', 'reset'].some((verb) => tokens.at(verb, '('))) return undefined;
  return { kind: 'options', options: tokens.list(parseOptionChange).flat(), with: parseWithOptions(tokens) };
}

function parseOptionChange(tokens: Tokens): ConnectorOption[] {
  const { position } = tokens;
  if (tokens.expectOneOf('set', 'drop', 'reset') !== 'set') {
    return tokens.parenthesizedList(() => ({ name: parseWords(tokens), position }));
  }
  const options = parseConnectorOptions(tokens);
  if (options.length > 0 && options.every(({ value }) => value)) return options;
  throw tokens.error('SET needs options with values', position);
}

/** Parses VALIDATE CONNECTION, from after its first word. */
export function parseValidate(tokens: Tokens): ValidateConnection {
  tokens.expect('connection');
  return { kind: 'validate-connection', name: parseObjectName(tokens) };
}
