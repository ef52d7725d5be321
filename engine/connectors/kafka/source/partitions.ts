// How each partition of a topic is doing. From that follow the source's status, its lag, and the end of its first read.
import type { SourceContext } from '../../source.ts';
import type { KafkaSource } from './describe.ts';
import type { Ingested } from './ingested.ts';

const FAULTS_SHOWN_MAX = 3;

export const RESYNC_ADVICE = 'ALTER SOURCE … RESYNC replaces the rows with what the topic has now';

interface Partition {
  /** Its end when it was first asked, which a first read must reach. */
  firstEnd?: number;
  end?: number;
  /** Why it is not being read. */
  fault?: string;
}

export class Partitions {
  readonly #source: KafkaSource;
  readonly #context: SourceContext;
  readonly #ingested: Ingested;
  readonly #all = new Map<number, Partition>();

  constructor(source: KafkaSource, context: SourceContext, ingested: Ingested) {
    this.#source = source;
    this.#context = context;
    this.#ingested = ingested;
  }

  get hasFaults(): boolean {
    return [...this.#all.values()].some(({ fault }) => fault !== undefined);
  }

  /**
   * Notes the partitions that the topic has. One that is added while the source exists must be read from its very first
   * message. The others begin with the earliest message that their leader has when it is first asked.
   */
  list(partitions: readonly number[]): void {
    const ingested = this.#ingested;
    const known = ingested.position.starts;
    const starts = { ...known };
    // The starts are forgotten when the topic is replaced, and the new one may have fewer partitions.
    if (known === undefined) this.#all.clear();
    for (const partition of partitions) {
      this.#all.set(partition, this.#all.get(partition) ?? {});
      if (!(partition in starts)) starts[partition] = known ? ingested.wantedStartOf(partition) : null;
    }
    ingested.amend({ starts });
  }

  sawEnd(partition: number, end: number): void {
    const state = this.#get(partition);
    state.firstEnd ??= end;
    state.end = end;
  }

  /** `fault` follows the words "partition 3" in the status. Without it, the partition is well again. */
  setFault(partition: number, fault?: string): void {
    this.#get(partition).fault = fault;
  }

  /** Commits what has been read, and reports the status and the figures that go with it. */
  async publish(): Promise<void> {
    const ingested = this.#ingested;
    const { statistics } = this.#context;
    const sums = { start: 0, next: 0, firstNext: 0, firstEnd: 0, end: 0 };
    const faults: string[] = [];
    let isWhole = true;
    for (const [partition, { firstEnd, end, fault }] of this.#all) {
      const next = ingested.nextOffsetOf(partition) ?? 0;
      const start = Math.min(ingested.position.starts?.[partition] ?? 0, firstEnd ?? 0);
      isWhole &&= firstEnd !== undefined && next >= firstEnd;
      sums.start += start;
      sums.next += next;
      sums.end += Math.max(end ?? 0, next);
      sums.firstEnd += firstEnd ?? 0;
      sums.firstNext += Math.min(next, firstEnd ?? 0);
      if (fault !== undefined) faults.push(`partition ${partition} ${fault}`);
    }
    [statistics.offsetKnown, statistics.offsetCommitted] = [sums.end, sums.next];
    if (ingested.phase !== 'following')
      [statistics.snapshotKnown, statistics.snapshotStaged] = [sums.firstEnd - sums.start, sums.firstNext - sums.start];
    if (isWhole) ingested.complete();
    const appending = ingested.append();
    this.#report(faults);
    await appending;
  }

  #report(faults: readonly string[]): void {
    const { phase } = this.#ingested;
    if (faults.length > 0) {
      const more = faults.length > FAULTS_SHOWN_MAX ? [`and ${faults.length - FAULTS_SHOWN_MAX} more partitions`] : [];
      const listed = [...faults.slice(0, FAULTS_SHOWN_MAX), ...more].join('; ');
      this.#context.report({ status: 'stalled', error: `cannot read topic "${this.#source.topic}": ${listed}` });
    } else if (phase === 'following') {
      this.#context.report({ status: 'running' });
    } else {
      const reason =
        phase === 'first' ? 'reads wait until the topic has been read to its end' : 'reading the topic again';
      this.#context.report({ status: 'starting', reason });
    }
  }

  #get(partition: number): Partition {
    const state = this.#all.get(partition) ?? {};
    this.#all.set(partition, state);
    return state;
  }
}
