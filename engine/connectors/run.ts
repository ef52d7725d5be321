// Runs a source until it ends or is stopped. A connector throws on any fault; it is then started again, after a
// growing delay, from the position of its last append.
import { unreachable } from '../repr/assert.ts';
import type { SourceDescription } from './describe.ts';
import { pause } from './pause.ts';
import type { SourceContext, SourceStatus } from './source.ts';

const RETRY_MIN_MS = 100;
const RETRY_MAX_MS = 3000;

async function runConnector(source: SourceDescription, context: SourceContext): Promise<void> {
  switch (source.type) {
    case 'file':
      return (await import('./file/run.ts')).runFile(source, context);
    case 'kafka':
      return (await import('./kafka/run.ts')).runKafka(source, context);
    case 'load-generator':
      return (await import('./generator/run.ts')).runGenerator(source, context);
    default:
      return unreachable(source);
  }
}

/** Rejects only if an append is refused. */
export async function runSource(source: SourceDescription, context: SourceContext): Promise<void> {
  const { secrets, filesRoot, signal } = context;
  let { position } = context;
  let lastAppend = Promise.resolve();
  let reported = '';
  let retryMs = RETRY_MIN_MS;

  const append: SourceContext['append'] = (updates, next) => {
    position = next;
    lastAppend = lastAppend.then(() => (signal.aborted ? undefined : context.append(updates, next)));
    return lastAppend;
  };
  const report = (status: SourceStatus) => {
    const text = JSON.stringify(status);
    if (text === reported || signal.aborted) return;
    reported = text;
    if (status.status === 'running') retryMs = RETRY_MIN_MS;
    context.report(status);
  };

  report({ status: 'starting' });
  while (!signal.aborted) {
    try {
      await runConnector(source, { position, secrets, filesRoot, signal, append, report });
      return report({ status: 'ended' });
    } catch (error) {
      if (signal.aborted) return;
      await lastAppend;
      report({ status: 'stalled', error: error instanceof Error ? error.message : String(error) });
      await pause(retryMs, signal);
      retryMs = Math.min(2 * retryMs, RETRY_MAX_MS);
    }
  }
}
