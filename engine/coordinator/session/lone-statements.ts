// Runs a statement that is a transaction by itself, again and again until it commits.
import { SqlError } from '../../repr/error.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import type { Outcome, StatementContext, WriteKind } from '../statements/context.ts';
import type { Claim, Conflicts } from '../timeline/conflicts.ts';
import { Semaphore } from '../timeline/semaphore.ts';

/** After this many conflicts, a statement makes the writers that it conflicts with queue behind it. */
const OPTIMISTIC_ATTEMPTS = 3;

export class LoneStatements {
  readonly #conflicts: Conflicts;
  /** Bounds the lone statements that read and then write, which would otherwise mostly conflict with one another. */
  readonly #readingWriters: Semaphore;

  constructor(conflicts: Conflicts, settings: SystemSettings) {
    this.#conflicts = conflicts;
    this.#readingWriters = new Semaphore(() => settings.count('max_concurrent_occ_writes'));
  }

  async run(
    { settings, transaction, interrupts }: StatementContext,
    writes: WriteKind,
    attempt: () => Outcome | Promise<Outcome>,
  ): Promise<Outcome> {
    const conflicts = this.#conflicts;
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
