import type { CatalogObject } from '../../catalog/objects.ts';
import type { Plan } from '../../plan/physical.ts';

/** An object, with the dataflow that it needs if it is a new index or materialized view. */
export interface Definition {
  readonly object: CatalogObject;
  /** `reads` are the stored relations beneath it, also those that it reads through indexes. */
  readonly dataflow?: { readonly plan: Plan; readonly reads: ReadonlySet<string> };
  /** The replacement whose dataflow this materialized view takes over. */
  readonly takesOver?: string;
  /** An index that its own transaction has dropped again. It runs for the views that were planned on it. */
  readonly isDropped?: boolean;
  /** Only names, owner, privileges or comments have changed, so what runs for it goes on as it is. */
  readonly isRelabelled?: boolean;
}

/** What one statement does to the catalog. Dependants are removed first, and put last. */
export interface CatalogChange {
  readonly remove?: readonly CatalogObject[];
  readonly put?: readonly Definition[];
  /** Who asked for it, if anyone did. */
  readonly user?: string;
  /** The most objects that there may be afterwards, by tally. */
  readonly limits?: ReadonlyMap<string, number>;
}

export function relabelled(objects: Iterable<CatalogObject>): Definition[] {
  return Array.from(objects, (object) => ({ object, isRelabelled: true }));
}
