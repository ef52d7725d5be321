// Asks a replica something, and waits for its answer.
import type { Link } from './link.ts';

export class Questions<Answer> {
  readonly #asked = new Set<{ readonly link: Link; readonly id: string; answer(value?: Answer): void }>();

  /** Resolves with the answer, or with undefined if the replica disconnects first. */
  await(link: Link, id: string): Promise<Answer | undefined> {
    return new Promise((answer) => this.#asked.add({ link, id, answer }));
  }

  answered(link: Link, id: string, value: Answer): void {
    for (const question of this.#asked)
      if (question.link === link && question.id === id && this.#asked.delete(question)) question.answer(value);
  }

  disconnected(link: Link): void {
    for (const question of this.#asked) if (question.link === link && this.#asked.delete(question)) question.answer();
  }
}
