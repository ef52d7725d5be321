// What each source has read and stored since the coordinator started, and how far it is behind its upstream.
import type { Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { SourceStatistics } from '../../connectors/source.ts';
import { findSourceKind } from '../../connectors/source-kinds.ts';
import type { Clock } from '../../timing/clock.ts';
import { Totals } from './totals.ts';

/** A source is said to be behind once it lacks something that its upstream had this long ago. */
const BEHIND_MS = 5000;
const SIGHTINGS_MAX = 8;

export interface SourceLag {
  readonly behind: number;
  /** What `behind` counts, such as "messages". */
  readonly unit: string;
}

/** What the coordinator knows of a source or of one of its tables, besides the reports. */
interface Standing {
  /** The relations whose updates count as its own. */
  readonly ids: readonly string[];
  readonly isWhole: boolean;
  readonly replicaId: string | undefined;
  readonly staged: number;
}

interface Reported {
  readonly totals: Totals<'messages' | 'bytes'>;
  readonly latest: SourceStatistics;
  /** The oldest ends of the upstream that have been reported and not yet reached, each with the time of its report. */
  readonly unreached: readonly { readonly offset: number; readonly atMs: number }[];
}

export class SourceFigures {
  readonly #clock: Clock;
  readonly #reported = new Map<string, Reported>();
  readonly #committed = new Map<string, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  reported(id: string, run: number, latest: SourceStatistics): void {
    const { totals = new Totals(['messages', 'bytes']), unreached = [] } = this.#reported.get(id) ?? {};
    const { offsetKnown = 0, offsetCommitted = 0 } = latest;
    const ends = [...unreached, { offset: offsetKnown, atMs: this.#clock.monotonicMs() }];
    const left = ends.filter(({ offset }) => offset > offsetCommitted && offset <= offsetKnown);
    totals.reported(run, latest);
    this.#reported.set(id, { totals, latest, unreached: left.slice(0, SIGHTINGS_MAX) });
  }

  /** Says how far a source is behind, if that has lasted. The figure has one significant digit, so it seldom changes. */
  backlogOf(source: Source): string | undefined {
    const [lag, oldest] = [this.lagOf(source), this.#reported.get(source.id)?.unreached.at(0)];
    if (lag === undefined || oldest === undefined || this.#clock.monotonicMs() - oldest.atMs < BEHIND_MS)
      return undefined;
    return `about ${Number(lag.behind.toPrecision(1)).toLocaleString('en-US')} ${lag.unit} behind its upstream`;
  }

  committed(id: string, updates: number): void {
    this.#committed.set(id, (this.#committed.get(id) ?? 0) + updates);
  }

  remove(id: string): void {
    this.#reported.delete(id);
    this.#committed.delete(id);
  }

  /** It is undefined until the source has seen its upstream's end, and for a kind that has none. */
  lagOf({ id, type }: Source): SourceLag | undefined {
    const { offsetKnown, offsetCommitted = 0 } = this.#reported.get(id)?.latest ?? {};
    const unit = findSourceKind(type)?.offsetUnit;
    if (offsetKnown === undefined || unit === undefined) return undefined;
    return { behind: Math.max(offsetKnown - offsetCommitted, 0), unit };
  }

  rowOf(id: string, { ids, isWhole, replicaId, staged }: Standing): SystemRow {
    const { totals, latest } = this.#reported.get(id) ?? {};
    const committed = ids.reduce((sum, each) => sum + (this.#committed.get(each) ?? 0), 0);
    return [
      'mz_source_statistics',
      id,
      replicaId ?? null,
      totals?.of('messages') ?? 0,
      totals?.of('bytes') ?? 0,
      committed + staged,
      committed,
      latest?.recordsIndexed ?? 0,
      null,
      null,
      latest?.snapshotKnown ?? null,
      latest?.snapshotStaged ?? null,
      isWhole,
      latest?.offsetKnown ?? null,
      latest?.offsetCommitted ?? null,
    ];
  }
}
