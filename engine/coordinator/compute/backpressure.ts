// Slows writers down to what storage and the reading clusters can take. A cluster is behind only if all its replicas
// are, so one slow replica holds nobody back.
import type { Store } from '../../persist/store.ts';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Controller } from './controller.ts';
import type { Link } from './link.ts';
import type { Topology } from './topology.ts';

/** Writers wait while every replica of a reader has this many bytes of updates to work through. */
const BACKLOG_BYTES_MAX = 64 << 20;
/** Sources commit less often while every replica of a reader has this many commits to work through. */
const BACKLOG_STEPS_MAX = 16;
const POLL_MS = 10;
/** Pacing gives up after a second, so that one slow cluster delays the other readers of a source by no more. */
const PACING_POLLS_MAX = 100;

const isCongested = (link: Link): boolean => link.backlogBytes > BACKLOG_BYTES_MAX;
const isTrailing = (link: Link): boolean => link.backlogSteps > BACKLOG_STEPS_MAX;

function holdsOnEveryReplica({ links }: Controller, test: (link: Link) => boolean): boolean {
  for (const link of links.values()) if (!test(link)) return false;
  return links.size > 0;
}

export class Backpressure {
  readonly #store: Pick<Store, 'isCongested'>;
  readonly #topology: Topology;
  readonly #clock: Clock;
  #isClosed = false;

  constructor(store: Pick<Store, 'isCongested'>, topology: Topology, clock: Clock) {
    this.#store = store;
    this.#topology = topology;
    this.#clock = clock;
  }

  /** Whether storage, and the clusters that read these relations, have worked through enough to take more. */
  hasRoomFor(relations: readonly string[]): boolean {
    return !this.#anyReader(relations, isCongested) && !this.#store.isCongested;
  }

  async whenRoomFor(relations: readonly string[]): Promise<void> {
    while (!this.#isClosed && !this.hasRoomFor(relations)) await pause(this.#clock, POLL_MS);
  }

  /**
   * Resolves when a source should commit again. A step has a fixed cost however little it holds, so while a reader
   * cannot take steps as fast as they come, the source waits and its next commit is larger.
   */
  async pace(relations: readonly string[]): Promise<void> {
    for (let polls = 0; polls < PACING_POLLS_MAX && this.#anyReader(relations, isTrailing); polls++)
      await pause(this.#clock, POLL_MS);
    await this.whenRoomFor(relations);
  }

  close(): void {
    this.#isClosed = true;
  }

  #anyReader(relations: readonly string[], isBehind: (link: Link) => boolean): boolean {
    for (const relation of relations)
      for (const reader of this.#topology.readersOf(relation)) if (holdsOnEveryReplica(reader, isBehind)) return true;
    return false;
  }
}
