import { type Condition, SqlError } from '../../repr/error.ts';

export function errorAt(position: number, condition: Condition, message: string): SqlError {
  return new SqlError(condition, message, { position });
}

/** Gives a position to errors that have none. */
export function positioned<Result>(position: number, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof SqlError) error.position ??= position;
    throw error;
  }
}
