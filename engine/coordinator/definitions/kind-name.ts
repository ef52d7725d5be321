import { type CatalogObject, shownKindOf } from '../../catalog/objects.ts';

/** The words for a kind of object in a message, such as `materialized view`. */
export function kindName(kind: string): string {
  return kind.replace('-', ' ');
}

/** How a message names an object, such as `index "i"`. */
export function titleOf(object: CatalogObject): string {
  return `${kindName(shownKindOf(object))} "${object.name}"`;
}
