export interface Ticket {
  /** Resolves when it is the holder's turn. */
  readonly turn: Promise<void>;
  /** The holder must release every ticket, even one that it has stopped waiting for. */
  release(): void;
}

/** Admits a limited number of holders at a time, in the order in which they came. */
export class Semaphore {
  readonly #limit: () => number;
  readonly #admitted = new Set<Ticket>();
  readonly #waiting = new Map<Ticket, () => void>();

  constructor(limit: () => number) {
    this.#limit = limit;
  }

  enqueue(): Ticket {
    let admit = (): void => {};
    const turn = new Promise<void>((resolve) => {
      admit = resolve;
    });
    const ticket = {
      turn,
      release: (): void => {
        this.#admitted.delete(ticket);
        this.#waiting.delete(ticket);
        this.#admit();
      },
    };
    this.#waiting.set(ticket, admit);
    this.#admit();
    return ticket;
  }

  #admit(): void {
    for (const [ticket, admit] of this.#waiting) {
      if (this.#admitted.size >= this.#limit()) return;
      this.#waiting.delete(ticket);
      this.#admitted.add(ticket);
      admit();
    }
  }
}
