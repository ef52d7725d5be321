// Removes what dropped sources have left upstream, such as replication slots. The commit that drops a source records
// its leftover, with the secrets that reach it, and the record stays until that is gone, across outages and restarts.
import { setMaxListeners } from 'node:events';
import type { Source } from '../../catalog/objects.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { Dialer } from '../../connectors/connection/dialer.ts';
import type { LeftoverKind } from '../../connectors/source-kind.ts';
import { findSourceKind, leftoverKinds, type SourceDescription } from '../../connectors/source-kinds.ts';
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import type { SealedSecret } from '../definitions/secrets.ts';
import type { Entry } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';

const ATTEMPT_MS = 15_000;
const RETRIES: BackoffPolicy = { firstMs: 200, maxMs: 10_000 };
/** The source's last run may still be creating the leftover, so that is removed a second time after this long. */
const SETTLE_MS = 3000;

/** The entry in the store: the fields that the source's kind gives, and these. */
interface StoredLeftover {
  readonly secrets: readonly (readonly [id: string, secret: SealedSecret])[];
}

export interface LeftoversHost {
  readonly entries: ReadonlyMap<string, unknown>;
  readonly connectors: LiveConnectors;
  readonly sequencer: Sequencer;
  readonly facts: SystemFacts;
  readonly clock: Clock;
}

export class Leftovers {
  readonly #host: LeftoversHost;
  readonly #stop = new AbortController();

  /** Goes on with the removals that an earlier coordinator did not finish. */
  constructor(host: LeftoversHost) {
    this.#host = host;
    // Each removal that is under way listens.
    setMaxListeners(0, this.#stop.signal);
    for (const kind of leftoverKinds())
      for (const key of host.entries.keys()) if (key.startsWith(kind.keyPrefix)) void this.#remove(kind, key);
  }

  /** The entry that records a source's leftover, if it has one. It goes into the commit that drops the source. */
  entriesOfDrop(source: Source): Entry[] {
    const { connectors } = this.#host;
    const kind = findSourceKind(source.type)?.leftover;
    if (kind === undefined) return [];
    const leftover = kind.of(connectors.describeSource(source));
    const secrets = secretIdsOf(leftover).map((id) => [id, connectors.sealed(id)] as const);
    return [[kind.keyPrefix + source.id, { ...leftover, secrets } satisfies StoredLeftover]];
  }

  /** Begins to remove what a dropped source has left, if anything. */
  remove({ id, type }: Source): void {
    const kind = findSourceKind(type)?.leftover;
    if (kind) void this.#remove(kind, kind.keyPrefix + id);
  }

  close(): void {
    this.#stop.abort();
  }

  async #remove(kind: LeftoverKind<SourceDescription>, key: string): Promise<void> {
    const { entries, sequencer, facts, clock } = this.#host;
    const { signal } = this.#stop;
    const leftover = entries.get(key) as StoredLeftover | undefined;
    const backoff = new Backoff(RETRIES);
    while (leftover && !signal.aborted) {
      try {
        await this.#attempt(kind, leftover);
        await pause(clock, SETTLE_MS, signal);
        await this.#attempt(kind, leftover);
        await sequencer.commit({ entries: [[key, null]] });
        return facts.set(key, []);
      } catch (error) {
        if (signal.aborted) return;
        facts.set(key, [kind.systemRow(leftover, (error as Error).message)]);
        await pause(clock, backoff.nextMs(), signal);
      }
    }
  }

  async #attempt(kind: LeftoverKind<SourceDescription>, leftover: StoredLeftover): Promise<void> {
    const { connectors, clock } = this.#host;
    const revealed = new Map(leftover.secrets.map(([id, secret]) => [id, connectors.unseal(secret)]));
    await Dialer.with(revealed, this.#stop.signal, (dialer) => {
      const timer = clock.after(ATTEMPT_MS, () => dialer.close());
      return kind.remove(leftover, dialer).finally(() => timer.cancel());
    });
  }
}
