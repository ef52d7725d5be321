// The columns and constraints of CREATE TABLE.
import { parseColumnNames } from './names.ts';
import { quoteIdentifier } from '../quote.ts';
import type { Expr } from '../ast/expression.ts';
import type { ColumnDefinition, CreateTable, KeyDefinition } from '../ast/statement.ts';
import { PRECEDENCE } from '../precedence.ts';
import { parseAbove } from './expression.ts';
import type { Tokens } from './tokens.ts';
import { parseTypeName } from './type-name.ts';

export function parseTableElements(tokens: Tokens): Pick<CreateTable, 'columns' | 'keys' | 'hints'> {
  const hints: string[] = [];
  const columns: ColumnDefinition[] = [];
  const keys: KeyDefinition[] = [];
  tokens.refuse(['as', 'from source', 'from webhook', 'partition of'], 'CREATE TABLE … ');
  tokens.expect('(');
  tokens.listUntil(')', () => {
    tokens.refuse(['like'], 'CREATE TABLE … ');
    if (atHint(tokens)) return hints.push(parseHint(tokens));
    if (tokens.atName()) return columns.push(parseColumn(tokens, keys));
    const key = parseKey(tokens, parseConstraintName(tokens));
    if (!key) throw tokens.unexpected('a column or a constraint');
    return keys.push(key);
  });
  tokens.refuse(['as', 'with', 'from source', 'inherits', 'partition by'], 'CREATE TABLE … ');
  return { columns, keys, hints };
}

/** `INDEX i (a)` is a hint, where `index varchar(8)` is a column. */
function atHint(tokens: Tokens): boolean {
  const open = tokens.symbol(1) === '(' ? 1 : 2;
  return (
    (tokens.at('index') || tokens.at('family')) &&
    tokens.atName(1) === (open === 2) &&
    tokens.symbol(open) === '(' &&
    tokens.atName(open + 1)
  );
}

function parseHint(tokens: Tokens): string {
  const keyword = tokens.next().text.toUpperCase();
  const name = tokens.atName() ? ` ${quoteIdentifier(tokens.name())}` : '';
  return `${keyword}${name} (${parseIndexedColumns(tokens).map(quoteIdentifier).join(', ')})`;
}

/** An index is not sorted and holds whole rows, so directions and STORING are satisfied as they are. */
function parseIndexedColumns(tokens: Tokens): string[] {
  const columns = tokens.parenthesizedList(() => {
    const name = tokens.name();
    skipDirection(tokens);
    return name;
  });
  if (tokens.accept('storing')) parseColumnNames(tokens);
  return columns;
}

export function skipDirection(tokens: Tokens): void {
  tokens.acceptOneOf('asc', 'desc');
  if (tokens.accept('nulls')) tokens.expectOneOf('first', 'last');
}

function parseConstraintName(tokens: Tokens): string | undefined {
  return tokens.accept('constraint') ? tokens.name() : undefined;
}

function parseKey(tokens: Tokens, constraint: string | undefined, column?: string): KeyDefinition | undefined {
  const { position } = tokens;
  tokens.refuse(['check', 'references', 'foreign key', 'unique nulls not distinct', 'generated', 'collate']);
  const primary = tokens.accept('primary', 'key');
  if (!primary && !tokens.accept('unique')) return undefined;
  tokens.accept('nulls', 'distinct');
  const name = column === undefined && tokens.accept('index') && tokens.atName() ? tokens.name() : constraint;
  const columns = column === undefined ? parseIndexedColumns(tokens) : [column];
  tokens.refuse(['deferrable']);
  return { primary, name, columns, position };
}

function parseColumn(tokens: Tokens, keys: KeyDefinition[]): ColumnDefinition {
  const { position } = tokens;
  const name = tokens.name();
  const type = parseTypeName(tokens);
  let notNull: boolean | undefined;
  let initial: Expr | undefined;
  for (;;) {
    const constraint = parseConstraintName(tokens);
    if (tokens.at('null') || tokens.at('not', 'null')) {
      const declared = tokens.accept('not');
      if (notNull === !declared) throw tokens.error(`conflicting NULL/NOT NULL declarations for column "${name}"`);
      tokens.expect('null');
      notNull = declared;
    } else if (tokens.accept('default')) {
      if (initial) throw tokens.error(`multiple default values specified for column "${name}"`);
      initial = parseAbove(tokens, PRECEDENCE.is);
    } else {
      const key = parseKey(tokens, constraint, name);
      if (!key && constraint) throw tokens.unexpected('a constraint');
      if (!key) return { name, type, notNull: notNull ?? false, default: initial, position };
      keys.push(key);
    }
  }
}
