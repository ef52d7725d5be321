// Fills the system relations that would cost too much to keep current: before each read, and every second while a
// subscription or a maintained view has them as an input.
import { isSystem } from '../../catalog/catalog.ts';
import { SYSTEM_RELATIONS, type SystemRelationName } from '../../catalog/system.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Timer } from '../../timing/clock.ts';
import type { Topology } from '../compute/topology.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';
import type { Timeline } from '../timeline/timeline.ts';

const INTERVAL_MS = 1000;

export interface Sample {
  readonly relations: readonly SystemRelationName[];
  /** Whether the rows never change, so that the sample is taken only once. */
  readonly isConstant?: boolean;
  take(facts: SystemFacts): void | Promise<void>;
}

/** A sample that gives all the rows of one relation. */
export function sampleOf(relation: SystemRelationName, rowsOf: () => SystemRow[] | Promise<SystemRow[]>): Sample {
  return { relations: [relation], take: async (facts) => facts.set(relation, await rowsOf()) };
}

export class Sampler {
  readonly #samples: readonly Sample[];
  readonly #facts: SystemFacts;
  readonly #timeline: Timeline;
  /** The log's time when each constant sample was taken. */
  readonly #takenAt = new Map<Sample, number>();
  #timer: Timer | undefined;

  constructor(samples: readonly Sample[], facts: SystemFacts, timeline: Timeline) {
    this.#samples = samples;
    this.#facts = facts;
    this.#timeline = timeline;
  }

  /** From now on, regularly samples the relations that some job reads. */
  follow(topology: Topology, onError: (error: unknown) => void): void {
    const tick = (): void => void this.#take((id) => topology.readersOf(id).size > 0).catch(onError);
    this.#timer = this.#timeline.clock.every(INTERVAL_MS, tick).unref();
  }

  /** Samples these relations. The next commit publishes the rows. */
  refresh(reads: ReadonlySet<string>): Promise<void> {
    return this.#take((id) => reads.has(id));
  }

  /** Whether these are all system relations, and one of them has to be sampled later than `time`. */
  outdates(time: number, reads: ReadonlySet<string>): boolean {
    if (![...reads].every((id) => isSystem({ id }))) return false;
    return this.#samplesOf((id) => reads.has(id)).some((sample) => (this.#takenAt.get(sample) ?? Infinity) >= time);
  }

  close(): void {
    this.#timer?.cancel();
  }

  async #take(isWanted: (id: string) => boolean): Promise<void> {
    const wanted = this.#samplesOf(isWanted).filter((sample) => !this.#takenAt.has(sample));
    for (const sample of wanted) if (sample.isConstant) this.#takenAt.set(sample, this.#timeline.time);
    await Promise.all(wanted.map(async (sample) => sample.take(this.#facts)));
  }

  #samplesOf(isWanted: (id: string) => boolean): Sample[] {
    return this.#samples.filter(({ relations }) => relations.some((name) => isWanted(SYSTEM_RELATIONS[name].id)));
  }
}
