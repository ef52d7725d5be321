import { type FSWatcher, watch } from 'node:fs';
import { dirname, parse } from 'node:path';
import type { Clock } from '../../timing/clock.ts';

/** The file is also polled this often, because some changes give no event, as on a network file system. */
const POLL_MS = 500;

/** Tells when a log may have changed. It watches folders, so that it also sees the file being replaced. */
export class Watcher {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #clock: Clock;
  readonly #signal: AbortSignal;
  #changed = false;
  #wake: (() => void) | undefined;

  readonly #notify = () => {
    this.#changed = true;
    this.#wake?.();
  };

  constructor(clock: Clock, signal: AbortSignal) {
    this.#clock = clock;
    this.#signal = signal;
    signal.addEventListener('abort', this.#notify);
  }

  /** Watches the files in the folder of `log` whose names start like its own. */
  follow(log: string): void {
    const folder = dirname(log);
    if (this.#watchers.has(folder)) return;
    const { name } = parse(log);
    try {
      const watcher = watch(folder, (_event, file) => {
        if (file === null || file.startsWith(name)) this.#notify();
      });
      this.#watchers.set(folder, watcher.on('error', this.#notify));
    } catch {
      // The system is out of watches, or has none; polling remains.
    }
  }

  /** Resolves when the log may have changed, which is at once if it has since the last call. */
  async next(): Promise<void> {
    if (!this.#changed) {
      const timer = this.#clock.after(POLL_MS, this.#notify);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      timer.cancel();
    }
    this.#changed = false;
  }

  close(): void {
    this.#signal.removeEventListener('abort', this.#notify);
    for (const watcher of this.#watchers.values()) watcher.close();
  }
}
