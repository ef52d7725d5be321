// Sends look-ups to a cluster's replicas. The first answer wins; with none, the query is run as a job.
import { PEEK_PLANS_MAX, type Peeked, type PeekPlan } from '../../protocol/peeks.ts';
import type { Link } from './link.ts';

interface Asked {
  /** The replicas that may still answer. */
  links: Link[];
  answer(peeked?: Peeked): void;
}

export class Peeks {
  readonly #asked = new Map<number, Asked>();
  readonly #plans = new WeakMap<Link, Set<number>>();
  #next = 1;

  /** Resolves with the first answer, or with undefined if every replica declines or disconnects. */
  ask(links: Link[], plan: PeekPlan, time: number, row: Uint8Array): Promise<Peeked | undefined> {
    const number = this.#next++;
    for (const link of links) {
      this.#define(link, plan);
      link.channel.send({ kind: 'peek', number, plan: plan.number, time, row });
    }
    return new Promise((answer) => this.#asked.set(number, { links, answer }));
  }

  answered(link: Link, peeked: Peeked): void {
    const asked = this.#asked.get(peeked.number);
    if (asked && peeked.batch === undefined) return this.#giveUpOn(link, peeked.number, asked);
    this.#asked.delete(peeked.number);
    asked?.answer(peeked);
  }

  disconnected(link: Link): void {
    for (const [number, asked] of this.#asked) this.#giveUpOn(link, number, asked);
  }

  #giveUpOn(link: Link, number: number, asked: Asked): void {
    asked.links = asked.links.filter((other) => other !== link);
    if (asked.links.length === 0 && this.#asked.delete(number)) asked.answer();
  }

  #define(link: Link, plan: PeekPlan): void {
    const known = this.#plans.get(link) ?? new Set();
    if (known.has(plan.number)) return;
    if (known.size >= PEEK_PLANS_MAX) known.clear();
    this.#plans.set(link, known.add(plan.number));
    link.channel.send(plan);
  }
}
