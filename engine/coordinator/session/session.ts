// One client's state, and the statements that are about that state.
import { randomUUID } from 'node:crypto';
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import { assert } from '../../repr/assert.ts';
import type { Datum } from '../../repr/datum.ts';
import { type Notice, SqlError } from '../../repr/error.ts';
import type { Column, Type } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { roleOfUser } from '../access/logins.ts';
import { withDependants } from '../ddl/drop.ts';
import { Settings } from '../settings/settings.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import type { CopyInputRequest, Runnable, ServerFacts, StatementContext } from '../statements/context.ts';
import type { Statements } from '../statements/dispatch.ts';
import type { Rows } from '../statements/rows.ts';
import type { ListedSession } from '../system/sessions.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { CatalogWriter } from '../transaction/catalog-writer.ts';
import { Interrupts } from '../transaction/interrupts.ts';
import { StagedDdl } from '../transaction/staged-ddl.ts';
import type { Transaction } from '../transaction/transaction.ts';
import type { ClientSession, Prepared, Result, RowStream, SessionOptions } from './client.ts';
import type { LoneStatements } from './lone-statements.ts';
import { NamedStatements } from './named-statements.ts';
import { type Bind, PreparedStatement } from './prepared.ts';
import { type BeginTransaction, TransactionBlock } from './transaction-block.ts';

export interface SessionHost {
  readonly catalog: Catalog;
  readonly settings: SystemSettings;
  readonly server: ServerFacts;
  readonly timeline: Timeline;
  readonly begin: BeginTransaction;
  readonly lone: LoneStatements;
  readonly writer: Pick<CatalogWriter, 'dropTemporary'>;
  readonly statements: Statements;
  /** The open sessions, by id. A session adds and removes itself. */
  readonly sessions: Map<number, Session>;
}

export class Session implements ClientSession, StatementContext, ListedSession {
  readonly id: number;
  readonly uuid = randomUUID();
  readonly connectedAt: number;
  readonly user: string;
  readonly roleId: string;
  readonly address: string | undefined;
  readonly server: ServerFacts;
  readonly timeline: Timeline;
  readonly settings: Settings;
  readonly catalog: Catalog;
  readonly names: Names;
  readonly interrupts: Interrupts;
  readonly notice: (notice: Notice) => void;
  boundAt = 0;
  readonly copyInput: CopyInputRequest;
  readonly #host: SessionHost;
  readonly #ddl: StagedDdl;
  readonly #block: TransactionBlock;
  readonly #named: NamedStatements;
  /** Set while a statement or a commit is under way. If the client leaves meanwhile, the clean-up waits for it. */
  #busy = false;
  #closed = false;

  constructor(host: SessionHost, id: number, options: SessionOptions) {
    const role = roleOfUser(host.catalog, options.user);
    if (role === undefined || role.login === false) {
      const fault = role ? 'is not permitted to log in' : 'does not exist';
      throw new SqlError('invalid_authorization_specification', `role "${options.user}" ${fault}`);
    }
    this.id = id;
    this.roleId = role.id;
    this.address = options.address;
    this.#named = new NamedStatements(this, options.forgetPrepared);
    this.user = options.user;
    this.copyInput = options.copyInput;
    this.#host = host;
    this.server = host.server;
    this.timeline = host.timeline;
    this.interrupts = new Interrupts(host.timeline.clock);
    this.settings = new Settings({
      sessionId: id,
      system: host.settings,
      role,
      startup: options.settings,
      facts: new Map([
        ['is_superuser', () => (this.isSuperuser ? 'on' : 'off')],
        ['session_authorization', () => this.user],
        ['transaction_read_only', () => (this.transaction.readOnly ? 'on' : 'off')],
      ]),
      notice: (notice) => options.notice(notice),
    });
    this.#ddl = new StagedDdl(host.catalog);
    this.#block = new TransactionBlock(this, host.begin, this.#ddl);
    this.catalog = this.#ddl.catalog;
    this.names = new Names(this.catalog, this.settings);
    this.notice = (notice) => {
      if (this.settings.wants(notice)) options.notice(notice);
    };
    this.connectedAt = host.timeline.clock.now();
    host.sessions.set(id, this);
    this.#warnOfMissing('database');
  }

  get transaction(): Transaction {
    return this.#block.transaction;
  }

  /** The session's state, in the words of `pg_stat_activity`. */
  get state(): string {
    if (this.interrupts.isActive) return 'active';
    return { idle: 'idle', open: 'idle in transaction', failed: 'idle in transaction (aborted)' }[
      this.transactionStatus
    ];
  }

  get isSuperuser(): boolean {
    const role = this.catalog.find(this.roleId);
    return role?.kind === 'role' && role.superuser;
  }

  get transactionStatus(): ClientSession['transactionStatus'] {
    return this.#block.status;
  }

  prepare(statement: Statement, parameterTypes: readonly (Type | undefined)[]): PreparedStatement {
    this.#block.refuseIfFailed(statement);
    return new PreparedStatement(this, this.#bind, statement, parameterTypes);
  }

  async execute(prepared: Prepared, parameters: readonly Datum[], last = false): Promise<Result> {
    assert(prepared instanceof PreparedStatement, 'a statement runs in the session that prepared it');
    this.#block.refuseIfFailed(prepared.statement);
    const { tag, rows, copy } = await this.#occupy(this.settings.timeoutMs, async () => {
      const { writes } = prepared.runnable;
      const run = () => {
        this.boundAt = this.timeline.time;
        return prepared.runnable.run(parameters, last);
      };
      const isAlone = last && !this.transaction.explicit && this.transaction.isUnused;
      return writes && isAlone ? this.#host.lone.run(this, writes, run) : run();
    });
    if (rows === undefined) return { kind: 'done', tag };
    if (copy) return { kind: 'copy-out', ...copy, rows: this.#stream(rows) };
    return { kind: 'rows', tag, columns: prepared.columns ?? [], rows: this.#stream(rows) };
  }

  async sync(): Promise<void> {
    if (this.transactionStatus === 'idle') return this.#occupy(0, () => this.#block.commit());
    this.#block.idle();
  }

  cursorColumns(name: string): readonly Column[] | undefined {
    return this.#block.cursors.find(name)?.columns;
  }

  fail(): void {
    this.#block.fail();
  }

  takeChangedSettings(): [string, string][] {
    return this.settings.takeChanged();
  }

  findSession(id: number): Session | undefined {
    return this.#host.sessions.get(id);
  }

  cancel(): void {
    this.interrupts.cancel();
  }

  close(): void {
    this.#closed = true;
    this.#host.sessions.delete(this.id);
    this.interrupts.close();
    if (!this.#busy) this.#leave();
  }

  readonly #bind: Bind = (statement, parameters) => {
    switch (statement.kind) {
      case 'set':
        return command(statement.values ? 'SET' : 'RESET', () => this.#set(statement));
      case 'reset-all':
        return command('RESET', () => this.settings.resetAll());
      case 'unlisten-all':
        return command('UNLISTEN', () => {}); // No session can listen.
      case 'discard':
        return command(`DISCARD ${statement.what.toUpperCase()}`, () => this.#discard(statement));
      case 'set-transaction':
        return command('SET', () => this.#block.setModes(statement, statement.forSession));
      case 'begin':
        return command('BEGIN', () => this.#block.begin(statement));
      case 'commit':
      case 'rollback':
        return { run: async () => ({ tag: await this.#block.finish(statement.kind === 'commit') }) };
      case 'savepoint':
        return command('SAVEPOINT', () => this.#block.savepoint(statement.name));
      case 'release':
        return command('RELEASE', () => this.#block.release(statement.name));
      case 'rollback-to':
        return command('ROLLBACK', () => this.#block.rollbackTo(statement.name));
      case 'declare':
        return this.#bindDeclare(statement.cursor, this.#bind(statement.source, parameters));
      case 'fetch':
        return {
          columns: this.#block.cursors.get(statement.cursor).columns,
          run: () => ({ tag: 'FETCH', rows: this.#block.cursors.fetch(statement) }),
        };
      case 'close': {
        const { cursor } = statement;
        if (cursor === undefined) return command('CLOSE CURSOR ALL', () => this.#block.cursors.closeAll());
        return command('CLOSE CURSOR', () => this.#block.cursors.close(cursor));
      }
      case 'prepare':
        return command('PREPARE', () => this.#named.prepare(statement, this.#bind));
      case 'execute':
        return this.#named.bindExecute(statement);
      case 'deallocate':
        return command(statement.name === undefined ? 'DEALLOCATE ALL' : 'DEALLOCATE', () =>
          this.#named.deallocate(statement.name),
        );
      default:
        return this.#host.statements.bind(this, statement, parameters);
    }
  };

  async #occupy<T>(timeoutMs: number, work: () => Promise<T>): Promise<T> {
    this.#block.wake();
    this.#busy = true;
    try {
      return await this.interrupts.during(timeoutMs, work);
    } finally {
      this.#busy = false;
      if (this.#closed) this.#leave();
    }
  }

  #leave(): void {
    this.#block.end(false);
    const schema = this.names.temporarySchema;
    // If this fails, as it does while the server stops, the next start-up drops the temporary objects.
    if (schema) this.#host.writer.dropTemporary(schema).catch(() => {});
  }

  #stream(rows: Rows): RowStream {
    const waitForRows = async (rowsMax: number) => {
      for (;;) {
        await this.interrupts.wait(rows.changed());
        const taken = rows.take(rowsMax);
        if (taken?.length !== 0) return taken;
      }
    };
    return {
      next: async (rowsMax) => {
        this.#block.wake();
        const taken = rows.take(rowsMax);
        return taken?.length === 0 ? this.interrupts.during(0, () => waitForRows(rowsMax)) : taken;
      },
      close: () => rows.close(),
    };
  }

  #set({ name, values, local }: Statement & { kind: 'set' }): void {
    this.settings.set(name, values, local);
    if (name === 'database' || name === 'cluster') this.#warnOfMissing(name);
  }

  #warnOfMissing(kind: 'database' | 'cluster'): void {
    if (this.settings.get('current_object_missing_warnings') === 'off') return;
    const name = this.settings.get(kind);
    if (!this.catalog.named(`${kind}s`, name))
      this.notice({ severity: 'WARNING', condition: 'undefined_object', message: `${kind} "${name}" does not exist` });
  }

  /**
   * DISCARD PLANS and DISCARD SEQUENCES do nothing: plans are never older than the catalog, and there are no sequences.
   */
  #discard({ what }: Statement & { kind: 'discard' }): void {
    if (what === 'all') {
      if (this.transaction.explicit)
        throw new SqlError('active_sql_transaction', 'DISCARD ALL cannot run inside a transaction block');
      this.#block.cursors.closeAll();
      this.#named.deallocate(undefined);
      this.settings.resetAll();
    }
    const schema = this.names.temporarySchema;
    if (schema && (what === 'all' || what === 'temp'))
      this.#ddl.stage({ remove: withDependants(this.catalog, [schema], true) });
  }

  #bindDeclare(name: string, source: Runnable): Runnable {
    return {
      run: async (parameters, last) => {
        if (last && !this.transaction.explicit) {
          throw new SqlError('no_active_sql_transaction', 'DECLARE CURSOR can only be used in transaction blocks');
        }
        this.#block.cursors.checkUnused(name);
        const { rows } = await source.run(parameters, false);
        assert(rows && source.columns, 'a cursor is over a query');
        this.#block.cursors.add(name, { columns: source.columns, rows });
        return { tag: 'DECLARE CURSOR' };
      },
    };
  }
}

function command(tag: string, action: () => void): Runnable {
  return {
    run() {
      action();
      return { tag };
    },
  };
}
