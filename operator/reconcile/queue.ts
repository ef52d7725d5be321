// The actions of one Environment's resources, each with a deadline and a back-off of its own.
//
// Invariant: a resource has at most one action under way. A pass waits for an action only briefly, and not at all for
// a repeat of one that an upstream refused; it then goes on in the background, and its end causes another pass.
import { keyOf, type Resource } from '../api/kinds.ts';
import type { Verdict } from '../api/status.ts';
import type { Action, Effect } from './actions.ts';
import type { Engine } from './engine.ts';
import { messageOf, verdictOfRefusal } from './failure.ts';
import { retryDelayMs, type RetryDelays } from './retry.ts';

const NOT_SWAPPABLE = '42P16';
const PATIENCE_MS = 3000;
const RETRIES: RetryDelays = { firstMs: 250, maxMs: 30_000 };
/** The most actions that may wait for an outside system at once. They take no session from the other actions. */
const REMOTE_MAX = 32;

export const BEING_APPLIED: Verdict = { reason: 'Starting', message: 'being applied' };

export interface QueueOptions {
  readonly patienceMs?: number;
  /** An action has ended in the background, or is due again. */
  wake(): void;
  /** Without an effect, the action failed. */
  onOutcome(resource: Resource, effect: Effect | undefined): void;
}

interface Failure {
  /** The signature of the action that failed. An edit changes it, and so is tried at once. */
  readonly signature: string;
  /**
   * The catalog's version at the failure. The action is tried again at once when that changes, because what it lacked
   * may have arrived.
   */
  readonly version: string;
  readonly verdict: Verdict;
  readonly count: number;
  readonly timer: NodeJS.Timeout;
  isDue: boolean;
}

const signatureOf = ({ statements, ifNotSwappable }: Action): string =>
  JSON.stringify([statements.map(({ shown, stamp }) => [shown, stamp]), ifNotSwappable && signatureOf(ifNotSwappable)]);

async function perform(engine: Engine, action: Action): Promise<Effect | Verdict> {
  try {
    const refusal = await engine.run(action.statements);
    if (refusal === undefined) return action.effect;
    const instead = refusal.error.code === NOT_SWAPPABLE && action.ifNotSwappable;
    return instead ? perform(engine, instead) : verdictOfRefusal(refusal);
  } catch (error) {
    const message = `the engine did not finish with ${action.effect.what}: ${messageOf(error)}`;
    return { reason: action.isRemote ? 'UpstreamError' : 'InternalError', message };
  }
}

export class WorkQueue {
  readonly #engine: Engine;
  readonly #options: QueueOptions;
  readonly #running = new Map<string, Action>();
  readonly #failures = new Map<string, Failure>();
  #remoteCount = 0;

  constructor(engine: Engine, options: QueueOptions) {
    this.#engine = engine;
    this.#options = options;
  }

  /** The resources about which a catalog that is read now may be out of date, with their verdicts meanwhile. */
  busy(): Map<string, Verdict> {
    return new Map(
      [...this.#running].map(([key, action]) => [key, this.#failureOf(key, action)?.verdict ?? BEING_APPLIED]),
    );
  }

  /** Gives nothing if the action has been carried out. `version` is that of the catalog that it was derived from. */
  async submit(resource: Resource, action: Action, version: string): Promise<Verdict | undefined> {
    const failure = this.#failureOf(keyOf(resource), action);
    const meanwhile = failure?.verdict ?? BEING_APPLIED;
    const isUpstream = meanwhile.reason === 'UpstreamError';
    if (failure && !failure.isDue && (isUpstream || failure.version === version)) return meanwhile;
    if (action.isRemote && this.#remoteCount >= REMOTE_MAX) return meanwhile;

    const outcome = this.#run(resource, action, version);
    return new Promise((resolve) => {
      let isLate = false;
      const giveUp = () => {
        isLate = true;
        resolve(meanwhile);
      };
      const patience = setTimeout(giveUp, isUpstream ? 0 : (this.#options.patienceMs ?? PATIENCE_MS));
      void outcome.then((verdict) => {
        clearTimeout(patience);
        resolve(verdict);
        if (isLate) this.#options.wake();
      });
    });
  }

  /** Forgets the failures of all other resources. */
  retain(keys: ReadonlySet<string>): void {
    for (const key of this.#failures.keys()) if (!keys.has(key)) this.#forget(key);
  }

  #failureOf(key: string, action: Action): Failure | undefined {
    const failure = this.#failures.get(key);
    return failure?.signature === signatureOf(action) ? failure : undefined;
  }

  #forget(key: string): void {
    clearTimeout(this.#failures.get(key)?.timer);
    this.#failures.delete(key);
  }

  async #run(resource: Resource, action: Action, version: string): Promise<Verdict | undefined> {
    const key = keyOf(resource);
    const count = this.#failureOf(key, action)?.count ?? 0;
    this.#running.set(key, action);
    if (action.isRemote) this.#remoteCount++;
    const outcome = await perform(this.#engine, action);
    if (action.isRemote) this.#remoteCount--;
    this.#running.delete(key);
    this.#forget(key);
    this.#options.onOutcome(resource, 'verb' in outcome ? outcome : undefined);
    if ('verb' in outcome) return undefined;

    const retry = () => {
      failure.isDue = true;
      this.#options.wake();
    };
    const timer = setTimeout(retry, retryDelayMs(RETRIES, count)).unref();
    const failure = {
      signature: signatureOf(action),
      version,
      verdict: outcome,
      count: count + 1,
      timer,
      isDue: false,
    };
    this.#failures.set(key, failure);
    return outcome;
  }
}
