// Asks a replica what a job's operators hold and cost.
import type { OperatorStatistics } from '../../dataflow/meter.ts';
import type { Link } from './link.ts';

export class Statistics {
  readonly #asked = new Set<{
    readonly link: Link;
    readonly id: string;
    answer(statistics?: readonly OperatorStatistics[]): void;
  }>();

  /** Gives nothing if the replica goes away first. */
  ask(link: Link, id: string): Promise<readonly OperatorStatistics[] | undefined> {
    link.channel.send({ kind: 'ask-statistics', id });
    return new Promise((answer) => this.#asked.add({ link, id, answer }));
  }

  answered(id: string, statistics: readonly OperatorStatistics[]): void {
    for (const question of this.#asked)
      if (question.id === id && this.#asked.delete(question)) question.answer(statistics);
  }

  disconnected(link: Link): void {
    for (const question of this.#asked) if (question.link === link && this.#asked.delete(question)) question.answer();
  }
}
