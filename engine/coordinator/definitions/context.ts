// What a CREATE statement is resolved against.
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { Index } from '../../catalog/objects.ts';
import type { BindContext } from '../../plan/context.ts';

export interface DefineContext extends BindContext {
  readonly catalog: Names;
  readonly objects: Catalog;
  readonly filesRoot: string | undefined;
  readonly restoring: boolean;
  /** The indexes that a new dataflow in a cluster may read. */
  indexesOn(relationId: string, clusterId: string): readonly Index[];
}

/**
 * The context for defining the stored items again at start-up. Their names are stored in full, so no path is needed.
 */
export function restoringContext(
  objects: Catalog,
  filesRoot: string | undefined,
  indexesOn: DefineContext['indexesOn'],
): DefineContext {
  const catalog = new Names(objects, { database: '', searchPath: [] });
  return { catalog, objects, filesRoot, restoring: true, notice() {}, indexesOn };
}
