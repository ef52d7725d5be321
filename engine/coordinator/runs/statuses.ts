// Shows the status of each source and sink in the system relations, with its history, and logs each stall.
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { Sink, Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { SinkStatus } from '../../connectors/sink.ts';
import type { SourceStatus } from '../../connectors/source.ts';
import { findSourceKind, type SourceDescription, sourceKind } from '../../connectors/source-kinds.ts';
import type { Datum } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import { JSONB } from '../../repr/type.ts';
import { tableOf } from '../definitions/connectors.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';
import type { StatusHistory } from './status-history.ts';

export interface RunStatus {
  readonly status: SourceStatus['status'] | SinkStatus['status'] | 'paused';
  readonly error?: string;
  /** What a source that is starting is waiting for. */
  readonly reason?: string;
}

/** The `details` column, which has a reason as a hint. */
function detailsOf(reason: string | undefined): Datum {
  return reason === undefined ? null : formsOf(JSONB).parseText(JSON.stringify({ hints: [reason] }));
}

export interface StatusListener {
  stalled(name: string, kind: string, error: string | undefined): void;
  recovered(name: string, kind: string): void;
}

export class RunStatuses {
  readonly #names: Names;
  readonly #facts: SystemFacts;
  readonly #history: StatusHistory;
  readonly #listener: StatusListener;
  readonly #shown = new Map<string, RunStatus & { readonly micros: number }>();

  constructor(catalog: Catalog, facts: SystemFacts, history: StatusHistory, listener: StatusListener) {
    this.#names = new Names(catalog, { database: '', searchPath: [] });
    this.#facts = facts;
    this.#history = history;
    this.#listener = listener;
  }

  of(id: string): RunStatus | undefined {
    return this.#shown.get(id);
  }

  isStalled(id: string): boolean {
    return this.of(id)?.status === 'stalled';
  }

  show(item: Source | Sink, next: RunStatus, replicaId?: string): void {
    const { id, name } = item;
    const { status, error, reason } = next;
    const shown = this.#shown.get(id);
    const isSame = shown?.status === status && shown.error === error && shown.reason === reason;
    const micros = isSame ? shown.micros : this.#record(item, next, shown, replicaId);
    this.#shown.set(id, { status, error, reason, micros });
    const kind = item.kind === 'source' ? findSourceKind(item.type) : undefined;
    const type = item.kind === 'source' && item.isTable ? 'table' : item.type;
    this.#facts.set(`run/${id}`, [
      [`mz_${item.kind}_statuses`, id, name, type, micros, status, error ?? null, detailsOf(reason)],
      ...(reason === undefined ? [] : [['freshet_source_notes', id, 'waiting', reason] as SystemRow]),
      ...(kind?.namedRows?.(id, this.#names.fullName(item)) ?? []),
    ]);
  }

  showBacklog(id: string, text: string | undefined): void {
    this.#facts.set(`backlog/${id}`, text === undefined ? [] : [['freshet_source_notes', id, 'behind', text]]);
  }

  /** Shows a source and its tables in the system relations of its own kind. */
  showUpstream(source: Source, description: SourceDescription, outputs: readonly (Source | undefined)[]): void {
    const kind = sourceKind(description.type);
    const own = source.isTable
      ? kind.tableRows?.(source.id, description, [])
      : kind.systemRows?.(source.id, description);
    const ofTables = outputs.flatMap((output) => {
      const path = output && tableOf(output)?.path;
      return (path && kind.tableRows?.(output.id, description, path)) ?? [];
    });
    this.#facts.set(`upstream/${source.id}`, [...(own ?? []), ...ofTables]);
  }

  remove(id: string): void {
    this.#shown.delete(id);
    this.#history.remove(id);
    for (const fact of ['run', 'upstream', 'history', 'backlog']) this.#facts.set(`${fact}/${id}`, []);
  }

  /** Adds a change of status to the history and the log, and gives its time in microseconds. */
  #record(item: Source | Sink, next: RunStatus, last: RunStatus | undefined, replicaId: string | undefined): number {
    const { id, kind, type } = item;
    const events = this.#history.add(id, { status: next.status, error: next.error, reason: next.reason, replicaId });
    const rows = events.map(
      ({ time, status, error = null, reason, replicaId: on = null }): SystemRow => [
        `mz_${kind}_status_history`,
        1000 * time,
        id,
        status,
        error,
        detailsOf(reason),
        on,
      ],
    );
    this.#facts.set(`history/${id}`, rows);
    const name = this.#names.fullName(item).join('.');
    if (type !== 'progress' && next.status === 'stalled') this.#listener.stalled(name, kind, next.error);
    else if (type !== 'progress' && last?.status === 'stalled' && next.status === 'running')
      this.#listener.recovered(name, kind);
    return 1000 * events[events.length - 1].time;
  }
}
