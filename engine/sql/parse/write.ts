// INSERT, UPDATE and DELETE.
import { notSupported } from '../../repr/error.ts';
import type { Delete, Insert, OnConflict, Query, SelectItem, Update, With } from '../ast/query.ts';
import type { PlacedName } from '../ast/statement.ts';
import { parseExpr } from './expression.ts';
import { parseFromItem } from './from.ts';
import { parseObjectName, parsePlacedName } from './names.ts';
import { atQuery, parseAliasName, parseQuery, parseSelectItem, parseWhere, selectFrom } from './query.ts';
import type { Tokens } from './tokens.ts';

/** Gives nothing if no such statement starts here. */
export function parseWrite(tokens: Tokens, withClause: With | undefined): Insert | Update | Delete | undefined {
  if (tokens.accept('insert')) return parseInsert(tokens, withClause);
  if (tokens.accept('update')) return parseUpdate(tokens, withClause);
  return tokens.accept('delete') ? parseDelete(tokens, withClause) : undefined;
}

function parseInsert(tokens: Tokens, withClause: With | undefined): Insert {
  tokens.expect('into');
  const table = parseObjectName(tokens);
  const alias = tokens.at('values') || tokens.at('overriding') ? undefined : parseAliasName(tokens);
  const columns = tokens.at('(') && !atQuery(tokens, 1) ? tokens.parenthesizedList(parseTarget) : [];
  tokens.refuse(['overriding system value', 'overriding user value']);
  const source = columns.length === 0 && tokens.accept('default', 'values') ? undefined : parseQuery(tokens);
  const conflict = parseConflict(tokens);
  return {
    kind: 'insert',
    with: withClause,
    table,
    alias,
    columns,
    source,
    conflict,
    returning: parseReturning(tokens),
  };
}

function parseConflict(tokens: Tokens): OnConflict | undefined {
  const { position } = tokens;
  if (!tokens.accept('on', 'conflict')) return undefined;
  const constraint = tokens.accept('on', 'constraint') ? tokens.name() : undefined;
  const columns = constraint === undefined && tokens.at('(') ? tokens.parenthesizedList(parsePlacedName) : [];
  tokens.refuse(['where'], 'ON CONFLICT (…) ');
  tokens.expect('do');
  if (tokens.expectOneOf('nothing', 'update') === 'nothing') return { columns, constraint, position };
  if (constraint === undefined && columns.length === 0) {
    throw tokens.error('ON CONFLICT DO UPDATE requires the columns or the name of a key', position);
  }
  tokens.expect('set');
  return {
    columns,
    constraint,
    update: { assignments: tokens.list(parseAssignments).flat(), where: parseWhere(tokens) },
    position,
  };
}

function parseUpdate(tokens: Tokens, withClause: With | undefined): Update {
  const table = parseObjectName(tokens);
  const alias = parseAliasName(tokens);
  tokens.expect('set');
  const assignments = tokens.list(parseAssignments).flat();
  const from = tokens.accept('from') ? tokens.list(parseFromItem) : [];
  const where = parseWhere(tokens);
  return {
    kind: 'update',
    with: withClause,
    table,
    alias,
    assignments,
    from,
    where,
    returning: parseReturning(tokens),
  };
}

function parseDelete(tokens: Tokens, withClause: With | undefined): Delete {
  tokens.expect('from');
  const table = parseObjectName(tokens);
  const alias = parseAliasName(tokens);
  const using = tokens.accept('using') ? tokens.list(parseFromItem) : [];
  const where = parseWhere(tokens);
  return { kind: 'delete', with: withClause, table, alias, using, where, returning: parseReturning(tokens) };
}

function parseTarget(tokens: Tokens): PlacedName {
  const target = parsePlacedName(tokens);
  if (tokens.at('.') || tokens.at('[')) throw notSupported('writing to part of a column', target.position);
  return target;
}

function parseAssignments(tokens: Tokens): Update['assignments'] {
  const several = tokens.at('(');
  const targets = several ? tokens.parenthesizedList(parseTarget) : [parseTarget(tokens)];
  tokens.expect('=');
  const value = parseExpr(tokens);
  const values = several && value.kind === 'row' ? value.elements : [value];
  if (targets.length > 1 && value.kind === 'subquery' && value.form === 'scalar') {
    const { body } = value.query;
    if (body.kind !== 'select' || body.items.length <= targets.length) return assignFromSubquery(targets, value.query);
  }
  if (values.length !== targets.length)
    throw tokens.error('number of columns does not match number of values', value.position);
  return targets.map(({ name, position }, index) => ({ column: name, value: values[index], position }));
}

/** `(a, b) = (query)` is `a = (SELECT a FROM (query) AS q (a, b))`, and likewise for b. */
function assignFromSubquery(targets: readonly PlacedName[], query: Query): Update['assignments'] {
  const alias = { name: 'q', columns: targets.map(({ name }) => name) };
  return targets.map(({ name, position }) => {
    const items: SelectItem[] = [{ expr: { kind: 'column', parts: [name], position } }];
    const row = selectFrom(items, { kind: 'subquery', query, lateral: false, alias, position });
    return { column: name, value: { kind: 'subquery', form: 'scalar', query: row, position }, position };
  });
}

function parseReturning(tokens: Tokens): SelectItem[] {
  return tokens.accept('returning') ? tokens.list(parseSelectItem) : [];
}
