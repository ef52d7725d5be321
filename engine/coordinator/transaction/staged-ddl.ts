// A transaction's DDL, summed into one change. It can commit if nothing that it looked at has changed since.
import { Catalog, namespaceOf } from '../../catalog/catalog.ts';
import { type CatalogObject, isItem } from '../../catalog/objects.ts';
import { readsOf } from '../compute/plan-reads.ts';
import type { CatalogChange, Definition } from '../definitions/definition.ts';

export class StagedDdl {
  /** The committed catalog, with these changes over it. */
  readonly catalog: Catalog;
  readonly #base: Catalog;
  readonly #put = new Map<string, Definition>();
  readonly #removed: CatalogObject[] = [];
  /** Committed objects as they were when a change replaced, removed or relied on them. */
  readonly #seen = new Map<string, CatalogObject>();
  readonly #limits = new Map<string, number>();
  /** All that has been staged, in order. */
  readonly #history: CatalogChange[] = [];
  #user: string | undefined;
  #baseVersion = 0;

  constructor(base: Catalog) {
    this.#base = base;
    this.catalog = new Catalog(base);
  }

  get isEmpty(): boolean {
    return this.#put.size + this.#removed.length === 0;
  }

  /**
   * The sum of what is staged. An index that was created and dropped again is left out, unless a later plan reads it.
   */
  get change(): CatalogChange {
    const read = new Set<string>();
    const put = [...this.#put.values()].reverse().filter(({ object, dataflow, isDropped }) => {
      if (isDropped && !read.has(object.id)) return false;
      for (const id of dataflow ? readsOf(dataflow.plan).indexes : []) read.add(id);
      return true;
    });
    return { remove: this.#removed, put: put.reverse(), user: this.#user };
  }

  /** Whether this transaction creates or redefines an object. Renaming it does not count. */
  defines(id: string): boolean {
    return this.#put.has(id) && !this.#put.get(id)?.isRelabelled;
  }

  /** Returns a function that undoes what is staged from now on, for ROLLBACK TO. */
  mark(): () => void {
    const { length } = this.#history;
    return () => {
      if (this.#history.length === length) return;
      const kept = this.#history.slice(0, length);
      const baseVersion = this.#baseVersion;
      this.#forgetChanges();
      for (const change of kept) this.stage(change);
      if (kept.length > 0) this.#baseVersion = baseVersion;
      else this.#seen.clear();
    };
  }

  stage(change: CatalogChange): void {
    const { remove = [], put = [], limits, user } = change;
    this.#history.push(change);
    this.#user ??= user;
    for (const [tally, limit] of limits ?? []) this.#limits.set(tally, limit);
    if (this.isEmpty) this.#baseVersion = this.#base.version;
    for (const { id } of remove) {
      const committed = this.#see(id);
      if (committed) this.#removed.push(committed);
      const staged = this.#put.get(id);
      if (staged?.object.kind === 'index' && !committed) this.#put.set(id, { ...staged, isDropped: true });
      else this.#put.delete(id);
      this.catalog.remove(id);
    }
    for (const definition of put) {
      const { object, dataflow } = definition;
      const relied = [...(isItem(object) ? object.uses : []), ...(dataflow ? readsOf(dataflow.plan).indexes : [])];
      for (const id of [object.id, ...relied]) this.#see(id);
      const staged = this.#put.get(object.id);
      const isRelabelled = definition.isRelabelled && (staged === undefined || staged.isRelabelled);
      this.#put.set(object.id, { ...staged, ...definition, isRelabelled });
      this.catalog.put(object);
    }
  }

  /** Whether another session's DDL has invalidated this. It is exact only under the catalog's lock. */
  get conflicts(): boolean {
    const base = this.#base;
    const { catalog } = this;
    if (base.version === this.#baseVersion) return false;
    const survives = (object: CatalogObject): boolean => catalog.find(object.id) === object;
    const isOutdated = ({ object, takesOver }: Definition): boolean => {
      const namesake = base.named(namespaceOf(object), object.name);
      const previous = base.find(object.id);
      const isWider =
        object.kind === 'table' && previous?.kind === 'table' && object.columns.length > previous.columns.length;
      return (
        // A replacement was checked against the whole catalog for cycles, so any change since then conflicts.
        takesOver !== undefined ||
        (namesake !== undefined && survives(namesake)) ||
        !catalog.supports(object) ||
        (previous !== undefined && previous.name !== object.name && base.mentioning(previous).some(survives)) ||
        (isWider && base.indexesOn(object.id).some(survives))
      );
    };
    return (
      [...this.#limits].some(([tally, limit]) => catalog.count(tally) > limit) ||
      [...this.#seen].some(([id, object]) => base.find(id) !== object) ||
      this.#removed.some(({ id }) => catalog.dependantsOf(id).length > 0) ||
      [...this.#put.values()].some((definition) => !definition.isDropped && isOutdated(definition))
    );
  }

  clear(): void {
    if (this.#history.length === 0) return;
    this.#forgetChanges();
    this.#seen.clear();
  }

  #forgetChanges(): void {
    this.catalog.clear();
    this.#put.clear();
    this.#limits.clear();
    this.#removed.length = 0;
    this.#history.length = 0;
  }

  #see(id: string): CatalogObject | undefined {
    const committed = this.#seen.get(id) ?? this.#base.find(id);
    if (committed) this.#seen.set(id, committed);
    return committed;
  }
}
