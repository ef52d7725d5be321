// The sources and tables whose first read is incomplete, or that are being copied again. Their rows are not a state that
// the upstream had, and nor are those of anything that is computed from them, so their readers wait.
import type { Catalog } from '../../catalog/catalog.ts';

export class PendingTables {
  readonly #catalog: Catalog;
  readonly #changed: (id: string) => void;
  readonly #waits = new Map<string, { readonly done: Promise<void>; end(): void }>();

  /** `changed` is told of each relation that becomes pending, or stops being so. */
  constructor(catalog: Catalog, changed: (id: string) => void) {
    this.#catalog = catalog;
    this.#changed = changed;
  }

  has(id: string): boolean {
    return this.#waits.has(id);
  }

  add(id: string): void {
    if (this.has(id)) return;
    let end = (): void => {};
    const done = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.#waits.set(id, { done, end });
    this.#changed(id);
  }

  /** Ends the wait for a table, because it has its snapshot or has been dropped. */
  delete(id: string): void {
    this.#waits.get(id)?.end();
    if (this.#waits.delete(id)) this.#changed(id);
  }

  /** The pending tables among these relations and everything that they are computed from. */
  under(ids: Iterable<string>): string[] {
    if (this.#waits.size === 0) return [];
    const catalog = this.#catalog;
    return catalog.closureOf([...ids].filter((id) => catalog.find(id))).flatMap(({ id }) => (this.has(id) ? [id] : []));
  }

  /** Resolves when none of the tables that are pending under these relations now is pending any more. */
  async whenSnapshotted(ids: Iterable<string>): Promise<void> {
    await Promise.all(this.under(ids).flatMap((id) => this.#waits.get(id)?.done ?? []));
  }
}
