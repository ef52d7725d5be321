// Optimistic concurrency: the recent writes that open transactions must be checked against, and the queue in which
// writers that keep losing get their turn.
import { relationOf, widthOf } from '../../persist/names.ts';
import type { Commit } from '../../persist/record.ts';
import type { Proposal } from './sequencer.ts';
import type { Footprint, Written } from './footprint.ts';
import type { ReadHolds } from './read-holds.ts';

/**
 * Beyond this size, older writes are remembered only as having happened, so they conflict with any read of their table.
 */
const HISTORY_BYTES_MAX = 16 << 20;
const WRITE_OVERHEAD_BYTES = 200;

interface Recorded extends Written {
  readonly time: number;
}

/**
 * A statement's place in the queue. Until it is released, later writers wait if they would conflict with its footprint.
 */
export interface Claim {
  footprint: Footprint;
  readonly released: Promise<void>;
  release(): void;
}

/** A commit's changes to tables. */
export function writesOf({ appends = [], segments = [] }: Pick<Proposal, 'appends' | 'segments'>): Written[] {
  return [...appends, ...segments.map(([collection]) => ({ collection }))].filter(
    ({ collection }) => widthOf(collection) !== undefined,
  );
}

export class Conflicts {
  /** How often a statement has been run again. */
  retries = 0;
  readonly #readHolds: ReadHolds;
  /** The remembered writes, oldest first. */
  readonly #history = new Set<Recorded>();
  readonly #byTable = new Map<string, Set<Recorded>>();
  /** For each table, the time of the last write that a snapshot may need and the history no longer has. */
  readonly #forgotten = new Map<string, number>();
  readonly #claims = new Set<Claim>();
  #bytes = 0;

  constructor(readHolds: ReadHolds) {
    this.#readHolds = readHolds;
  }

  record(commit: Commit): void {
    const { oldest } = this.#readHolds;
    for (const written of oldest < commit.time ? writesOf(commit) : []) {
      const recorded = { ...written, time: commit.time };
      const table = relationOf(written.collection);
      this.#history.add(recorded);
      this.#byTable.set(table, (this.#byTable.get(table) ?? new Set<Recorded>()).add(recorded));
      this.#bytes += bytesOf(recorded);
    }
    for (const recorded of this.#history) {
      if (recorded.time > oldest && this.#bytes <= HISTORY_BYTES_MAX) break;
      const table = relationOf(recorded.collection);
      const ofTable = this.#byTable.get(table);
      this.#history.delete(recorded);
      if (ofTable?.delete(recorded) && ofTable.size === 0) this.#byTable.delete(table);
      if (recorded.time > oldest) this.#forgotten.set(table, recorded.time);
      this.#bytes -= bytesOf(recorded);
    }
    if (oldest === Infinity) this.#forgotten.clear();
  }

  /** Whether a commit after `time` has touched the footprint. The caller must still have its read hold at that time. */
  isStale(footprint: Footprint, time: number): boolean {
    for (const table of footprint.tables) {
      if ((this.#forgotten.get(table) ?? 0) > time) return true;
      for (const recorded of this.#byTable.get(table) ?? [])
        if (recorded.time > time && footprint.isTouchedBy(recorded)) return true;
    }
    return false;
  }

  claim(footprint: Footprint): Claim {
    let resolve = (): void => {};
    const released = new Promise<void>((settle) => {
      resolve = settle;
    });
    const claim = {
      footprint,
      released,
      release: (): void => {
        this.#claims.delete(claim);
        resolve();
      },
    };
    this.#claims.add(claim);
    return claim;
  }

  get hasClaims(): boolean {
    return this.#claims.size > 0;
  }

  /** The claims that these writes must wait for. A claimant waits only for earlier ones, so none wait in a circle. */
  claimsAgainst(writes: readonly Written[], own: Claim | undefined): Claim[] {
    const claims = [...this.#claims];
    const earlier = own ? claims.slice(0, claims.indexOf(own)) : claims;
    return earlier.filter(({ footprint }) => writes.some((written) => footprint.isTouchedBy(written)));
  }
}

function bytesOf({ batch }: Written): number {
  return WRITE_OVERHEAD_BYTES + (batch?.length ?? 0);
}
