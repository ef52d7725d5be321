// Shows how a source and its outputs stand: to readers, who wait while an output is pending, and in system relations.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Store } from '../../persist/store.ts';
import { readsAlone } from '../definitions/connectors.ts';
import { isPending, lacksFirstRead, storedMark } from './marks.ts';
import type { PendingTables } from './pending-tables.ts';
import type { SourceFigures } from './source-figures.ts';
import type { SourceRun } from './source-run.ts';
import type { RunStatus, RunStatuses } from './statuses.ts';

const AWAITED: RunStatus = { status: 'starting', reason: 'reads wait until it has been read to its end' };

/** A source that should be running, together with its subsources. */
export interface Ingestion {
  readonly id: string;
  readonly clusterId: string;
  /** The ids of the source and then its subsources, by output. */
  outputs: (string | undefined)[];
  status: RunStatus;
  /** The statuses that the present run has reported for single outputs, by id. */
  readonly ownStatuses: Map<string, RunStatus>;
  run?: SourceRun;
  /** Whether the last run may still commit. */
  isStopping?: boolean;
}

export interface DisplayHost {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly statuses: RunStatuses;
  readonly pending: PendingTables;
  readonly figures: SourceFigures;
}

export class SourceDisplay {
  readonly #host: DisplayHost;

  constructor(host: DisplayHost) {
    this.#host = host;
  }

  /** Gives the source a status, and shows what follows from that and from their marks for these outputs. */
  show(ingestion: Ingestion, status: RunStatus, ids: readonly (string | undefined)[] = ingestion.outputs): void {
    const { statuses, pending, store } = this.#host;
    ingestion.status = status;
    for (const output of this.#sources(ids)) {
      if (isPending(output, store)) pending.add(output.id);
      else pending.complete(output.id, store.time);
      statuses.show(output, this.#statusOf(output, ingestion), ingestion.run?.link.replicaId);
    }
  }

  showBacklog({ id, run }: Ingestion): void {
    const { figures, statuses } = this.#host;
    const [source] = this.#sources([id]);
    statuses.showBacklog(id, run && source && figures.backlogOf(source));
  }

  /** The source's row in `freshet_source_lags`, if it has one. */
  lagRowsOf({ id }: Ingestion): SystemRow[] {
    const lags = this.#sources([id]).flatMap((source) => this.#host.figures.lagOf(source) ?? []);
    return lags.map(({ behind, unit }) => ['freshet_source_lags', id, behind, unit]);
  }

  /** An output's row in `mz_source_statistics`. That of the source counts its subsources in, and progress has none. */
  statisticsRowsOf(id: string, { run, outputs }: Ingestion): SystemRow[] {
    const { figures, store } = this.#host;
    const withRows = (ids: Ingestion['outputs']) => this.#sources(ids).filter(({ type }) => type !== 'progress');
    return withRows([id]).map((source) => {
      const parts = readsAlone(source) ? withRows(outputs) : [source];
      const ids = parts.map((part) => part.id);
      const isWhole = !parts.some((part) => lacksFirstRead(part, store));
      return figures.rowOf(id, { ids, isWhole, replicaId: run?.link.replicaId, staged: run?.stagedIn(ids) ?? 0 });
    });
  }

  /** An output has the status of its source, unless it has a fault or a status of its own, or reads of it must wait. */
  #statusOf(output: Source, { status, ownStatuses }: Ingestion): RunStatus {
    const [mark, own] = [storedMark(output, this.#host.store), ownStatuses.get(output.id)];
    if (mark?.error) return { status: 'stalled', error: mark.error };
    if (status.status !== 'running' && status.status !== 'ended') return status;
    if (own && own.status !== 'running') return own;
    if (this.#host.pending.has(output.id)) return AWAITED;
    return mark?.fault ? { status: 'stalled', error: mark.fault } : status;
  }

  /** Leaves out the gaps among a source's outputs, and whatever has just been dropped. */
  #sources(ids: readonly (string | undefined)[]): Source[] {
    return ids.map((id) => this.#host.catalog.find(id ?? '')).filter((object) => object?.kind === 'source');
  }
}
