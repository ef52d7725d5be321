// Runs a statement that is a transaction by itself, again and again until it commits.
import { SqlError } from '../../repr/error.ts';
import type { Outcome, Runnable, StatementContext } from '../session/context.ts';
import type { Claim } from './conflicts.ts';

/** After this many conflicts, a statement makes the writers that it conflicts with queue behind it. */
const OPTIMISTIC_ATTEMPTS = 3;

export async function runAlone(
  { services, settings, transaction, interrupts }: StatementContext,
  writes: Runnable['writes'],
  attempt: () => Outcome | Promise<Outcome>,
): Promise<Outcome> {
  const { conflicts } = services;
  const ticket = writes === 'after-reading' ? services.readingWriters.enqueue() : undefined;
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
