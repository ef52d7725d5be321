// One cluster's jobs, with what they read from storage and from one another.
import { isMaintained, type Job } from './job.ts';

export class JobSet {
  /** The jobs in the order of their creation, which puts each index before its readers. */
  readonly #byId = new Map<string, Job>();
  readonly #unmaintained = new Set<Job>();
  /** How many jobs read each relation from storage. */
  readonly #readCounts = new Map<string, number>();
  readonly #readsChanged: (relation: string, isRead: boolean) => void;

  /** `readsChanged` is called when a relation gains its first reader among these jobs, or loses its last. */
  constructor(readsChanged: (relation: string, isRead: boolean) => void) {
    this.#readsChanged = readsChanged;
  }

  get size(): number {
    return this.#byId.size;
  }

  /** The queries, subscriptions and sinks. */
  get unmaintained(): ReadonlySet<Job> {
    return this.#unmaintained;
  }

  get(id: string): Job | undefined {
    return this.#byId.get(id);
  }

  values(): Iterable<Job> {
    return this.#byId.values();
  }

  add(job: Job): void {
    this.#byId.set(job.id, job);
    if (!isMaintained(job.purpose)) this.#unmaintained.add(job);
    for (const index of job.indexes) this.#byId.get(index)?.readers.add(job);
    for (const relation of job.relations) {
      const count = this.#readCounts.get(relation) ?? 0;
      this.#readCounts.set(relation, count + 1);
      if (count === 0) this.#readsChanged(relation, true);
    }
  }

  /** Returns the dropped indexes that the job was reading, which may now have no reader left. */
  delete(job: Job): Job[] {
    this.#byId.delete(job.id);
    this.#unmaintained.delete(job);
    for (const relation of job.relations) {
      const count = (this.#readCounts.get(relation) ?? 0) - 1;
      if (count > 0) this.#readCounts.set(relation, count);
      else if (this.#readCounts.delete(relation)) this.#readsChanged(relation, false);
    }
    return [...job.indexes].flatMap((id) => {
      const index = this.#byId.get(id);
      return index?.readers.delete(job) && index.isDropped ? [index] : [];
    });
  }
}
