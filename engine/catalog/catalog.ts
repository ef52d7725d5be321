// The objects that exist, by id, by name and by what they depend on. Every operation costs what it touches, whatever
// the size of the catalog. A catalog may lie over another, whose objects show through unless it has removed or replaced
// them: that is how a transaction sees its own DDL.
import { assert } from '../repr/assert.ts';
import { type CatalogObject, type Index, type Item, isItem } from './objects.ts';

/** Where a name is looked up: among databases, among clusters, or in a database or schema with this id. */
export type Namespace = 'databases' | 'clusters' | 'system' | (string & {});

/** Where a session's temporary schema is. */
export function sessionNamespace(sessionId: number): Namespace {
  return `session/${sessionId}`;
}

export function namespaceOf(object: CatalogObject): Namespace {
  if (isItem(object)) return object.schemaId;
  if (object.kind !== 'schema') return object.kind === 'database' ? 'databases' : 'clusters';
  return object.sessionId === undefined ? (object.databaseId ?? 'system') : sessionNamespace(object.sessionId);
}

export function isSystem({ id }: { readonly id: string }): boolean {
  return id.startsWith('s');
}

interface Dependant {
  readonly id: string;
  readonly databaseId?: string;
  readonly schemaId?: string;
  readonly clusterId?: string;
  readonly uses?: readonly string[];
}

/** The ids of everything that an object needs: what holds it, what runs it, and what it names. */
export function requirementsOf({ databaseId, schemaId, clusterId, uses = [] }: Dependant): string[] {
  return [databaseId, schemaId, clusterId, ...uses].filter((id) => id !== undefined);
}

export class Catalog {
  readonly #base: Catalog | undefined;
  readonly #hidden = new Set<string>();
  readonly #objects = new Map<string, CatalogObject>();
  readonly #names = new Map<string, CatalogObject>();
  readonly #dependants = new Map<string, Set<string>>();
  readonly #indexes = new Map<string, readonly Index[]>();
  #version = 0;

  constructor(base?: Catalog) {
    this.#base = base;
  }

  /** Rises whenever anything changes. */
  get version(): number {
    return this.#version + (this.#base?.version ?? 0);
  }

  get objects(): Iterable<CatalogObject> {
    return this.#base ? this.#over(this.#base.objects, this.#objects.values()) : this.#objects.values();
  }

  find(id: string): CatalogObject | undefined {
    return this.#objects.get(id) ?? (this.#hidden.has(id) ? undefined : this.#base?.find(id));
  }

  /** For an id that another object refers to. */
  get<Kind extends CatalogObject['kind']>(id: string, kind: Kind): CatalogObject & { kind: Kind } {
    const object = this.find(id);
    assert(object?.kind === kind, `${id} is a ${kind}`);
    return object as CatalogObject & { kind: Kind };
  }

  named(namespace: Namespace, name: string): CatalogObject | undefined {
    const beneath = this.#base?.named(namespace, name);
    return this.#names.get(`${namespace}.${name}`) ?? (beneath && !this.#hidden.has(beneath.id) ? beneath : undefined);
  }

  /** The objects that have this one among their requirements. */
  dependantsOf(id: string): CatalogObject[] {
    const own = [...(this.#dependants.get(id) ?? [])].flatMap((dependant) => this.#objects.get(dependant) ?? []);
    return this.#over(this.#base?.dependantsOf(id) ?? [], own);
  }

  indexesOn(relationId: string): readonly Index[] {
    return this.#over(this.#base?.indexesOn(relationId) ?? [], this.#indexes.get(relationId) ?? []);
  }

  /** The items with these ids, and all that they name, however indirectly. */
  closureOf(ids: Iterable<string>): Item[] {
    return this.#reach(ids, (item) => item.uses);
  }

  /** The items with these ids, and all that name them, however indirectly. */
  downstreamOf(ids: Iterable<string>): Item[] {
    return this.#reach(ids, (item) => this.dependantsOf(item.id).map(({ id }) => id));
  }

  /** Adds an object, or replaces the one with its id. */
  put(object: CatalogObject): void {
    this.remove(object.id);
    this.#objects.set(object.id, object);
    this.#names.set(`${namespaceOf(object)}.${object.name}`, object);
    for (const id of requirementsOf(object))
      this.#dependants.set(id, (this.#dependants.get(id) ?? new Set<string>()).add(object.id));
    if (object.kind === 'index') this.#indexes.set(object.onId, [...(this.#indexes.get(object.onId) ?? []), object]);
  }

  remove(id: string): void {
    this.#version++;
    if (this.#base) this.#hidden.add(id);
    const object = this.#objects.get(id);
    if (object === undefined) return;
    this.#objects.delete(id);
    this.#names.delete(`${namespaceOf(object)}.${object.name}`);
    for (const required of requirementsOf(object)) {
      const dependants = this.#dependants.get(required);
      if (dependants?.delete(id) && dependants.size === 0) this.#dependants.delete(required);
    }
    if (object.kind !== 'index') return;
    const others = this.#indexes.get(object.onId)?.filter((index) => index !== object) ?? [];
    if (others.length > 0) this.#indexes.set(object.onId, others);
    else this.#indexes.delete(object.onId);
  }

  /** Leaves only what lies beneath. */
  clear(): void {
    this.#version++;
    for (const own of [this.#hidden, this.#objects, this.#names, this.#dependants, this.#indexes]) own.clear();
  }

  #over<T extends CatalogObject>(beneath: Iterable<T>, own: Iterable<T>): T[] {
    return [...[...beneath].filter(({ id }) => !this.#hidden.has(id)), ...own];
  }

  #reach(ids: Iterable<string>, neighboursOf: (item: Item) => readonly string[]): Item[] {
    const reached = new Set(ids);
    const items: Item[] = [];
    for (const id of reached) {
      const object = this.find(id);
      if (object === undefined || !isItem(object)) continue;
      items.push(object);
      for (const neighbour of neighboursOf(object)) reached.add(neighbour);
    }
    return items;
  }
}
