// Drops the replication slots of dropped sources. The commit that drops a source records its slot, with the connection
// and the secrets that reach it, and the record stays until the slot is gone, across outages and restarts.
import type { Source } from '../../catalog/objects.ts';
import type { DatabaseConnection } from '../../connectors/cdc/connection.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { Dialer } from '../../connectors/connection/dialer.ts';
import type { PostgresSource } from '../../connectors/postgres/describe.ts';
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import type { SealedSecret } from '../definitions/secrets.ts';
import type { Sequencer } from '../timeline/sequencer.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';

const PREFIX = 'slot/';
const ATTEMPT_MS = 15_000;
const RETRIES: BackoffPolicy = { firstMs: 200, maxMs: 10_000 };
/** The source's last run may still be creating the slot, so the slot is dropped a second time after this long. */
const SETTLE_MS = 3000;

interface LeftoverSlot {
  readonly slot: string;
  readonly connection: DatabaseConnection;
  readonly secrets: readonly (readonly [id: string, secret: SealedSecret])[];
}

export interface SlotDropperHost {
  readonly entries: ReadonlyMap<string, unknown>;
  readonly connectors: LiveConnectors;
  readonly sequencer: Sequencer;
  readonly facts: SystemFacts;
  readonly clock: Clock;
}

export class SlotDropper {
  readonly #host: SlotDropperHost;
  readonly #stop = new AbortController();

  constructor(host: SlotDropperHost) {
    this.#host = host;
    for (const key of host.entries.keys()) if (key.startsWith(PREFIX)) this.start(key.slice(PREFIX.length));
  }

  /** The entry that records a source's slot, if it has one. It goes into the commit that drops the source. */
  entriesOfDrop(source: Source): (readonly [string, LeftoverSlot])[] {
    if (source.type !== 'postgres') return [];
    const { slot = '', connection } = this.#host.connectors.describeSource(source) as PostgresSource;
    const secrets = secretIdsOf(connection).map((id) => [id, this.#host.connectors.sealed(id)] as const);
    return [[PREFIX + source.id, { slot, connection, secrets }]];
  }

  /** Begins to drop a dropped source's slot. Does nothing if the source left none. */
  start(sourceId: string): void {
    const leftover = this.#host.entries.get(PREFIX + sourceId) as LeftoverSlot | undefined;
    if (leftover) void this.#drop(PREFIX + sourceId, leftover);
  }

  close(): void {
    this.#stop.abort();
  }

  async #drop(key: string, leftover: LeftoverSlot): Promise<void> {
    const { signal } = this.#stop;
    const backoff = new Backoff(RETRIES);
    while (!signal.aborted) {
      try {
        await this.#attempt(leftover);
        await pause(this.#host.clock, SETTLE_MS, signal);
        await this.#attempt(leftover);
        await this.#host.sequencer.commit({ entries: [[key, null]] });
        return this.#host.facts.set(key, []);
      } catch (error) {
        if (signal.aborted) return;
        const { host, port } = leftover.connection;
        this.#host.facts.set(key, [
          ['freshet_undropped_slots', leftover.slot, `${host}:${port}`, (error as Error).message],
        ]);
        await pause(this.#host.clock, backoff.nextMs(), signal);
      }
    }
  }

  async #attempt({ slot, connection, secrets }: LeftoverSlot): Promise<void> {
    const { dropSlot } = await import('../../connectors/postgres/client.ts');
    const revealed = new Map(secrets.map(([id, secret]) => [id, this.#host.connectors.unseal(secret)]));
    await Dialer.with(revealed, this.#stop.signal, (dialer) => {
      const timer = this.#host.clock.after(ATTEMPT_MS, () => dialer.close());
      return dropSlot(connection, slot, dialer).finally(() => timer.cancel());
    });
  }
}
