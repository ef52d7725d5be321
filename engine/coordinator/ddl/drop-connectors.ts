// The rules that dropping a source or a sink adds to DROP.
import type { CatalogObject } from '../../catalog/objects.ts';
import { notSupported } from '../../repr/error.ts';
import { ownClusterId } from '../definitions/size-option.ts';
import type { DdlContext } from './context.ts';

/** Only a database's tables can go without their source. */
export function checkSubsourcesDropped(remove: readonly CatalogObject[]): void {
  const gone = new Set(remove.map(({ id }) => id));
  for (const object of remove) {
    if (object.kind !== 'source' || object.output === undefined || gone.has(object.parentId ?? '')) continue;
    throw notSupported(`dropping the subsource "${object.name}" without its source`);
  }
}

/** Adds the clusters that these objects leave empty, if they were made for them. */
export function withOwnClusters(remove: readonly CatalogObject[], { objects }: DdlContext): CatalogObject[] {
  const gone = new Set(remove.map(({ id }) => id));
  const clusters = remove.flatMap((object) => ownClusterId(object) ?? []).map((id) => objects.get(id, 'cluster'));
  return [
    ...remove,
    ...clusters.filter(({ id }) => !gone.has(id) && objects.dependantsOf(id).every((user) => gone.has(user.id))),
  ];
}
