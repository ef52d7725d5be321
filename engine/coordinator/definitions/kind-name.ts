import type { CatalogObject } from '../../catalog/objects.ts';

/** The words for a kind of object in a message, such as `materialized view`. */
export function kindName(kind: string): string {
  return kind.replace('-', ' ');
}

/** How a message names an object, such as `index "i"`. */
export function titleOf({ kind, name }: CatalogObject): string {
  return `${kindName(kind)} "${name}"`;
}
