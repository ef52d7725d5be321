// Which clusters read each stored relation, and which cluster writes each materialized view.
import type { Controller } from './controller.ts';

const NONE: ReadonlySet<never> = new Set();

export class Topology {
  readonly #readers = new Map<string, Set<Controller>>();
  readonly #writers = new Map<string, Controller>();
  readonly #sharedViews = new WeakMap<Controller, Set<string>>();

  /** The clusters with a job that reads the relation from storage. */
  readersOf(relation: string): ReadonlySet<Controller> {
    return this.#readers.get(relation) ?? NONE;
  }

  /** The cluster that writes a materialized view. Other relations have no writer. */
  writerOf(relation: string): Controller | undefined {
    return this.#writers.get(relation);
  }

  /** The clusters that write or read a view. */
  usersOf(view: string): Set<Controller> {
    const writer = this.#writers.get(view);
    const users = new Set(this.#readers.get(view));
    return writer ? users.add(writer) : users;
  }

  /** The views of a cluster that another cluster reads. */
  sharedViewsOf(writer: Controller): ReadonlySet<string> {
    return this.#sharedViews.get(writer) ?? NONE;
  }

  setWriter(view: string, writer: Controller | undefined): void {
    if (writer) this.#writers.set(view, writer);
    else this.#writers.delete(view);
  }

  setReader(relation: string, reader: Controller, isReading: boolean): void {
    const readers = this.#readers.get(relation) ?? new Set();
    if (isReading) readers.add(reader);
    else readers.delete(reader);
    if (readers.size > 0) this.#readers.set(relation, readers);
    else this.#readers.delete(relation);

    const writer = this.#writers.get(relation);
    if (writer === undefined) return;
    const shared = this.#sharedViews.get(writer) ?? new Set();
    this.#sharedViews.set(writer, shared);
    if (readers.size > (readers.has(writer) ? 1 : 0)) shared.add(relation);
    else shared.delete(relation);
  }
}
