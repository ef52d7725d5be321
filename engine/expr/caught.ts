// An error as a value, so that it can travel with its row and be raised only if the query keeps that row.
import type { Datum } from '../repr/datum.ts';
import { type ErrorData, SqlError } from '../repr/error.ts';

export function caughtText(thrown: unknown): string {
  const { condition, message, detail, hint } = SqlError.from(thrown);
  return JSON.stringify({ condition, message, detail, hint });
}

/** Raises an error that `caughtText` wrote. Without one, gives `value`. */
export function unlessFailed(caught: string | null, value: Datum): Datum {
  if (caught === null) return value;
  throw SqlError.fromData(JSON.parse(caught) as ErrorData);
}
