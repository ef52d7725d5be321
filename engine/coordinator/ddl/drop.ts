// DROP, and the objects that are dropped with its target.
import type { Catalog } from '../../catalog/catalog.ts';
import type { CatalogObject } from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import type { Drop } from '../../sql/ast/statement.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { titleOf } from '../definitions/kind-name.ts';
import type { DdlContext } from './context.ts';
import { checkSubsourcesDropped, withOwnClusters } from './drop-connectors.ts';
import { refuseActivePolicy } from './network-policies.ts';
import { dropRoles } from './roles.ts';
import { findTarget } from './targets.ts';

export function drop({ object: kind, names, ifExists, cascade }: Drop, context: DdlContext): CatalogChange {
  const targets = names.flatMap((name) => findTarget(kind, { name, ifExists }, context) ?? []);
  return kind === 'role' ? dropRoles(targets, context) : dropObjects(targets, cascade, context);
}

export function dropObjects(targets: readonly CatalogObject[], cascade: boolean, context: DdlContext): CatalogChange {
  for (const target of targets) refuseActivePolicy(target, context);
  const remove = withDependants(context.objects, targets, cascade);
  checkSubsourcesDropped(remove);
  return { remove: withOwnClusters(remove, context) };
}

/** Whether an object is dropped with `owner` even without CASCADE, as an index is with its relation. */
function isPartOf(object: CatalogObject, owner: CatalogObject): boolean {
  if (object.kind === 'index') return object.onId === owner.id;
  if (object.kind === 'source') return object.parentId === owner.id && !object.isTable;
  return object.kind === 'schema' || object.kind === 'default-privileges';
}

/** The targets and everything that is dropped with them, dependants first. Throws if that needs CASCADE. */
export function withDependants(catalog: Catalog, targets: readonly CatalogObject[], cascade: boolean): CatalogObject[] {
  const allowed = new Set(targets);
  const visited = new Set<CatalogObject>();
  const ordered: CatalogObject[] = [];
  const visit = (object: CatalogObject): void => {
    if (visited.has(object)) return;
    visited.add(object);
    for (const dependant of catalog.dependantsOf(object.id)) visit(dependant);
    ordered.push(object);
  };
  for (const target of targets) visit(target);

  for (const object of allowed)
    for (const dependant of catalog.dependantsOf(object.id)) if (isPartOf(dependant, object)) allowed.add(dependant);
  for (const object of cascade ? [] : allowed) {
    const dependant = catalog.dependantsOf(object.id).find((candidate) => !allowed.has(candidate));
    if (dependant === undefined) continue;
    const message = `cannot drop ${titleOf(object)}: ${titleOf(dependant)} depends on it`;
    throw new SqlError('dependent_objects_still_exist', message, { hint: 'Drop that first, or use DROP … CASCADE.' });
  }
  return ordered;
}
