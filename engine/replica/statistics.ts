import type { Clock } from '../timing/clock.ts';

const REPORT_MS = 1000;

/**
 * Reports a connector's figures every second in which they have changed, until the signal is aborted. It returns a
 * function that reports them at once, for a run that is about to end.
 */
export function reportChanges<Figures extends object>(
  figures: Figures,
  report: (copy: Figures) => void,
  clock: Clock,
  signal: AbortSignal,
): () => void {
  let reported = JSON.stringify(figures);
  const reportIfChanged = (): void => {
    const text = JSON.stringify(figures);
    if (text !== reported) report({ ...figures });
    reported = text;
  };
  const timer = clock.every(REPORT_MS, reportIfChanged);
  timer.unref();
  signal.addEventListener('abort', () => timer.cancel());
  return reportIfChanged;
}
