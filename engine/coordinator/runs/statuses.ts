// Shows the status of each source and sink in the system relations, with the time at which it last changed.
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { Sink, Source } from '../../catalog/objects.ts';
import type { SinkStatus } from '../../connectors/sink.ts';
import type { SourceStatus } from '../../connectors/source.ts';
import { findSourceKind, type SourceDescription, sourceKind } from '../../connectors/source-kinds.ts';
import type { Clock } from '../../timing/clock.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';

export interface RunStatus {
  readonly status: SourceStatus['status'] | SinkStatus['status'] | 'paused';
  readonly error?: string;
}

export class RunStatuses {
  readonly #names: Names;
  readonly #facts: SystemFacts;
  readonly #clock: Clock;
  readonly #shown = new Map<string, RunStatus & { readonly micros: number }>();

  constructor(catalog: Catalog, facts: SystemFacts, clock: Clock) {
    this.#names = new Names(catalog, { database: '', searchPath: [] });
    this.#facts = facts;
    this.#clock = clock;
  }

  of(id: string): RunStatus | undefined {
    return this.#shown.get(id);
  }

  isStalled(id: string): boolean {
    return this.of(id)?.status === 'stalled';
  }

  show(item: Source | Sink, { status, error }: RunStatus): void {
    const { id, name, type } = item;
    const shown = this.#shown.get(id);
    const micros = shown?.status === status && shown.error === error ? shown.micros : 1000 * this.#clock.now();
    this.#shown.set(id, { status, error, micros });
    const kind = item.kind === 'source' ? findSourceKind(type) : undefined;
    this.#facts.set(`run/${id}`, [
      [`mz_${item.kind}_statuses`, id, name, type, micros, status, error ?? null],
      ...(kind?.namedRows?.(id, this.#names.fullName(item)) ?? []),
    ]);
  }

  /** Shows a source in the system relations of its own kind. */
  showUpstream(id: string, description: SourceDescription): void {
    this.#facts.set(`upstream/${id}`, sourceKind(description.type).systemRows?.(id, description) ?? []);
  }

  remove(id: string): void {
    this.#shown.delete(id);
    for (const fact of ['run', 'upstream']) this.#facts.set(`${fact}/${id}`, []);
  }
}
