// Finds out why a stream stands still while the server's log has more.
import type { Clock } from '../../timing/clock.ts';
import type { SharedClient } from './client.ts';

/** The server is asked once the stream has stood still for this long. */
const STILL_MS = 3000;
const SENDER = `
  SELECT wait_event AS awaited, current_setting('synchronized_standby_slots', true) AS standbys
  FROM pg_stat_activity WHERE pid = (SELECT active_pid FROM pg_replication_slots WHERE slot_name = $1)`;

/** The server's process that streams the slot. */
export class Sender {
  /** Says what the stream waits for, if only the upstream's operator can end that. */
  holdup: string | undefined;
  readonly #client: SharedClient;
  readonly #slot: string;
  readonly #clock: Clock;
  #last: { progress: string; sinceMs: number } | undefined;

  constructor(client: SharedClient, slot: string, clock: Clock) {
    this.#client = client;
    this.#slot = slot;
    this.#clock = clock;
  }

  /** `progress` changes whenever the stream moves. This throws if the stream has ended and no word of that has come. */
  async look(progress: string, isBehind: boolean): Promise<void> {
    const nowMs = this.#clock.monotonicMs();
    if (!isBehind || progress !== this.#last?.progress) {
      this.#last = { progress, sinceMs: nowMs };
      this.holdup = undefined;
    }
    if (nowMs - this.#last.sinceMs < STILL_MS) return;
    const [sender] = (await this.#client.query({ text: SENDER, values: [this.#slot] })).rows;
    if (sender === undefined) throw new Error('the connection that streams its changes was lost');
    if (sender.awaited === 'WaitForStandbyConfirmation')
      this.holdup = `the upstream holds its changes back until the standbys in synchronized_standby_slots (${sender.standbys}) have them. Bring those back, or take them out of that setting.`;
  }
}
