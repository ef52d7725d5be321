// Begins transactions, and runs a statement that is a transaction by itself again and again until it commits.
import { SqlError } from '../../repr/error.ts';
import type { Settings } from '../settings/settings.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import { Semaphore } from '../timeline/semaphore.ts';
import type { Claim } from './conflicts.ts';
import type { Interrupts } from './interrupts.ts';
import type { StagedDdl } from './staged-ddl.ts';
import { Transaction, type TransactionHost } from './transaction.ts';

/** After this many conflicts, a statement makes the writers that it conflicts with queue behind it. */
const OPTIMISTIC_ATTEMPTS = 3;

/** How a statement writes: without having read any table, or on the strength of what it has read. */
export type WriteKind = 'blindly' | 'after-reading';

interface Attempting {
  readonly settings: Settings;
  readonly transaction: Transaction;
  readonly interrupts: Interrupts;
}

export class Transactions {
  readonly #host: TransactionHost;
  /** Bounds the lone statements that read and then write, which would otherwise mostly conflict with one another. */
  readonly #readingWriters: Semaphore;

  constructor(host: TransactionHost, settings: SystemSettings) {
    this.#host = host;
    this.#readingWriters = new Semaphore(() => settings.count('max_concurrent_occ_writes'));
  }

  begin(ddl: StagedDdl): Transaction {
    return new Transaction(this.#host, ddl);
  }

  async runAlone<T>(
    { settings, transaction, interrupts }: Attempting,
    writes: WriteKind,
    attempt: () => T | Promise<T>,
  ): Promise<T> {
    const { conflicts } = this.#host;
    const ticket = writes === 'after-reading' ? this.#readingWriters.enqueue() : undefined;
    let claim: Claim | undefined;
    try {
      if (ticket) await interrupts.wait(ticket.turn);
      for (let retries = 0; ; retries++) {
        try {
          const outcome = await attempt();
          await transaction.commit(interrupts, claim);
          return outcome;
        } catch (error) {
          if (
            SqlError.from(error).condition !== 'serialization_failure' ||
            retries >= Number(settings.get('max_occ_retries'))
          )
            throw error;
          conflicts.retries++;
          if (retries + 1 < OPTIMISTIC_ATTEMPTS) continue;
          claim ??= conflicts.claim(transaction.footprint);
          claim.footprint = transaction.footprint;
          await transaction.yieldToClaims(interrupts, claim);
        } finally {
          transaction.clear();
        }
      }
    } finally {
      claim?.release();
      ticket?.release();
    }
  }
}
