import { type Condition, SqlError } from '../../repr/error.ts';

export function errorAt(position: number, condition: Condition, message: string): SqlError {
  return new SqlError(condition, message, { position });
}
