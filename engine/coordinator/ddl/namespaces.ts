// CREATE DATABASE and CREATE SCHEMA.
import { singleName } from '../../catalog/names.ts';
import { notSupported } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { claimName, type DdlContext, refuseReservedName } from './context.ts';
import type { CatalogChange } from '../definitions/definition.ts';

export function createDatabase(
  { name, ifExists }: Statement & { kind: 'create-database' },
  context: DdlContext,
): CatalogChange {
  if (ifExists === 'replace') throw notSupported('CREATE OR REPLACE DATABASE');
  if (claimName(context, 'databases', singleName(name), { ifExists, position: name.position })) return {};
  const { owner } = context;
  const database = { kind: 'database', ...context.newId(), name: singleName(name), owner } as const;
  const schema = { kind: 'schema', ...context.newId(), name: 'public', databaseId: database.id, owner } as const;
  return { put: [{ object: database }, { object: schema }] };
}

export function createSchema(
  { name: path, ifExists }: Statement & { kind: 'create-schema' },
  context: DdlContext,
): CatalogChange {
  if (ifExists === 'replace') throw notSupported('CREATE OR REPLACE SCHEMA');
  const { position } = path;
  const name = path.parts[path.parts.length - 1];
  refuseReservedName('schema', name, position);
  const databaseId = context.catalog.databaseOf(path).id;
  if (claimName(context, databaseId, name, { ifExists, position })) return {};
  return { put: [{ object: { kind: 'schema', ...context.newId(), name, databaseId, owner: context.owner } }] };
}
