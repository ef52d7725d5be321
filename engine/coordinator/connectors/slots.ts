// Drops the replication slots of dropped sources. The commit that drops a source records its slot, with the connection
// and the secrets that reach it, and the record stays until the slot is gone, across outages and restarts.
import type { DatabaseConnection } from '../../connectors/cdc/connection.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { Dialer } from '../../connectors/connection/dialer.ts';
import type { PostgresSource } from '../../connectors/postgres/describe.ts';
import { realClock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Services } from '../services.ts';
import { type SealedSecret, sealedSecret } from './secrets.ts';

const PREFIX = 'slot/';
const ATTEMPT_MS = 15_000;
const RETRY_MIN_MS = 200;
const RETRY_MAX_MS = 10_000;
/** The source's last run may still be making the slot, so it is dropped a second time after this. */
const SETTLE_MS = 3000;

interface DoomedSlot {
  readonly slot: string;
  readonly connection: DatabaseConnection;
  readonly secrets: readonly (readonly [id: string, secret: SealedSecret])[];
}

export class SlotDropper {
  readonly #services: Services;
  readonly #stop = new AbortController();

  constructor(services: Services) {
    this.#services = services;
    for (const key of services.store.entries.keys()) if (key.startsWith(PREFIX)) this.start(key.slice(PREFIX.length));
  }

  entryFor(sourceId: string, { slot = '', connection }: PostgresSource): readonly [string, DoomedSlot] {
    const secrets = secretIdsOf(connection).map((id) => [id, sealedSecret(this.#services.catalog, id)] as const);
    return [PREFIX + sourceId, { slot, connection, secrets }];
  }

  /** Does nothing if the source left no slot. */
  start(sourceId: string): void {
    const doomed = this.#services.store.entries.get(PREFIX + sourceId) as DoomedSlot | undefined;
    if (doomed) void this.#drop(PREFIX + sourceId, doomed);
  }

  close(): void {
    this.#stop.abort();
  }

  async #drop(key: string, doomed: DoomedSlot): Promise<void> {
    const { signal } = this.#stop;
    for (let retryMs = RETRY_MIN_MS; !signal.aborted; retryMs = Math.min(2 * retryMs, RETRY_MAX_MS)) {
      try {
        await this.#attempt(doomed);
        await pause(realClock, SETTLE_MS, signal);
        await this.#attempt(doomed);
        await this.#services.sequencer.commit({ entries: [[key, null]] });
        return this.#services.system.set(key, []);
      } catch (error) {
        if (signal.aborted) return;
        const { host, port } = doomed.connection;
        this.#services.system.set(key, [
          ['freshet_undropped_slots', doomed.slot, `${host}:${port}`, (error as Error).message],
        ]);
        await pause(realClock, retryMs, signal);
      }
    }
  }

  async #attempt({ slot, connection, secrets }: DoomedSlot): Promise<void> {
    const { dropSlot } = await import('../../connectors/postgres/client.ts');
    const revealed = new Map(secrets.map(([id, secret]) => [id, this.#services.secrets.unseal(secret)]));
    await Dialer.with(revealed, this.#stop.signal, (dialer) => {
      const timer = setTimeout(() => dialer.close(), ATTEMPT_MS);
      return dropSlot(connection, slot, dialer).finally(() => clearTimeout(timer));
    });
  }
}
