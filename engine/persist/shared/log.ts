// The commit log in a database that several coordinators can reach. An append costs one round trip.
//
// Invariant: each record is added at most once, and only by the current leader. The database checks the leader's epoch
// with every write, so a leader that was replaced can add nothing. A write also names its sequence number, so one whose
// answer is lost can be sent again until its outcome is known.
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';
import { type Clock, realClock, type Timer } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import { decodeFrame, encodeFrame, type Frame, StorageError } from '../frame.ts';
import { type Log, Loss, type OpenedLog } from '../log.ts';
import { type Head, LEASE_MS, type LogTable, Refused, SILENCE_MS_MAX } from './table.ts';

const CLAIM_EVERY_MS = 250;
const RETRIES: BackoffPolicy = { firstMs: 20, maxMs: 1000 };
const HEARTBEAT_MS = SILENCE_MS_MAX / 5;
const REPLACED = 'another coordinator has taken over the log';

export interface Candidacy {
  /** Ends the wait for the lead. */
  readonly signal?: AbortSignal;
  /** Is called whenever an attempt to take the lead finds another leader, or cannot reach the database. */
  standingBy(problem?: Error): void;
  onError(error: unknown): void;
}

export class SharedLog implements Log {
  readonly #loss = new Loss();
  readonly lost = this.#loss.lost;
  readonly #table: LogTable;
  readonly #clock: Clock;
  readonly #epoch: number;
  readonly #onError: Candidacy['onError'];
  #sequence: number;
  #bytes = 0;
  /** No standby takes over before this. It counts from when a call was sent, so a slow answer cannot extend it. */
  #leasedUntilMs = 0;
  #heartbeat: Timer | undefined;
  #closed = false;

  private constructor(table: LogTable, head: Head, candidacy: Candidacy, clock: Clock) {
    this.#clock = clock;
    this.#table = table;
    this.#epoch = head.epoch;
    this.#sequence = head.sequence;
    this.#onError = (error) => candidacy.onError(error);
    this.#beatLater();
  }

  /** Waits for the lead. A database that cannot be used at the first try is an error. */
  static async open(table: LogTable, candidacy: Candidacy, clock: Clock = realClock): Promise<OpenedLog> {
    let log: SharedLog | undefined;
    try {
      let head = await table.claim();
      for (let problem: Error | undefined; head === undefined; ) {
        candidacy.standingBy(problem);
        await pause(clock, CLAIM_EVERY_MS);
        candidacy.signal?.throwIfAborted();
        problem = undefined;
        try {
          head = await table.claim();
        } catch (error) {
          problem = error as Error;
        }
      }
      log = new SharedLog(table, head, candidacy, clock);
      return { log, records: await log.#read() };
    } catch (error) {
      await (log ?? table).close();
      throw error;
    }
  }

  get name(): string {
    return this.#table.name;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get isCurrent(): boolean {
    return this.#clock.monotonicMs() < this.#leasedUntilMs;
  }

  async append(record: Frame<unknown>): Promise<void> {
    this.#bytes += await this.#write(record, false);
  }

  async restart(record: Frame<unknown>): Promise<void> {
    this.#bytes = await this.#write(record, true);
  }

  async confirm(): Promise<void> {
    this.#loss.check();
    const sentMs = this.#clock.monotonicMs();
    if (!(await this.#untilAnswered(() => this.#table.renew(this.#epoch)))) throw this.#loss.declare(REPLACED, false);
    this.#leasedUntilMs = Math.max(this.#leasedUntilMs, sentMs + LEASE_MS);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#leasedUntilMs = 0;
    this.#heartbeat?.cancel();
    // If this fails, the next leader waits for the lease to run out.
    if (!this.#loss.hasHappened) await this.#table.resign(this.#epoch).catch(() => {});
    await this.#table.close();
  }

  async #read(): Promise<Frame<unknown>[]> {
    const rows = await this.#untilAnswered(() => this.#table.read());
    await this.confirm();
    if (rows.length === 0 && this.#sequence > 0) throw new StorageError(`${this.name} has lost its records`);
    return rows.map(({ sequence, bytes }, i) => {
      const expected = this.#sequence - rows.length + 1 + i;
      if (sequence !== expected) throw new StorageError(`${this.name} lacks a record next to number ${sequence}`);
      const record = decodeFrame(bytes, 0, this.name);
      if (record === undefined) throw new StorageError(`${this.name} is damaged in record ${sequence}`);
      this.#bytes += bytes.length;
      return record;
    });
  }

  /** Writes the record, and gives its size in bytes. */
  async #write(record: Frame<unknown>, replacesAll: boolean): Promise<number> {
    this.#loss.check();
    const bytes = Buffer.concat(encodeFrame(record));
    const sequence = this.#sequence + 1;
    const sentMs = this.#clock.monotonicMs();
    const attempt = (): Promise<boolean> => this.#table.write(this.#epoch, sequence, bytes, replacesAll);
    let isWritten: boolean;
    try {
      isWritten = await attempt();
    } catch (error) {
      if (error instanceof Refused) throw error;
      isWritten = (await this.#untilAnswered(attempt, true)) || (await this.#hasLanded(sequence));
    }
    if (!isWritten) throw this.#loss.declare(REPLACED, false);
    this.#sequence = sequence;
    this.#leasedUntilMs = Math.max(this.#leasedUntilMs, sentMs + LEASE_MS);
    return bytes.length;
  }

  /**
   * Finds out whether an earlier attempt added a record that was refused when it was sent again. Under our own epoch
   * the head says so. The next leader's `inherited` is the last record of our epoch, so that says so too. After more
   * takeovers than one, a record with this number may be another leader's, and the outcome stays in doubt.
   */
  async #hasLanded(sequence: number): Promise<boolean> {
    const head = await this.#untilAnswered(() => this.#table.head(), true);
    if (head.epoch === this.#epoch) return head.sequence === sequence;
    if (head.epoch === this.#epoch + 1 || head.inherited < sequence) return head.inherited >= sequence;
    throw this.#loss.declare(REPLACED, true);
  }

  /** Repeats the call until the database answers. `isInDoubt` says that a write's outcome depends on the answer. */
  async #untilAnswered<T>(call: () => Promise<T>, isInDoubt = false): Promise<T> {
    const backoff = new Backoff(RETRIES);
    while (!this.#closed) {
      try {
        return await call();
      } catch (error) {
        if (!this.#closed) this.#onError(error);
      }
      await pause(this.#clock, backoff.nextMs());
    }
    throw this.#loss.declare('the log has been closed', isInDoubt);
  }

  #beatLater(): void {
    if (this.#closed) return;
    const beat = (): void =>
      void this.confirm().then(
        () => this.#beatLater(),
        () => {}, // The failure is reported through `lost`.
      );
    this.#heartbeat = this.#clock.after(HEARTBEAT_MS, beat);
  }
}
