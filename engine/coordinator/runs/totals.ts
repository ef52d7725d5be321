/** Adds up the counters that the runs of one source or sink report, each of which counts from its own start. */
export class Totals<Counter extends string> {
  readonly #counters: readonly Counter[];
  readonly #earlier = new Map<Counter, number>();
  #run: number | undefined;
  #latest: Readonly<Record<Counter, number>> | undefined;

  constructor(counters: readonly Counter[]) {
    this.#counters = counters;
  }

  reported(run: number, figures: Readonly<Record<Counter, number>>): void {
    if (run !== this.#run) for (const counter of this.#counters) this.#earlier.set(counter, this.of(counter));
    this.#run = run;
    this.#latest = figures;
  }

  of(counter: Counter): number {
    return (this.#earlier.get(counter) ?? 0) + (this.#latest?.[counter] ?? 0);
  }
}
