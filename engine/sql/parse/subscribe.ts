// SUBSCRIBE, from after its first word, and the AS OF that it shares with SELECT.
import type { AsOf, Subscribe } from '../ast/statement.ts';
import { parseExpr } from './expression.ts';
import { parseObjectName, parsePlacedName, parseWithOptions } from './names.ts';
import { parseQuery, selectAllFrom } from './query.ts';
import type { Tokens } from './tokens.ts';
import { parseOrderBy } from './window.ts';

export function parseAsOf(tokens: Tokens): AsOf | undefined {
  return tokens.accept('as', 'of') ? { atLeast: tokens.accept('at', 'least'), time: parseExpr(tokens) } : undefined;
}

/** The clauses may come in any order. */
export function parseSubscribe(tokens: Tokens): Subscribe {
  tokens.accept('to');
  const query = tokens.at('(') ? tokens.parenthesized(parseQuery) : selectAllFrom(parseObjectName(tokens));
  const { position } = tokens;
  let subscribe: Subscribe = { kind: 'subscribe', query, with: [], order: [] };
  for (let clause = parseClause(tokens, subscribe); clause; clause = parseClause(tokens, subscribe)) {
    subscribe = { ...subscribe, ...clause };
  }
  if (subscribe.envelope && subscribe.order.length > 0) {
    throw tokens.error('ENVELOPE and WITHIN TIMESTAMP ORDER BY exclude each other', position);
  }
  return subscribe;
}

function parseClause(tokens: Tokens, given: Subscribe): Partial<Subscribe> | undefined {
  if (given.with.length === 0 && tokens.at('with')) return { with: parseWithOptions(tokens) };
  if (!given.asOf && tokens.at('as', 'of')) return { asOf: parseAsOf(tokens) };
  if (!given.upTo && tokens.accept('up', 'to')) return { upTo: parseExpr(tokens) };
  if (given.order.length === 0 && tokens.accept('within', 'timestamp')) return { order: parseColumnOrder(tokens) };
  if (given.envelope || !tokens.accept('envelope')) return undefined;
  const kind = tokens.expectOneOf('upsert', 'debezium');
  tokens.expect('(', 'key');
  const key = tokens.parenthesizedList(parsePlacedName);
  tokens.expect(')');
  return { envelope: { kind, key } };
}

function parseColumnOrder(tokens: Tokens): Subscribe['order'] {
  return parseOrderBy(tokens).map(({ expr, descending, nulls }) => {
    const { position } = expr;
    if (expr.kind !== 'column' || expr.parts.length > 1) {
      throw tokens.error('WITHIN TIMESTAMP ORDER BY takes only the names of columns', position);
    }
    return { name: expr.parts[0], position, descending, nullsFirst: nulls ? nulls === 'first' : descending };
  });
}
