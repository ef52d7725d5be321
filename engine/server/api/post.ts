// POST /api/sql: one request in a session of its own, answered with one JSON document.
import type { Request, Response } from 'express';
import type { Prepared } from '../../coordinator/session/client.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import type { Gate, Identity } from '../access/gate.ts';
import { type Audience, Conversation } from './conversation.ts';
import { descriptionOf } from './json.ts';
import { readRequest, readSettings } from './request.ts';

const RESPONSE_LENGTH_MAX = 64 << 20;

class Results implements Audience {
  readonly #finished: string[] = [];
  #notices: object[] = [];
  #table: { readonly desc: object; readonly rows: string[] } | undefined;
  #length = 0;

  get json(): string {
    return `{"results":[${this.#finished.join(',')}]}`;
  }

  starting({ statement }: Prepared): void {
    if (statement.kind === 'subscribe') throw notSupported('SUBSCRIBE over HTTP without a WebSocket');
  }

  columns(columns: readonly Column[]): void {
    this.#table = { desc: descriptionOf(columns), rows: [] };
  }

  rows(rows: readonly string[]): void {
    for (const row of rows) this.#length += row.length + 1;
    if (this.#length > RESPONSE_LENGTH_MAX) {
      throw new SqlError(
        'program_limit_exceeded',
        `the response is over the limit of ${RESPONSE_LENGTH_MAX >> 20} MiB`,
        {
          hint: 'Read it over the WebSocket or the SQL port, which stream.',
        },
      );
    }
    this.#table?.rows.push(rows.join(','));
  }

  complete(tag: string): void {
    if (this.#table === undefined) return this.#finish(`"ok":${JSON.stringify(tag)}`);
    const { desc, rows } = this.#table;
    this.#finish(`"tag":${JSON.stringify(tag)},"rows":[${rows.join(',')}],"desc":${JSON.stringify(desc)}`);
  }

  error(report: object): void {
    this.#finish(`"error":${JSON.stringify(report)}`);
  }

  notice(notice: object): void {
    this.#notices.push(notice);
  }

  #finish(members: string): void {
    this.#finished.push(`{${members},"notices":${JSON.stringify(this.#notices)}}`);
    this.#notices = [];
    this.#table = undefined;
  }
}

/** Session variables come as `?name=value`, or together as `?options={…}`. */
function settingsOf({ originalUrl }: Request): Record<string, string> {
  const { options = '{}', ...named } = Object.fromEntries(new URL(originalUrl, 'http://host').searchParams);
  return { ...readSettings(options), ...readSettings(JSON.stringify(named)) };
}

export async function answerSql(gate: Gate, identity: Identity, request: Request, response: Response): Promise<void> {
  const sqlRequest = readRequest(request.body ?? Buffer.alloc(0));
  if (request.socket.destroyed) return;
  const results = new Results();
  const conversation = new Conversation(gate, identity, settingsOf(request), results);
  response.once('close', () => conversation.close());
  await conversation.run(sqlRequest);
  conversation.close();
  response.type('json').end(results.json);
}
