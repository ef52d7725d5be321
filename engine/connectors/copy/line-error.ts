import { type ErrorData, SqlError } from '../../repr/error.ts';

/** A fault at a known place in COPY's input. */
export class LineError extends SqlError {
  constructor(error: ErrorData, line: number, column?: string) {
    const place = column === undefined ? `line ${line}` : `line ${line}, column ${column}`;
    super(error.condition, `${place}: ${error.message}`, { detail: error.detail, hint: error.hint });
  }
}

export function malformed(line: number, message: string, hint?: string): LineError {
  return new LineError({ condition: 'bad_copy_file_format', message, hint }, line);
}
