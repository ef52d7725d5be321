import { unreachable } from '../../repr/assert.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { alterRetention, alterTable } from './alter.ts';
import { alterCluster, createCluster } from './clusters.ts';
import { type DdlContext, kindName } from './context.ts';
import type { CatalogChange } from './definition.ts';
import { drop } from './drop.ts';
import { createIndex, createItem } from './items.ts';
import { createDatabase, createSchema } from './namespaces.ts';
import { applyReplacement } from './replacement.ts';
import { alterSecret } from './secrets.ts';

export type Ddl = Exclude<
  Extract<Statement, { kind: `create-${string}` | `alter-${string}` | 'apply-replacement' | 'drop' }>,
  { kind: 'alter-system' }
>;

export function isDdl(statement: Statement): statement is Ddl {
  return /^(create-|alter-(?!system)|apply-|drop$)/.test(statement.kind);
}

export function tagOf(statement: Ddl): string {
  if (statement.kind === 'apply-replacement') return 'ALTER MATERIALIZED VIEW';
  if (statement.kind === 'alter-retention') return `ALTER ${kindName(statement.object).toUpperCase()}`;
  return (
    statement.kind === 'drop' ? `drop ${kindName(statement.object)}` : statement.kind.replaceAll('-', ' ')
  ).toUpperCase();
}

/** Works out what a statement does to the catalog, and does nothing yet. */
export function changeOf(statement: Ddl, context: DdlContext): CatalogChange {
  switch (statement.kind) {
    case 'create-database':
      return createDatabase(statement, context);
    case 'create-schema':
      return createSchema(statement, context);
    case 'create-cluster':
      return createCluster(statement, context);
    case 'alter-cluster':
      return alterCluster(statement, context);
    case 'alter-table':
      return alterTable(statement, context);
    case 'alter-retention':
      return alterRetention(statement, context);
    case 'alter-secret':
      return alterSecret(statement, context);
    case 'apply-replacement':
      return applyReplacement(statement, context);
    case 'create-index':
      return createIndex(statement, context);
    case 'create-table':
    case 'create-view':
    case 'create-materialized-view':
    case 'create-connection':
    case 'create-source':
    case 'create-secret':
    case 'create-type':
      return createItem(statement, context);
    case 'drop':
      return drop(statement, context);
    default:
      return unreachable(statement);
  }
}
