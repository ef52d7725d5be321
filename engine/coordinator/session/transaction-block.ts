// A session's transaction from its beginning to its end, with the cursors, settings and savepoints that end with it.
import { type Notice, SqlError } from '../../repr/error.ts';
import type { Statement, TransactionModes } from '../../sql/ast/statement.ts';
import type { Timer } from '../../timing/clock.ts';
import { millisecondsOf } from '../settings/variable.ts';
import type { StatementContext } from '../statements/context.ts';
import type { StagedDdl } from '../transaction/staged-ddl.ts';
import { Transaction } from '../transaction/transaction.ts';
import type { ClientSession } from './client.ts';
import { Cursors } from './cursors.ts';

const SAVEPOINTS_MAX = 10_000;

export type BeginTransaction = (ddl: StagedDdl) => Transaction;

export class TransactionBlock {
  readonly cursors: Cursors;
  readonly #begin: BeginTransaction;
  readonly #session: StatementContext;
  readonly #ddl: StagedDdl;
  /** The savepoints, oldest first. */
  readonly #savepoints: { readonly name: string; readonly undo: readonly (() => void)[] }[] = [];
  #transaction: Transaction | undefined;
  #idleTimer: Timer | undefined;
  #hasIdledOut = false;

  constructor(session: StatementContext, begin: BeginTransaction, ddl: StagedDdl) {
    this.cursors = new Cursors(session.timeline.clock);
    this.#begin = begin;
    this.#session = session;
    this.#ddl = ddl;
  }

  /** The open transaction. One is begun if there is none. */
  get transaction(): Transaction {
    const { settings } = this.#session;
    return (this.#transaction ??= Object.assign(this.#begin(this.#ddl), {
      readOnly: settings.get('default_transaction_read_only') === 'on',
    }));
  }

  get status(): ClientSession['transactionStatus'] {
    if (!this.#transaction?.explicit) return 'idle';
    return this.#transaction.failed ? 'failed' : 'open';
  }

  begin(modes: TransactionModes): void {
    if (this.transaction.explicit)
      return this.#warn('active_sql_transaction', 'there is already a transaction in progress');
    this.transaction.explicit = true;
    this.setModes(modes, false);
  }

  setModes({ readOnly, isolation }: TransactionModes, forSession: boolean): void {
    const { settings } = this.#session;
    if (isolation) settings.set('transaction_isolation', [isolation], !forSession);
    if (readOnly === undefined) return;
    if (forSession) settings.set('default_transaction_read_only', [String(readOnly)], false);
    else this.transaction.readOnly = readOnly;
  }

  /** COMMIT or ROLLBACK. Gives the command tag. */
  async finish(commits: boolean): Promise<string> {
    if (!this.transaction.explicit) this.#warn('no_active_sql_transaction', 'there is no transaction in progress');
    if (!commits || this.transaction.failed) {
      this.end(false);
      return 'ROLLBACK';
    }
    await this.commit();
    return 'COMMIT';
  }

  async commit(): Promise<void> {
    let committed = false;
    try {
      await this.#transaction?.commit(this.#session.interrupts);
      committed = true;
    } finally {
      this.end(committed);
    }
  }

  end(committed: boolean): void {
    this.wake();
    this.#hasIdledOut = false;
    this.#savepoints.length = 0;
    this.cursors.closeAll();
    this.#transaction?.clear();
    this.#transaction = undefined;
    this.#session.settings.endTransaction(committed);
  }

  /** Aborts the transaction. Its work is kept only if there is a savepoint to go back to. */
  fail(): void {
    const wasExplicit = this.#transaction?.explicit;
    if (this.#savepoints.length === 0) this.end(false);
    if (wasExplicit) Object.assign(this.transaction, { explicit: true, failed: true });
  }

  refuseIfFailed({ kind }: Statement): void {
    if (this.#hasIdledOut && kind !== 'rollback') {
      this.#hasIdledOut = false;
      throw new SqlError(
        'idle_in_transaction_session_timeout',
        'the transaction was aborted, because it was idle for too long',
      );
    }
    if (!this.#transaction?.failed || kind === 'commit' || kind === 'rollback' || kind === 'rollback-to') return;
    throw new SqlError(
      'in_failed_sql_transaction',
      'current transaction is aborted, commands ignored until end of transaction block',
    );
  }

  savepoint(name: string): void {
    this.#requireBlock();
    if (this.#savepoints.length >= SAVEPOINTS_MAX)
      throw new SqlError('program_limit_exceeded', `a transaction can have at most ${SAVEPOINTS_MAX} savepoints`);
    this.#savepoints.push({
      name,
      undo: [this.cursors.mark(), this.transaction.mark(), this.#session.settings.mark()],
    });
  }

  release(name: string): void {
    this.#savepoints.length = this.#indexOf(name);
  }

  rollbackTo(name: string): void {
    const index = this.#indexOf(name);
    this.#savepoints.length = index + 1;
    for (const undo of this.#savepoints[index].undo) undo();
    this.transaction.failed = false;
  }

  /** Starts the idle timeout. An open transaction holds history, so one whose client stays quiet is aborted. */
  idle(): void {
    this.wake();
    const timeoutMs = millisecondsOf(this.#session.settings.get('idle_in_transaction_session_timeout'));
    const abort = (): void => {
      this.#savepoints.length = 0;
      this.fail();
      this.#hasIdledOut = true;
    };
    if (timeoutMs > 0) this.#idleTimer = this.#session.timeline.clock.after(timeoutMs, abort);
  }

  wake(): void {
    this.#idleTimer?.cancel();
  }

  #requireBlock(): void {
    if (!this.transaction.explicit)
      throw new SqlError('no_active_sql_transaction', 'savepoints can only be used in transaction blocks');
  }

  #indexOf(name: string): number {
    this.#requireBlock();
    const index = this.#savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (index >= 0) return index;
    throw new SqlError('invalid_savepoint_specification', `savepoint "${name}" does not exist`);
  }

  #warn(condition: Notice['condition'], message: string): void {
    this.#session.notice({ severity: 'WARNING', condition, message });
  }
}
