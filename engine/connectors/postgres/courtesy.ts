// A migration that waits for a copy's lock makes all other queries of the table wait, so the copy ends instead.
import type { Clock, Timer } from '../../timing/clock.ts';
import { type Page, Waiting } from '../cdc/upstream.ts';
import type { SharedClient } from './client.ts';

const LOOK_MS = 1000;
const BLOCKED = 'SELECT pid FROM pg_locks WHERE NOT granted AND $1 = ANY (pg_blocking_pids(pid)) LIMIT 1';

/** Watches a copy's process through another connection, because the copy may be in a long query, or be paused. */
export class Courtesy {
  /** Set once the copy's process is being ended. It stands for the errors that this causes. */
  reason: Waiting | undefined;
  readonly #client: SharedClient;
  readonly #pid: number;
  readonly #clock: Clock;
  #timer: Timer | undefined;

  constructor(client: SharedClient, pid: number, clock: Clock) {
    this.#client = client;
    this.#pid = pid;
    this.#clock = clock;
    this.#lookLater();
  }

  async *explaining(pages: AsyncIterable<Page>): AsyncGenerator<Page> {
    try {
      yield* pages;
    } catch (error) {
      throw this.reason ?? error;
    }
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #lookLater(): void {
    // If the shared connection fails, the whole session ends, and the copy with it.
    this.#timer = this.#clock.after(LOOK_MS, () => void this.#look().catch(() => {}));
  }

  async #look(): Promise<void> {
    const values = [this.#pid];
    const [blocked] = (await this.#client.query({ text: BLOCKED, values })).rows;
    if (this.#timer === undefined) return;
    if (blocked === undefined) return this.#lookLater();
    this.reason = new Waiting(`giving way to the upstream process ${blocked.pid}, which needs to lock the table`);
    await this.#client.query({ text: 'SELECT pg_terminate_backend($1)', values });
  }
}
