import { once, setMaxListeners } from 'node:events';

const SHUTDOWN_MS_MAX = 15_000;

/** Aborts at SIGINT or SIGTERM. A terminal and npm may each send one, so a repeat changes nothing. */
export function shutdownSignal(): AbortSignal {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => controller.abort());
  controller.signal.addEventListener('abort', () => setTimeout(() => process.exit(1), SHUTDOWN_MS_MAX).unref());
  return controller.signal;
}

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}
