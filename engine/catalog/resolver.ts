import type { ObjectName } from '../sql/ast/statement.ts';
import type { Item, NamedType } from './objects.ts';

/** The catalog as one session sees it, through its database and search path. */
export interface Resolver {
  /** Finds an item by `name.id` if that is set, else by name, and then sets it. Throws if there is none. */
  item(name: ObjectName): Item;
  /** The same for types made by CREATE TYPE, but gives nothing if there is none. */
  type(name: ObjectName): NamedType | undefined;
  byId(id: string): Item;
  /** Database (but not for system objects), schema and name. */
  fullName(item: Item): readonly string[];
}
