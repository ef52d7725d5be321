// What a statement sees of its session.
import type { CopyEncoder } from '../../connectors/copy/write.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Notice } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { Principal } from '../access/authorize.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { Interrupts } from '../transaction/interrupts.ts';
import type { Transaction } from '../transaction/transaction.ts';
import type { Rows } from './rows.ts';

export interface ServerFacts {
  readonly version: string;
  readonly startedAt: number;
}

/** Asks the client for the data of a COPY FROM STDIN. */
export type CopyInputRequest = (columnCount: number) => AsyncIterable<Uint8Array>;

export interface StatementContext extends Principal {
  readonly id: number;
  readonly address: string | undefined;
  readonly server: ServerFacts;
  readonly timeline: Timeline;
  /** The log's time when the running statement's names were last found to be valid. */
  readonly boundAt: number;
  readonly interrupts: Interrupts;
  readonly transaction: Transaction;
  readonly notice: (notice: Notice) => void;
  readonly copyInput: CopyInputRequest;
  /** Finds an open session by its connection id, for `pg_cancel_backend`. */
  findSession(id: number): { readonly roleId: string; cancel(): void } | undefined;
}

export interface CopyOut {
  readonly binary: boolean;
  readonly columns: readonly Column[];
  readonly encoder: CopyEncoder;
}

/** How a statement writes: without having read any table, or on the strength of what it has read. */
export type WriteKind = 'blindly' | 'after-reading';

export interface Outcome {
  /** The command tag. If there are rows, their number is added to it. */
  readonly tag: string;
  readonly rows?: Rows;
  /** Set if the rows are to be sent as COPY data. */
  readonly copy?: CopyOut;
}

/** A statement with its names resolved. It stays valid until the catalog or the session's settings change. */
export interface Runnable {
  /** The columns of the result. They are absent if the statement gives no rows. */
  readonly columns?: readonly Column[];
  /** Set if the statement writes, and can be run again after a conflict. */
  readonly writes?: WriteKind;
  /** `last` says that the implicit transaction ends with this statement. */
  run(parameters: readonly Datum[], last: boolean): Outcome | Promise<Outcome>;
}
