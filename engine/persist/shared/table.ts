// What the shared log needs of a database. Each call is one atomic step there. A call that rejects may still have
// happened, or may happen later, unless it rejects with `Refused`.

/** A leader may assume that it still leads for this long after it sent a write or a renewal that succeeded. */
export const LEASE_MS = 1000;
/** A leader that is still connected, but has not been heard from for this long, is replaced. */
export const SILENCE_MS_MAX = 10_000;

/** The database has answered that it did not carry out the call. */
export class Refused extends Error {}

export interface Head {
  readonly epoch: number;
  /** The number of the last record. */
  readonly sequence: number;
  /** The number that the last record had when this epoch began. */
  readonly inherited: number;
}

export interface LogTable {
  /** Names the table in error messages. */
  readonly name: string;
  /** Begins a new epoch, if the last epoch's leader is gone and its lease is over. */
  claim(): Promise<Head | undefined>;
  head(): Promise<Head>;
  /** Gives all records, in order. */
  read(): Promise<{ readonly sequence: number; readonly bytes: Buffer }[]>;
  /** Adds a record, if the epoch is current and the record is the next. Says whether it did. */
  write(epoch: number, sequence: number, bytes: Buffer, replacesAll: boolean): Promise<boolean>;
  /** Says whether the epoch is current. */
  renew(epoch: number): Promise<boolean>;
  /** Ends the epoch's lease early. */
  resign(epoch: number): Promise<void>;
  close(): Promise<void>;
}
