// Sort orders and window definitions.
import { SqlError } from '../../repr/error.ts';
import type { FrameBoundSpec, FrameSpec, OrderItem, WindowSpec } from '../ast/query.ts';
import { parseExpr } from './expression.ts';
import type { Tokens } from './tokens.ts';

export function parseOrderBy(tokens: Tokens): OrderItem[] {
  tokens.expect('order', 'by');
  return tokens.list(() => {
    const expr = parseExpr(tokens);
    const descending = tokens.accept('using')
      ? tokens.expectOneOf('<', '>') === '>'
      : tokens.acceptOneOf('asc', 'desc') === 'desc';
    return { expr, descending, nulls: tokens.accept('nulls') ? tokens.expectOneOf('first', 'last') : undefined };
  });
}

export function parseOver(tokens: Tokens): WindowSpec {
  const { position } = tokens;
  if (tokens.at('(')) return parseWindowSpec(tokens);
  return { base: tokens.name(), bare: true, partition: [], order: [], position };
}

export function parseWindowSpec(tokens: Tokens): WindowSpec {
  const { position } = tokens;
  tokens.expect('(');
  const atClause = ['partition', 'rows', 'range', 'groups'].includes(tokens.symbol());
  const base = tokens.atName() && !atClause ? tokens.name() : undefined;
  const partition = tokens.accept('partition', 'by') ? tokens.list(parseExpr) : [];
  const order = tokens.at('order') ? parseOrderBy(tokens) : [];
  const frame = parseFrame(tokens);
  tokens.expect(')');
  return { base, partition, order, frame, position };
}

function parseFrame(tokens: Tokens): FrameSpec | undefined {
  const { position } = tokens;
  const units = tokens.acceptOneOf('rows', 'range', 'groups');
  if (!units) return undefined;
  const between = tokens.accept('between');
  const start = parseBound(tokens);
  if (between) tokens.expect('and');
  const end: FrameBoundSpec = between ? parseBound(tokens) : { direction: 'current' };
  const fault = frameFault(start, end);
  if (fault) throw new SqlError('windowing_error', fault, { position });
  return { units, start, end, exclude: parseExclusion(tokens) };
}

function parseBound(tokens: Tokens): FrameBoundSpec {
  if (tokens.accept('current', 'row')) return { direction: 'current' };
  const offset = tokens.accept('unbounded') ? undefined : parseExpr(tokens);
  return { direction: tokens.expectOneOf('preceding', 'following'), offset };
}

function frameFault(start: FrameBoundSpec, end: FrameBoundSpec): string | undefined {
  if (start.direction === 'following' && !start.offset) return 'frame start cannot be UNBOUNDED FOLLOWING';
  if (end.direction === 'preceding' && !end.offset) return 'frame end cannot be UNBOUNDED PRECEDING';
  if (start.direction === 'current' && end.direction === 'preceding') {
    return 'frame starting from current row cannot have preceding rows';
  }
  if (start.direction === 'following' && end.direction !== 'following') {
    return 'frame starting from following row cannot have preceding rows';
  }
  return undefined;
}

function parseExclusion(tokens: Tokens): FrameSpec['exclude'] {
  if (!tokens.accept('exclude') || tokens.accept('no', 'others')) return 'none';
  return tokens.accept('current', 'row') ? 'current-row' : tokens.expectOneOf('group', 'ties');
}
