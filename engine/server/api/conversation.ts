// A session that is driven by JSON requests. The HTTP and WebSocket interfaces differ only in where its answers go.
import type { ClientSession, Prepared, Result } from '../../coordinator/session/client.ts';
import type { Datum } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Column } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { parse } from '../../sql/parser.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { Admitted, Gate, Identity } from '../access/gate.ts';
import { noticeOf, reportOf, rowJson } from './json.ts';
import type { SqlRequest } from './request.ts';

const CHUNK_ROWS = 1024;
const NEEDS_SQL_PORT: Partial<Record<Statement['kind'], string>> = {
  'copy-from': 'COPY',
  'copy-to': 'COPY',
  declare: 'DECLARE',
  fetch: 'FETCH',
  close: 'CLOSE',
};
const DDL_TAG = /^(CREATE|ALTER|DROP|GRANT|REVOKE|COMMENT|REASSIGN)\b/;

/** Each statement ends in `complete` or `error`. An error ends the request. */
export interface Audience {
  /** May refuse the statement by throwing. */
  starting(prepared: Prepared): void;
  columns(columns: readonly Column[]): void;
  /** Each row as JSON. Resolves when there is room for more. */
  rows(rows: readonly string[]): void | Promise<void>;
  complete(tag: string): void;
  error(report: object): void;
  notice(notice: object): void;
}

function parametersOf({ parameterTypes }: Prepared, values: readonly (string | null)[]): Datum[] {
  if (values.length !== parameterTypes.length) {
    const message = `the request supplies ${values.length} parameters, but the statement requires ${parameterTypes.length}`;
    throw new SqlError('protocol_violation', message);
  }
  return values.map((value, i) => (value === null ? null : formsOf(parameterTypes[i]).parseText(value)));
}

export class Conversation {
  readonly session: ClientSession;
  readonly secretKey: number;
  readonly #admitted: Admitted;
  readonly #audience: Audience;
  #sql = '';
  #cancelled = false;
  #closed = false;

  constructor(gate: Gate, identity: Identity, settings: Record<string, string>, audience: Audience) {
    const entries = Object.entries(settings).map(([name, value]) => [name.toLowerCase(), value] as const);
    this.#audience = audience;
    this.#admitted = gate.open(
      identity,
      {
        settings: new Map(entries),
        notice: (notice) => audience.notice(noticeOf(notice)),
        copyInput: () => {
          throw notSupported('COPY over HTTP');
        },
      },
      () => this.#cancel(),
    );
    this.session = this.#admitted.session;
    this.secretKey = this.#admitted.secretKey;
  }

  /** Outside BEGIN, a request is one transaction, except that DDL among `queries` commits at once. */
  async run({ query, queries = [] }: SqlRequest): Promise<void> {
    this.#cancelled = false;
    try {
      const statements = query === undefined ? [] : this.#parse(query);
      for (const [index, statement] of statements.entries()) {
        await this.#execute(statement, [], index === statements.length - 1, false);
      }
      for (const [index, { query, params }] of queries.entries()) {
        const [statement, second] = this.#parse(query);
        if (statement === undefined || second !== undefined) {
          throw new SqlError('syntax_error', 'each of "queries" must hold exactly one statement');
        }
        await this.#execute(statement, params, index === queries.length - 1, true);
      }
    } catch (error) {
      if (this.#closed) return;
      this.session.fail();
      this.#audience.error(reportOf(SqlError.from(error), this.#sql));
    }
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#cancel();
    this.#admitted.leave();
  }

  #cancel(): void {
    this.#cancelled = true;
    this.session.cancel();
  }

  #checkInterrupt(): void {
    if (this.#cancelled || this.#closed)
      throw new SqlError('query_canceled', 'canceling statement due to user request');
  }

  #parse(sql: string): readonly Statement[] {
    this.#sql = sql;
    return parse(sql);
  }

  async #execute(statement: Statement, values: (string | null)[], last: boolean, commitsDdl: boolean): Promise<void> {
    this.#checkInterrupt();
    const unsupported = NEEDS_SQL_PORT[statement.kind];
    if (unsupported !== undefined) throw notSupported(`${unsupported} over HTTP or WebSocket`);
    const prepared = this.session.prepare(statement, []);
    const parameters = parametersOf(prepared, values);
    this.#audience.starting(prepared);
    const result = await this.session.execute(prepared, parameters, last);
    const tag = result.kind === 'done' ? result.tag : await this.#relay(result);
    if (last || (commitsDdl && DDL_TAG.test(tag))) await this.session.sync();
    this.#audience.complete(tag);
    // A long request gives way to other clients.
    if (!last) await nextTurn();
  }

  /** Gives the command tag. */
  async #relay(result: Exclude<Result, { kind: 'done' }>): Promise<string> {
    const { columns, rows: stream } = result;
    try {
      if (result.kind === 'copy-out') throw notSupported('COPY over HTTP or WebSocket');
      this.#audience.columns(columns);
      for (let count = 0; ; ) {
        this.#checkInterrupt();
        const rows = await stream.next(CHUNK_ROWS);
        if (rows === undefined) return `${result.tag} ${count}`;
        count += rows.length;
        await this.#audience.rows(rows.map((row) => rowJson(row, columns)));
        if (rows.length === CHUNK_ROWS) await nextTurn();
      }
    } finally {
      stream.close();
    }
  }
}
