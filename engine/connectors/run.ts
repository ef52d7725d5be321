// Runs a source until it ends or is stopped. A connector throws on any fault; it is then tried again, after a growing
// delay, from the position of its last append.
import { unreachable } from '../repr/assert.ts';
import { Backoff, type BackoffPolicy } from '../timing/backoff.ts';
import { pause } from '../timing/pause.ts';
import type { RunnableSource } from './describe.ts';
import type { Attempt, SourceContext } from './source.ts';

const RETRIES: BackoffPolicy = { firstMs: 100, maxMs: 3000 };

async function attemptOf(source: RunnableSource, context: SourceContext): Promise<Attempt> {
  switch (source.type) {
    case 'file': {
      const { runFile } = await import('./file/run.ts');
      return () => runFile(source, context);
    }
    case 'load-generator': {
      const { runGenerator } = await import('./generator/run.ts');
      return () => runGenerator(source, context);
    }
    case 'kafka':
      return (await import('./kafka/run.ts')).kafkaAttempt(source, context);
    case 'postgres':
      return (await import('./postgres/run.ts')).postgresAttempt(source, context);
    case 'mysql':
      return (await import('./mysql/run.ts')).mysqlAttempt(source, context);
    default:
      return unreachable(source);
  }
}

export async function runSource(source: RunnableSource, context: SourceContext): Promise<void> {
  const { clock, signal } = context;
  const backoff = new Backoff(RETRIES);
  context.report({ status: 'starting' });
  const attempt = await attemptOf(source, context);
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
