import { type Frame, StorageError } from './frame.ts';

/** This process can never write to the log again, and must restart to learn what the log holds. */
export class LogLost extends StorageError {
  /** Whether the record that was being written may be in the log. */
  readonly isInDoubt: boolean;

  constructor(message: string, isInDoubt: boolean) {
    super(message);
    this.isInDoubt = isInDoubt;
  }
}

/**
 * The commit log. Writes must not overlap. A write that rejects has changed nothing, unless it rejects with a `LogLost`
 * that is in doubt.
 */
export interface Log {
  /** Names the log in error messages. */
  readonly name: string;
  /** The size of all its records. */
  readonly bytes: number;
  /** Whether it is certain right now that no other process has written to the log. A successful write shows that. */
  readonly isCurrent: boolean;
  /** Resolves if this process ever loses the ability to write to the log. */
  readonly lost: Promise<LogLost>;
  /** Resolves when the record is durable. */
  append(record: Frame<unknown>): Promise<void>;
  /** Atomically replaces all records with one. */
  restart(record: Frame<unknown>): Promise<void>;
  /** Rejects unless this process was still the writer at some moment after the call. */
  confirm(): Promise<void>;
  close(): Promise<void>;
}

/** If there are no records, the first write must be a `restart`. */
export interface OpenedLog {
  readonly log: Log;
  readonly records: Frame<unknown>[];
}

/** Remembers that a log was lost, so that every later write fails too. */
export class Loss {
  readonly lost: Promise<LogLost>;
  #announce: (error: LogLost) => void = () => {};
  #message: string | undefined;

  constructor() {
    this.lost = new Promise((resolve) => {
      this.#announce = resolve;
    });
  }

  get hasHappened(): boolean {
    return this.#message !== undefined;
  }

  check(): void {
    if (this.#message !== undefined) throw new LogLost(this.#message, false);
  }

  declare(message: string, isInDoubt: boolean): LogLost {
    const error = new LogLost(message, isInDoubt);
    this.#message = message;
    this.#announce(error);
    return error;
  }
}
