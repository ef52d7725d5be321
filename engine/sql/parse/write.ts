// INSERT, UPDATE and DELETE, from after their first word.
import { notSupported } from '../../repr/error.ts';
import type { Delete, Insert, SelectItem, Update, With } from '../ast/query.ts';
import { parseExpr } from './expression.ts';
import { parseFromItem } from './from.ts';
import { parseObjectName } from './names.ts';
import { atQuery, parseAliasName, parseQuery, parseSelectItem, parseWhere } from './query.ts';
import type { Tokens } from './tokens.ts';

export function parseInsert(tokens: Tokens, withClause: With | undefined): Insert {
  tokens.expect('into');
  const table = parseObjectName(tokens);
  const alias = tokens.at('values') ? undefined : parseAliasName(tokens);
  const columns = tokens.at('(') && !atQuery(tokens, 1) ? tokens.parenthesizedList(parseTarget) : [];
  const source = columns.length === 0 && tokens.accept('default', 'values') ? undefined : parseQuery(tokens);
  tokens.refuse(['on conflict']);
  return { kind: 'insert', with: withClause, table, alias, columns, source, returning: parseReturning(tokens) };
}

export function parseUpdate(tokens: Tokens, withClause: With | undefined): Update {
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

export function parseDelete(tokens: Tokens, withClause: With | undefined): Delete {
  tokens.expect('from');
  const table = parseObjectName(tokens);
  const alias = parseAliasName(tokens);
  const using = tokens.accept('using') ? tokens.list(parseFromItem) : [];
  const where = parseWhere(tokens);
  return { kind: 'delete', with: withClause, table, alias, using, where, returning: parseReturning(tokens) };
}

function parseTarget(tokens: Tokens): { name: string; position: number } {
  const { position } = tokens;
  const name = tokens.name();
  if (tokens.at('.') || tokens.at('[')) throw notSupported('writing to part of a column', position);
  return { name, position };
}

function parseAssignments(tokens: Tokens): Update['assignments'] {
  const several = tokens.at('(');
  const targets = several ? tokens.parenthesizedList(parseTarget) : [parseTarget(tokens)];
  tokens.expect('=');
  const value = parseExpr(tokens);
  const values = several && value.kind === 'row' ? value.elements : [value];
  if (values.length !== targets.length) {
    if (value.kind === 'subquery') throw notSupported('setting several columns from one subquery', value.position);
    throw tokens.error('number of columns does not match number of values', value.position);
  }
  return targets.map(({ name, position }, index) => ({ column: name, value: values[index], position }));
}

function parseReturning(tokens: Tokens): SelectItem[] {
  return tokens.accept('returning') ? tokens.list(parseSelectItem) : [];
}
