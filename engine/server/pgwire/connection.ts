// A client that has logged in: its messages are answered one at a time, in order.
import type { ClientSession } from '../../coordinator/session/client.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { parse } from '../../sql/parser.ts';
import type { Admitted, Gate, Identity } from '../access/gate.ts';
import { type ExtendedContext, ExtendedProtocol } from './extended.ts';
import {
  writeBackendKey,
  writeCommandComplete,
  writeCopyResponse,
  writeParameterStatus,
  writeReadyForQuery,
  writeReport,
  writeSignal,
} from './messages.ts';
import { Portal } from './portal.ts';
import { type Message, protocolViolation } from './reader.ts';
import type { Wire } from './wire.ts';
import type { MessageWriter } from './writer.ts';

const MESSAGE_BYTES_MAX = 64 << 20;
/** A client that sends without pause gives way to the others after this many messages. */
const MESSAGES_PER_TURN = 512;

export class Connection implements ExtendedContext {
  readonly session: ClientSession;
  readonly writer: MessageWriter;
  readonly #wire: Wire;
  readonly #admitted: Admitted;
  readonly #extended = new ExtendedProtocol(this);
  #sql = '';
  #cancelled = false;
  /** After an error in the extended protocol, messages are skipped until the next Sync. */
  #skipping = false;
  /** The read that is under way. A COPY that fails leaves its own to the main loop. */
  #incoming: Promise<Message | undefined> | undefined;
  #failures = 0;

  constructor(wire: Wire, gate: Gate, identity: Identity, settings: ReadonlyMap<string, string>) {
    this.#wire = wire;
    this.writer = wire.writer;
    this.#admitted = gate.open(
      identity,
      {
        settings,
        forgetPrepared: (name) => this.#extended.forgetPrepared(name),
        copyInput: (columnCount) => this.#copyInput(columnCount),
        notice: (notice) => {
          writeReport(this.writer, notice.severity, notice, this.#sql);
          this.writer.flushSoon();
        },
      },
      () => this.#cancel(),
    );
    this.session = this.#admitted.session;
  }

  /** Resolves when the client has left. Rejects if it broke the protocol beyond repair. */
  async serve(): Promise<void> {
    const { socket } = this.#wire;
    let hasEnded = false;
    const end = () => {
      hasEnded = true;
      this.session.cancel();
      this.#extended.closePortals();
      this.#admitted.leave();
    };
    socket.once('close', end);
    try {
      writeBackendKey(this.writer, this.session.id, this.#admitted.secretKey);
      this.#ready();
      for (let count = 1; ; count++) {
        const message = this.#arrived() ?? (await this.#peek());
        this.#incoming = undefined;
        if (message === undefined || message.type === 'X') return;
        const handled = this.#handle(message);
        if (handled) await handled;
        if (this.writer.full || count % MESSAGES_PER_TURN === 0) await this.writer.drain();
      }
    } finally {
      socket.off('close', end);
      if (!hasEnded) end();
    }
  }

  #cancel(): void {
    this.#cancelled = true;
    this.session.cancel();
  }

  beginStatement(sql: string): void {
    this.#sql = sql;
    this.#cancelled = false;
  }

  checkInterrupt(): void {
    if (this.#cancelled || this.#wire.socket.destroyed) {
      throw new SqlError('query_canceled', 'canceling statement due to user request');
    }
  }

  #arrived(): Message | undefined {
    return this.#incoming ? undefined : this.#wire.reader.arrived(MESSAGE_BYTES_MAX);
  }

  #peek(): Promise<Message | undefined> {
    return (this.#incoming ??= this.#wire.reader.next(MESSAGE_BYTES_MAX));
  }

  async *#copyInput(columnCount: number): AsyncGenerator<Uint8Array> {
    const failures = this.#failures;
    const isAbandoned = () => this.#failures !== failures;
    writeCopyResponse(this.writer, 'in', columnCount, false);
    this.writer.flush();
    while (!isAbandoned()) {
      const message = await this.#peek();
      if (message === undefined || message.type === 'X' || isAbandoned()) break;
      this.#incoming = undefined;
      if (message.type === 'c') return;
      if (message.type === 'd') yield message.rest();
      else if (message.type === 'f')
        throw new SqlError('query_canceled', `COPY from stdin failed: ${message.string()}`);
      // A client may send these before it learns that its statement is a COPY.
      else if (message.type !== 'S' && message.type !== 'H')
        throw protocolViolation(`unexpected message "${message.type}" during COPY`);
    }
    throw new SqlError('query_canceled', 'COPY from stdin was broken off');
  }

  /** Most messages need no waiting, and are spared a promise. */
  #handle(message: Message): void | Promise<void> {
    if (message.type === 'S') return this.#sync();
    if (this.#skipping) return;
    switch (message.type) {
      case 'Q':
        return this.#answer(() => this.#query(message.string()));
      case 'P':
        return this.#step(() => this.#extended.parse(message));
      case 'B':
        return this.#step(() => this.#extended.bind(message));
      case 'D':
        return this.#step(() => this.#extended.describe(message));
      case 'E':
        return this.#extended
          .execute(message, this.#wire.reader.peekType() === 'S')
          .catch((error: unknown) => this.#failStep(error));
      case 'C':
        return this.#step(() => this.#extended.close(message));
      case 'H':
        return this.writer.flush();
      case 'F':
        this.#fail(notSupported('the function call protocol'));
        return this.#ready();
      case 'd':
      case 'c':
      case 'f':
        // The rest of a COPY FROM that has failed.
        return;
      default:
        throw protocolViolation(`invalid frontend message type ${message.type.charCodeAt(0)}`);
    }
  }

  async #query(sql: string): Promise<void> {
    this.beginStatement(sql);
    const statements = parse(sql);
    if (statements.length === 0) writeSignal(this.writer, 'emptyQuery');
    for (const [index, statement] of statements.entries()) {
      this.checkInterrupt();
      const last = index === statements.length - 1;
      this.#extended.beforeExecuting(statement);
      const prepared = this.session.prepare(statement, []);
      if (prepared.parameterTypes.length > 0) throw new SqlError('undefined_parameter', 'there is no parameter $1');
      const tag = await new Portal(this, prepared, [], []).run({ rowsMax: Infinity, describe: true, last });
      if (last) await this.session.sync();
      if (tag !== undefined) writeCommandComplete(this.writer, tag);
    }
  }

  #step(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#failStep(error);
    }
  }

  #failStep(error: unknown): void {
    this.#fail(SqlError.from(error));
    this.#skipping = true;
    this.writer.flushSoon();
  }

  #sync(): Promise<void> {
    this.#skipping = false;
    return this.#answer(() => this.session.sync());
  }

  async #answer(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#fail(SqlError.from(error));
    }
    this.#ready();
  }

  #fail(error: SqlError): void {
    this.#failures++;
    if (this.#wire.socket.destroyed) return;
    this.#extended.closePortals();
    this.session.fail();
    writeReport(this.writer, 'ERROR', error, this.#sql);
  }

  #ready(): void {
    const { session, writer } = this;
    this.#sql = '';
    if (session.transactionStatus === 'idle') this.#extended.closePortals();
    for (const [name, value] of session.takeChangedSettings()) writeParameterStatus(writer, name, value);
    writeReadyForQuery(writer, session.transactionStatus);
    writer.flush();
  }
}
