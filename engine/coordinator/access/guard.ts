// Refuses what one role may not do. A name that finds nothing passes: the statement itself reports that.
import { accessOf, Powers } from '../../catalog/access.ts';
import { type Catalog, isSystem } from '../../catalog/catalog.ts';
import { type CatalogObject, isItem, isRelation, type Item } from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import type { Privilege } from '../../sql/ast/access.ts';
import { titleOf } from '../definitions/kind-name.ts';

export class Guard {
  readonly #catalog: Catalog;
  readonly #powers: Powers;
  readonly #role: string;
  /** The views whose owners have been found to be able to read what they name. */
  readonly #checkedViews: Set<string>;

  constructor(catalog: Catalog, roleId: string, checkedViews = new Set<string>()) {
    this.#catalog = catalog;
    this.#powers = new Powers(catalog, roleId);
    this.#role = titleOf(catalog.get(roleId, 'role'));
    this.#checkedViews = checkedViews;
  }

  has(privilege: Privilege, object: CatalogObject | undefined): void {
    if (object === undefined || this.#powers.has(privilege, object)) return;
    throw this.#denied(`permission denied for ${titleOf(object)}`, `${privilege} on it`);
  }

  hasOnSystem(privilege: Privilege): void {
    if (!this.#powers.hasOnSystem(privilege))
      throw this.#denied('permission denied for the system', `${privilege} on it`);
  }

  /** Owning an item is not enough without USAGE on its schema. */
  owns(object: CatalogObject | undefined): void {
    if (object === undefined) return;
    if (isItem(object)) this.reaches(object);
    if (!this.#powers.owns(object))
      throw this.#denied(`must be owner of ${titleOf(object)}`, 'to own it, or to be a member of its owner');
  }

  isMemberOf(role: CatalogObject): void {
    if (!this.#powers.isMemberOf(role.id))
      throw this.#denied(`must be a member of ${titleOf(role)}`, 'to be granted that role');
  }

  /** Always throws, because a superuser's statements are never checked. */
  isSuperuser(action: string): never {
    throw this.#denied(`permission denied to ${action}`, 'to be a superuser');
  }

  reaches(item: Item): void {
    this.has('USAGE', this.#catalog.find(item.schemaId));
  }

  /** Throws unless the role may name the item. Reading a relation needs more: see `reads`. */
  uses(item: Item): void {
    this.reaches(item);
    if (item.kind === 'type' || item.kind === 'secret' || item.kind === 'connection') this.has('USAGE', item);
  }

  /** A view is read with the privileges of its owner, in which being a superuser does not count. */
  reads(item: Item): void {
    this.uses(item);
    if (!isRelation(item)) return;
    this.has('SELECT', item);
    if (isSystem(item) || !('query' in item) || this.#checkedViews.has(item.id)) return;
    this.#checkedViews.add(item.id);
    const owner = new Guard(this.#catalog, accessOf(item).ownerId, this.#checkedViews);
    for (const used of item.uses.map((id) => this.#catalog.find(id))) if (used && isItem(used)) owner.reads(used);
  }

  #denied(message: string, need: string): SqlError {
    return new SqlError('insufficient_privilege', message, { detail: `The ${this.#role} needs ${need}.` });
  }
}
