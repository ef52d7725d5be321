// The coordinator as a protocol server sees it. Every method throws, or rejects with, a `SqlError`.
import type { Duplex } from 'node:stream';
import type { Datum } from '../../repr/datum.ts';
import type { Notice } from '../../repr/error.ts';
import type { Column, Type } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Logins } from '../access/logins.ts';
import type { CopyInputRequest, CopyOut } from '../statements/context.ts';

export interface Prepared {
  readonly statement: Statement;
  readonly parameterTypes: readonly Type[];
  /** The columns of the result. They are absent if the statement gives no rows. */
  readonly columns: readonly Column[] | undefined;
}

export interface RowStream {
  /** Gives from one to `rowsMax` rows, or undefined at the end. A subscription waits here for its next change. */
  next(rowsMax: number): Promise<readonly (readonly Datum[])[] | undefined>;
  /** The caller must close every stream, even after its end or an error. */
  close(): void;
}

/** The command tag of a result with rows is `tag`, a space and their number. */
export type Result =
  | { readonly kind: 'done'; readonly tag: string }
  | { readonly kind: 'rows'; readonly tag: string; readonly columns: readonly Column[]; readonly rows: RowStream }
  | ({ readonly kind: 'copy-out'; readonly rows: RowStream } & CopyOut);

export interface SessionOptions {
  readonly user: string;
  /** The client's IP address. */
  readonly address?: string;
  /** Initial values of session variables, `database` among them. */
  readonly settings: ReadonlyMap<string, string>;
  notice(notice: Notice): void;
  /** Forgets one statement that the protocol has prepared, or all of them, and says whether there was any. */
  readonly forgetPrepared?: (name?: string) => boolean;
  readonly copyInput: CopyInputRequest;
}

/** One client's state. Its calls must not overlap, except for `cancel` and `close`. */
export interface ClientSession {
  readonly id: number;
  readonly isSuperuser: boolean;
  readonly transactionStatus: 'idle' | 'open' | 'failed';
  /** Parameter types that are not given are inferred. */
  prepare(statement: Statement, parameterTypes: readonly (Type | undefined)[]): Prepared;
  /**
   * Outside BEGIN, the statements between two calls of `sync` are one transaction. `last` promises that
   * `sync` comes next, which lets a lone write be retried when it conflicts.
   */
  execute(prepared: Prepared, parameters: readonly Datum[], last?: boolean): Promise<Result>;
  /**
   * Commits the implicit transaction, if one is open. In the simple protocol, call it before the last statement's
   * command tag is sent.
   */
  sync(): Promise<void>;
  /** The columns of a cursor that DECLARE has opened, or undefined if there is no such cursor. */
  cursorColumns(name: string): readonly Column[] | undefined;
  /** Aborts the transaction. Call it for every error that the client is sent. */
  fail(): void;
  /** The reported variables that changed since the last call; all of them at the first. */
  takeChangedSettings(): readonly (readonly [name: string, value: string])[];
  /** Makes a pending `execute` or `next` reject with `query_canceled`. Does nothing if there is none. */
  cancel(): void;
  close(): void;
}

export interface Frontend {
  readonly logins: Logins;
  /** Opens a session. The caller must have authenticated the user. */
  openSession(options: SessionOptions): ClientSession;
  /** Takes over the connection of a replica that has shown the token. */
  acceptReplica(replicaId: string, connection: Duplex): void;
}
