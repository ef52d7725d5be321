// The sources and tables whose first read is incomplete, or that are being copied again. Their rows are not a state that
// the upstream had, and nor are those of anything that is computed from them, so their readers wait.
import type { Catalog } from '../../catalog/catalog.ts';

export class PendingTables {
  readonly #catalog: Catalog;
  readonly #changed: (id: string) => void;
  readonly #waits = new Map<string, { readonly done: Promise<void>; end(): void }>();
  /** The time at which each relation last stopped being pending, and the latest of those. */
  readonly #wholeFrom = new Map<string, number>();
  #latestWholeFrom = -Infinity;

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

  /** Ends the wait for a relation, which is whole from `time` on. */
  complete(id: string, time: number): void {
    if (!this.has(id)) return;
    this.#wholeFrom.set(id, time);
    this.#latestWholeFrom = time;
    this.#end(id);
  }

  /** Forgets a relation that has been dropped. */
  remove(id: string): void {
    this.#wholeFrom.delete(id);
    this.#end(id);
  }

  /**
   * The pending relations among these and everything that they are computed from. With `time`, also those that have
   * been pending since then.
   */
  under(ids: Iterable<string>, time = Infinity): string[] {
    if (this.#waits.size === 0 && time >= this.#latestWholeFrom) return [];
    const catalog = this.#catalog;
    const beneath = catalog.closureOf([...ids].filter((id) => catalog.find(id))).map(({ id }) => id);
    return beneath.filter((id) => this.has(id) || time < (this.#wholeFrom.get(id) ?? -Infinity));
  }

  /** Resolves once nothing under these relations is pending. */
  async whenSnapshotted(ids: readonly string[]): Promise<void> {
    for (let pending = this.under(ids); pending.length > 0; pending = this.under(ids))
      await Promise.all(pending.flatMap((id) => this.#waits.get(id)?.done ?? []));
  }

  #end(id: string): void {
    this.#waits.get(id)?.end();
    if (this.#waits.delete(id)) this.#changed(id);
  }
}
