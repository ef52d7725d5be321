/** Checks an invariant of our own code. Bad input is a `SqlError`, never an assertion. */
export function assert(holds: unknown, invariant: string): asserts holds {
  if (!holds) throw new Error(`broken invariant: ${invariant}`);
}

/** Ends a switch that the type checker knows to be exhaustive. */
export function unreachable(value: never): never {
  throw new Error(`unexpected variant: ${(value as { kind?: string } | undefined)?.kind ?? String(value)}`);
}
