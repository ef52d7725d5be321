// Decides when passes run. Namespaces are independent; within one, passes never overlap, and any number of changes
// during a pass cause one more.
import { messageOf } from './failure.ts';
import { NamespaceReconciler } from './namespace.ts';
import type { Platform } from './platform.ts';
import { retryDelayMs, type RetryDelays } from './retry.ts';

const GATHER_MS = 20;
const RETRIES: RetryDelays = { firstMs: 200, maxMs: 5000 };
/** Changes are heard of as they happen; this bounds the harm if one is not. */
const RESYNC_MS = 60_000;

export interface Observer {
  /** Hears of faults that are being retried. */
  warn(namespace: string, message: string): void;
  onPass?(namespace: string, durationMs: number, failureCount: number): void;
}

class Loop {
  readonly #namespace: string;
  readonly #reconciler: NamespaceReconciler;
  readonly #observer: Observer;
  #timer: NodeJS.Timeout | undefined;
  #dueAtMs = Infinity;
  #last: Promise<void> = Promise.resolve();
  #queued = false;
  #failedPasses = 0;
  #lastWarning = '';
  #stopped = false;

  constructor(namespace: string, platform: Platform, observer: Observer) {
    this.#namespace = namespace;
    this.#observer = observer;
    this.#reconciler = new NamespaceReconciler(namespace, platform, (failure) =>
      failure ? this.#retry(failure) : this.schedule(GATHER_MS),
    );
  }

  schedule(delayMs: number): void {
    const dueAtMs = performance.now() + delayMs;
    if (this.#stopped || dueAtMs >= this.#dueAtMs) return;
    clearTimeout(this.#timer);
    this.#dueAtMs = dueAtMs;
    this.#timer = setTimeout(() => {
      this.#dueAtMs = Infinity;
      void this.run();
    }, delayMs);
  }

  /** Resolves after a pass that began after this call. */
  run(): Promise<void> {
    if (!this.#queued) this.#last = this.#last.then(() => this.#pass());
    this.#queued = true;
    return this.#last;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await this.#last;
    this.#reconciler.close();
  }

  async #pass(): Promise<void> {
    this.#queued = false;
    if (this.#stopped) return;
    const startMs = performance.now();
    const failures = await this.#reconciler.pass().catch((error: unknown) => [error]);
    this.#observer.onPass?.(this.#namespace, performance.now() - startMs, failures.length);
    if (failures.length > 0) return this.#retry(failures[0]);
    this.#failedPasses = 0;
    this.#lastWarning = '';
    this.schedule(RESYNC_MS);
  }

  #retry(failure: unknown): void {
    const message = messageOf(failure);
    if (message !== this.#lastWarning && !this.#stopped) this.#observer.warn(this.#namespace, message);
    this.#lastWarning = message;
    this.schedule(retryDelayMs(RETRIES, this.#failedPasses++));
  }
}

export class Controller {
  readonly #platform: Platform;
  readonly #observer: Observer;
  readonly #loops = new Map<string, Loop>();
  #stopped = false;

  constructor(platform: Platform, observer: Observer) {
    this.#platform = platform;
    this.#observer = observer;
  }

  /** Something in the namespace has changed. */
  wake(namespace: string): void {
    if (this.#stopped) return;
    if (this.#platform.hasResources(namespace)) return this.#loopOf(namespace).schedule(GATHER_MS);
    void this.#loops.get(namespace)?.stop();
    this.#loops.delete(namespace);
  }

  reconcile(namespace: string): Promise<void> {
    return this.#loopOf(namespace).run();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#loops.values()].map((loop) => loop.stop()));
  }

  #loopOf(namespace: string): Loop {
    const loop = this.#loops.get(namespace) ?? new Loop(namespace, this.#platform, this.#observer);
    this.#loops.set(namespace, loop);
    return loop;
  }
}
