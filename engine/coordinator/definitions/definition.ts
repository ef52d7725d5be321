import type { CatalogObject } from '../../catalog/objects.ts';
import type { Plan } from '../../plan/physical.ts';

/** An object, with the dataflow that it needs if it is a new index or materialized view. */
export interface Definition {
  readonly object: CatalogObject;
  /** `reads` has the stored relations beneath the plan, including those that it reads through indexes. */
  readonly dataflow?: { readonly plan: Plan; readonly reads: ReadonlySet<string> };
  /** The replacement whose dataflow this materialized view takes over. */
  readonly takesOver?: string;
  /**
   * Set for an index that its own transaction has dropped again. It still runs for the views that were planned on it.
   */
  readonly isDropped?: boolean;
  /** Set if only the name, owner, privileges or comments have changed, so that nothing needs to be restarted. */
  readonly isRelabelled?: boolean;
}

/** What one statement does to the catalog. Dependants are removed first, and put last. */
export interface CatalogChange {
  readonly remove?: readonly CatalogObject[];
  readonly put?: readonly Definition[];
  /** The user to name in the audit log. A change that the engine makes by itself has none. */
  readonly user?: string;
  /** The most objects that there may be afterwards, by tally. The limits are checked again at the commit. */
  readonly limits?: ReadonlyMap<string, number>;
}

export function relabelled(objects: Iterable<CatalogObject>): Definition[] {
  return Array.from(objects, (object) => ({ object, isRelabelled: true }));
}
