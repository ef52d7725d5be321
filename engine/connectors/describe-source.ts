// From CREATE SOURCE, and what it learnt from the upstream, to plain data that a replica can run. Does no I/O.
import { bindCheck } from '../plan/bind/statement.ts';
import { SqlError } from '../repr/error.ts';
import type { Column } from '../repr/type.ts';
import type { CreateSource } from '../sql/ast/connector.ts';
import { checkOptionNames } from './options.ts';
import type { BindCondition, Clause, DescribeContext, Described } from './source-kind.ts';
import { type SourceDescription, sourceKind } from './source-kinds.ts';

export type DescribedSource = Described<SourceDescription>;

const CLAUSES: Record<Clause, (statement: CreateSource) => boolean> = {
  'a list of columns': ({ columns }) => columns.length > 0,
  FORMAT: ({ format }) => format !== undefined,
  'KEY FORMAT': ({ keyFormat }) => keyFormat !== undefined,
  INCLUDE: ({ include }) => include.length > 0,
  'this ENVELOPE': ({ envelope = 'none', errorColumn }) => envelope !== 'none' || errorColumn !== undefined,
  'FOR ALL TABLES': ({ tables }) => tables?.kind === 'all',
  'FOR TABLES or FOR SCHEMAS': ({ tables }) => tables !== undefined && tables.kind !== 'all',
  'EXPOSE PROGRESS': ({ progress }) => progress !== undefined,
};

export function checkClauses(statement: CreateSource): void {
  const { title, clauses } = sourceKind(statement.from.kind);
  for (const [clause, isPresent] of Object.entries(CLAUSES)) {
    if (!isPresent(statement) || clauses.includes(clause as Clause)) continue;
    throw new SqlError(
      /ENVELOPE|FOR TABLES|EXPOSE/.test(clause) ? 'feature_not_supported' : 'syntax_error',
      `${title} does not take ${clause}`,
    );
  }
}

function nameColumns(columns: readonly Column[], { columns: names }: CreateSource, hint?: string): Column[] {
  if (names.length > columns.length) {
    const message = `the source has ${columns.length} columns, but ${names.length} names were given`;
    throw new SqlError('invalid_table_definition', message);
  }
  const named = columns.map((column, i) => ({ ...column, name: names[i] ?? column.name }));
  const seen = new Set<string>();
  const repeated = named.find(({ name }) => seen.size === seen.add(name).size);
  if (repeated === undefined) return named;
  throw new SqlError('duplicate_column', `column "${repeated.name}" specified more than once`, { hint });
}

export function describeSource(
  statement: CreateSource,
  context: DescribeContext,
  details: unknown = {},
): DescribedSource {
  const kind = sourceKind(statement.from.kind);
  checkClauses(statement);
  if (!kind.readsWith) checkOptionNames(statement.with, 'CREATE SOURCE', [], ['TIMESTAMP INTERVAL']);
  const bindCondition: BindCondition = (table, condition) => bindCheck(table, condition, context);
  const { description, outputs } = kind.describe(statement, details, context, bindCondition);
  const [own, ...subsources] = outputs;
  const columns = nameColumns(own.columns, statement, kind.duplicateColumnHint);
  return { description, outputs: [{ ...own, columns }, ...subsources] };
}
