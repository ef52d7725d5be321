// The rules that dropping a source or a sink adds to DROP.
import type { CatalogObject } from '../../catalog/objects.ts';
import { notSupported } from '../../repr/error.ts';
import { ownClusterId } from '../definitions/size-option.ts';
import type { DdlContext } from './context.ts';

/** Refuses to drop a subsource without its source, unless it is a table of a database. */
export function checkSubsourcesDropped(remove: readonly CatalogObject[]): void {
  const gone = new Set(remove.map(({ id }) => id));
  for (const object of remove) {
    if (object.kind !== 'source' || object.output === undefined || gone.has(object.parentId ?? '')) continue;
    throw notSupported(`dropping the subsource "${object.name}" without its source`);
  }
}

/** Returns the objects to remove, with each cluster that was created for one of them and would be left empty. */
export function withOwnClusters(remove: readonly CatalogObject[], { objects }: DdlContext): CatalogObject[] {
  const gone = new Set(remove.map(({ id }) => id));
  const clusters = remove.flatMap((object) => ownClusterId(object) ?? []).map((id) => objects.get(id, 'cluster'));
  return [
    ...remove,
    ...clusters.filter(({ id }) => !gone.has(id) && objects.dependantsOf(id).every((user) => gone.has(user.id))),
  ];
}
