import { SqlError } from '../../repr/error.ts';

/** An error about one value of a record, which names the column that the value is in. */
export class FieldError extends SqlError {
  readonly reason: SqlError;
  /** The names of the fields that lead to the value, outermost first. */
  readonly path: readonly string[];

  constructor(reason: SqlError, path: readonly string[]) {
    super(reason.condition, `column "${path.join('.')}": ${reason.message}`, reason);
    this.reason = reason;
    this.path = path;
  }
}

/** Places what was thrown for a field's value. Anything but an `SqlError` stays as it is. */
export function inField(thrown: unknown, name: string): unknown {
  if (thrown instanceof FieldError) return new FieldError(thrown.reason, [name, ...thrown.path]);
  return thrown instanceof SqlError ? new FieldError(thrown, [name]) : thrown;
}
