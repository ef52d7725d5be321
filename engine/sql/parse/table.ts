// The columns and constraints of CREATE TABLE and ALTER TABLE.
import { notSupported } from '../../repr/error.ts';
import type { Expr } from '../ast/expression.ts';
import type {
  AlterTable,
  CheckDefinition,
  ColumnDefinition,
  ColumnGroup,
  CreateTable,
  KeyDefinition,
} from '../ast/statement.ts';
import { PRECEDENCE } from '../precedence.ts';
import { parseAbove, parseExpr } from './expression.ts';
import { afterColumnNames, parseColumnNames, parseWithOptions } from './names.ts';
import type { Tokens } from './tokens.ts';
import { parseTypeName } from './type-name.ts';

interface Elements {
  readonly columns: ColumnDefinition[];
  readonly keys: KeyDefinition[];
  readonly checks: CheckDefinition[];
}

export function parseTable(tokens: Tokens): Omit<CreateTable, 'kind' | 'name' | 'ifExists' | 'temporary'> {
  const elements: Elements = { columns: [], keys: [], checks: [] };
  const indexes: ColumnGroup[] = [];
  const families: ColumnGroup[] = [];
  if (afterColumnNames(tokens) > 0 && tokens.symbol(afterColumnNames(tokens)) === 'as') parseColumnNames(tokens);
  tokens.refuse(['as', 'from webhook', 'partition of'], 'CREATE TABLE … ');
  tokens.expect('(');
  tokens.listUntil(')', () => {
    tokens.refuse(['like'], 'CREATE TABLE … ');
    if (atColumnGroup(tokens)) (tokens.at('index') ? indexes : families).push(parseColumnGroup(tokens));
    else parseElement(tokens, elements);
  });
  const options = parseWithOptions(tokens);
  tokens.refuse(['as', 'from source', 'inherits', 'on commit', 'partition by'], 'CREATE TABLE … ');
  return { ...elements, indexes, families, with: options };
}

/** `ADD …, ADD …` */
export function parseAdditions(tokens: Tokens): Pick<AlterTable, 'add' | 'ifNotExists'> {
  const { position } = tokens;
  const add: Elements = { columns: [], keys: [], checks: [] };
  const skips = tokens.list(() => {
    tokens.expect('add');
    tokens.accept('column');
    const isSkipped = tokens.accept('if', 'not', 'exists');
    if (isSkipped) parseColumn(tokens, add);
    else parseElement(tokens, add);
    return isSkipped;
  });
  const skipped = skips.filter(Boolean).length;
  if (skipped > 0 && skipped < add.columns.length) throw notSupported('IF NOT EXISTS on only some columns', position);
  return { add, ifNotExists: skipped > 0 };
}

function parseElement(tokens: Tokens, elements: Elements): void {
  refuseExclusion(tokens);
  if (tokens.atName()) parseColumn(tokens, elements);
  else if (!parseConstraint(tokens, elements)) throw tokens.unexpected('a column or a constraint');
}

/** `EXCLUDE` may also be the name of a column. */
function refuseExclusion(tokens: Tokens): void {
  if (tokens.at('exclude', 'using') || tokens.at('exclude', '(')) tokens.refuse(['exclude'], 'the constraint ');
}

/** `INDEX i (a)` is an index, whereas `index varchar(8)` is a column. */
function atColumnGroup(tokens: Tokens): boolean {
  if (!tokens.at('index') && !tokens.at('family')) return false;
  const open = tokens.atName(1) ? 2 : 1;
  return tokens.symbol(open) === '(' && tokens.atName(open + 1);
}

function parseColumnGroup(tokens: Tokens): ColumnGroup {
  tokens.next();
  const name = tokens.atName() ? tokens.name() : undefined;
  return { name, columns: parseIndexedColumns(tokens) };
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

/** A key or a check, if one comes next. On a `column`, the name may also be that of NOT NULL or DEFAULT. */
function parseConstraint(tokens: Tokens, { keys, checks }: Elements, column?: string): boolean {
  const constraint = tokens.accept('constraint') ? tokens.name() : undefined;
  const { position } = tokens;
  tokens.refuse(['references', 'foreign key', 'unique nulls not distinct', 'generated', 'collate']);
  refuseExclusion(tokens);
  if (tokens.accept('check')) {
    checks.push({ name: constraint, condition: tokens.parenthesized(parseExpr), position });
  } else if (tokens.at('primary', 'key') || tokens.at('unique')) {
    const primary = tokens.accept('primary', 'key') || !tokens.accept('unique');
    tokens.accept('nulls', 'distinct');
    const name = column === undefined && tokens.accept('index') && tokens.atName() ? tokens.name() : constraint;
    keys.push({ primary, name, columns: column === undefined ? parseIndexedColumns(tokens) : [column], position });
  } else {
    if (constraint === undefined) return false;
    if (column === undefined || !['not', 'null', 'default'].includes(tokens.symbol()))
      throw tokens.unexpected('a constraint');
  }
  tokens.refuse(['deferrable', 'not valid']);
  return true;
}

function parseColumn(tokens: Tokens, elements: Elements): void {
  const { position } = tokens;
  const name = tokens.name();
  const type = parseTypeName(tokens);
  tokens.refuse(['compression']);
  let notNull: boolean | undefined;
  let initial: Expr | undefined;
  for (;;) {
    if (tokens.at('null') || tokens.at('not', 'null')) {
      const declared = tokens.accept('not');
      if (notNull === !declared) throw tokens.error(`conflicting NULL/NOT NULL declarations for column "${name}"`);
      tokens.expect('null');
      notNull = declared;
    } else if (tokens.accept('default')) {
      if (initial) throw tokens.error(`multiple default values specified for column "${name}"`);
      initial = parseAbove(tokens, PRECEDENCE.is);
    } else if (!parseConstraint(tokens, elements, name)) break;
  }
  elements.columns.push({ name, type, notNull: notNull ?? false, default: initial, position });
}
