// Runs a source until it ends or is stopped. A connector throws on any fault; it is then tried again, after a growing
// delay, from the position of its last append.
import { assert } from '../repr/assert.ts';
import { Backoff, type BackoffPolicy } from '../timing/backoff.ts';
import { pause } from '../timing/pause.ts';
import { type SourceDescription, sourceKind } from './source-kinds.ts';
import type { SourceContext } from './source.ts';

const RETRIES: BackoffPolicy = { firstMs: 100, maxMs: 3000 };

export async function runSource(source: SourceDescription, context: SourceContext): Promise<void> {
  const { clock, signal } = context;
  const backoff = new Backoff(RETRIES);
  context.report({ status: 'starting' });
  const attempt = await sourceKind(source.type).reader?.(source, context);
  assert(attempt !== undefined, 'a replica is sent only sources that it can read');
  while (!signal.aborted) {
    const startMs = clock.monotonicMs();
    try {
      await attempt();
      return context.report({ status: 'ended' });
    } catch (error) {
      if (signal.aborted) return;
      context.discardStaged();
      if (clock.monotonicMs() - startMs > RETRIES.maxMs) backoff.reset();
      context.report({ status: 'stalled', error: error instanceof Error ? error.message : String(error) });
      await pause(clock, backoff.nextMs(), signal);
    }
  }
}
