// A statement with its parameters, on its way to the client. It may be run in several parts.
import type { ClientSession, Prepared, Result, RowStream } from '../../coordinator/session/client.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { writeRowDescription } from './messages.ts';
import { beginCopy, dataRowWriter, type RowWriter } from './rows.ts';
import type { MessageWriter } from './writer.ts';

const CHUNK_ROWS = 1024;

export interface PortalContext {
  readonly session: ClientSession;
  readonly writer: MessageWriter;
  /** Throws if the statement was cancelled, or the client left, while the session was not the one waiting. */
  checkInterrupt(): void;
}

export interface RunOptions {
  readonly rowsMax: number;
  /** Whether a row description comes before the rows, as in the simple protocol. */
  readonly describe: boolean;
  /** Whether the session is synced next. */
  readonly last: boolean;
}

export class Portal {
  readonly #context: PortalContext;
  readonly #prepared: Prepared;
  readonly #parameters: readonly Datum[];
  readonly #binary: readonly boolean[];
  #result: Result | undefined;
  #finished = false;

  constructor(context: PortalContext, prepared: Prepared, parameters: readonly Datum[], binary: readonly boolean[]) {
    this.#context = context;
    this.#prepared = prepared;
    this.#parameters = parameters;
    this.#binary = binary;
  }

  /** Gives the command tag, or nothing if it stopped at `rowsMax`. */
  async run({ rowsMax, describe, last }: RunOptions): Promise<string | undefined> {
    const { session, writer } = this.#context;
    if (this.#finished) {
      if (this.#result?.kind === 'rows') return `${this.#result.tag} 0`;
      throw new SqlError('object_not_in_prerequisite_state', 'the portal has already been run');
    }
    let suspended = false;
    try {
      this.#result ??= await session.execute(this.#prepared, this.#parameters, last);
      const result = this.#result;
      if (result.kind === 'done') return result.tag;
      if (result.kind === 'copy-out') {
        const copy = beginCopy(writer, result);
        writer.flushSoon();
        const count = await this.#send(result.rows, copy.writeRow, Infinity);
        copy.finish();
        return `COPY ${count}`;
      }
      if (describe) writeRowDescription(writer, result.columns, this.#binary);
      const count = await this.#send(result.rows, dataRowWriter(writer, result.columns, this.#binary), rowsMax);
      suspended = count === rowsMax;
      return suspended ? undefined : `${result.tag} ${count}`;
    } finally {
      if (!suspended) this.close();
    }
  }

  close(): void {
    if (!this.#finished && this.#result !== undefined && this.#result.kind !== 'done') this.#result.rows.close();
    this.#finished = true;
  }

  async #send(stream: RowStream, writeRow: RowWriter, rowsMax: number): Promise<number> {
    const { writer } = this.#context;
    let count = 0;
    while (count < rowsMax) {
      this.#context.checkInterrupt();
      const rows = await stream.next(Math.min(CHUNK_ROWS, rowsMax - count));
      if (rows === undefined) break;
      for (const row of rows) {
        writeRow(row);
        if (writer.full) await writer.drain();
      }
      writer.flushSoon();
      count += rows.length;
    }
    return count;
  }
}
