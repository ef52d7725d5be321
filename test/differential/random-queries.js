// What the families of random queries share. Each has a `schema` and `indexes`, gives the statements of a random `change`,
// and gives a random `query`.
import { seeded } from '../support/random.js';

export class RandomQueries {
  #random;

  constructor(seed) {
    this.#random = seeded(seed);
  }

  /** From 0 up to `bound`. */
  number(bound) {
    return this.#random.below(bound);
  }

  pick(choices) {
    return this.#random.pick(choices);
  }
}
