import { unreachable } from '../../repr/assert.ts';
import type { AlterConnector, CreateConnector } from '../../sql/ast/connector.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { keywordsOf } from '../../sql/print/names.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { alterRetention, alterTable } from './alter.ts';
import { clusterChangeOf } from './clusters.ts';
import { comment } from './comments.ts';
import type { DdlContext } from './context.ts';
import { drop } from './drop.ts';
import { alterDefaultPrivileges, grant } from './grants.ts';
import { createIndex, createItem } from './items.ts';
import { createDatabase, createSchema } from './namespaces.ts';
import { alterNetworkPolicy, createNetworkPolicy } from './network-policies.ts';
import { alterOwner, dropOwned, reassignOwned } from './ownership.ts';
import { rename } from './rename.ts';
import { applyReplacement } from './replacement.ts';
import { alterRole, alterRoleSetting, createRole, grantRole } from './roles.ts';
import { alterSecret } from './secrets.ts';

const OTHER_DDL = ['apply-replacement', 'rename', 'swap', 'comment', 'grant', 'grant-role', 'reassign-owned'] as const;

export type Ddl = Exclude<
  Extract<Statement, { kind: `${'create' | 'alter' | 'drop'}${string}` | (typeof OTHER_DDL)[number] }>,
  { kind: 'alter-system' }
>;

export function isDdl(statement: Statement): statement is Ddl {
  return /^(create-|alter-(?!system)|drop)/.test(statement.kind) || OTHER_DDL.some((kind) => kind === statement.kind);
}

export type ConnectorDdl = CreateConnector | AlterConnector;

export function isConnectorDdl(statement: Statement): statement is ConnectorDdl {
  return ['create-connection', 'create-source', 'create-sink', 'alter-connector'].includes(statement.kind);
}

export function tagOf(statement: Ddl): string {
  switch (statement.kind) {
    case 'apply-replacement':
      return 'ALTER MATERIALIZED VIEW';
    case 'alter-role-setting':
      return 'ALTER ROLE';
    case 'alter-retention':
    case 'alter-connector':
    case 'alter-owner':
    case 'rename':
    case 'swap':
      return `ALTER ${keywordsOf(statement.object)}`;
    case 'drop':
      return `DROP ${keywordsOf(statement.object)}`;
    case 'grant':
    case 'grant-role':
      return keywordsOf(statement.revoke ? statement.kind.replace('grant', 'revoke') : statement.kind);
    case 'create-source':
      return statement.isTable ? 'CREATE TABLE' : 'CREATE SOURCE';
    default:
      return keywordsOf(statement.kind);
  }
}

/** Works out what a statement does to the catalog, and does nothing yet. */
export function changeOf(statement: Exclude<Ddl, ConnectorDdl>, context: DdlContext): CatalogChange {
  switch (statement.kind) {
    case 'create-database':
      return createDatabase(statement, context);
    case 'create-schema':
      return createSchema(statement, context);
    case 'create-cluster':
    case 'alter-cluster':
    case 'create-cluster-replica':
    case 'alter-cluster-replica':
    case 'drop-cluster-replica':
      return clusterChangeOf(statement, context);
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
    case 'create-secret':
    case 'create-type':
      return createItem(statement, context);
    case 'drop':
      return drop(statement, context);
    case 'rename':
    case 'swap':
      return rename(statement, context);
    case 'comment':
      return comment(statement, context);
    case 'alter-owner':
      return alterOwner(statement, context);
    case 'reassign-owned':
      return reassignOwned(statement, context);
    case 'drop-owned':
      return dropOwned(statement, context);
    case 'create-role':
      return createRole(statement, context);
    case 'alter-role':
      return alterRole(statement, context);
    case 'alter-role-setting':
      return alterRoleSetting(statement, context);
    case 'grant-role':
      return grantRole(statement, context);
    case 'grant':
      return grant(statement, context);
    case 'alter-default-privileges':
      return alterDefaultPrivileges(statement, context);
    case 'create-network-policy':
      return createNetworkPolicy(statement, context);
    case 'alter-network-policy':
      return alterNetworkPolicy(statement, context);
    default:
      return unreachable(statement);
  }
}
