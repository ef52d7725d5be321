// The WebSocket at /api/experimental/sql: a login message, and then requests, answered in order in one session.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Prepared } from '../../coordinator/session/client.ts';
import { SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import { type Gate, SUPERUSER } from '../access/gate.ts';
import { Newcomers } from '../access/newcomers.ts';
import { passwordFits } from '../access/scram.ts';
import { TRANSACTION_STATUSES } from '../pgwire/messages.ts';
import { type Audience, Conversation } from './conversation.ts';
import { descriptionOf, reportOf } from './json.ts';
import { REQUEST_BYTES_MAX, readLogin, readRequest } from './request.ts';

const LOGIN_BYTES_MAX = 16 << 10;
const READ_AHEAD_BYTES = 1 << 20;
/** What a queued message costs beside its bytes, so that empty ones are bounded too. */
const MESSAGE_OVERHEAD_BYTES = 256;
const POLICY_VIOLATION = 1008;

class SocketClient implements Audience {
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  readonly #closed = new AbortController();
  readonly #inbox: Buffer[] = [];
  #inboxBytes = 0;
  #hasSpoken = false;
  #wake: (() => void) | undefined;

  constructor(webSocket: WebSocket, socket: Socket) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    // The library closes the connection itself, with a code that says why.
    webSocket.on('error', () => {});
    webSocket.on('message', (message: Buffer) => {
      this.#hasSpoken = true;
      this.#inbox.push(message);
      this.#inboxBytes += message.length + MESSAGE_OVERHEAD_BYTES;
      if (this.#inboxBytes > READ_AHEAD_BYTES) webSocket.pause();
      this.#wake?.();
    });
    webSocket.once('close', () => {
      this.#closed.abort();
      this.#wake?.();
    });
  }

  async serve(gate: Gate, newcomers: Newcomers): Promise<void> {
    try {
      const conversation = await this.#logIn(gate).finally(newcomers.add(() => this.#webSocket.terminate()));
      if (conversation !== undefined) await this.#converse(conversation).finally(() => conversation.close());
    } catch (error) {
      this.error(reportOf(SqlError.from(error)));
      this.#webSocket.close(POLICY_VIOLATION, 'login failed');
    }
  }

  starting({ statement, columns }: Prepared): void {
    this.#send('CommandStarting', { has_rows: columns !== undefined, is_streaming: statement.kind === 'subscribe' });
  }

  columns(columns: readonly Column[]): void {
    this.#send('Rows', descriptionOf(columns));
  }

  rows(rows: readonly string[]): Promise<void> {
    this.#socket.cork();
    for (const row of rows) this.#webSocket.send(`{"type":"Row","payload":${row}}`);
    this.#socket.uncork();
    return this.#drain();
  }

  complete(tag: string): void {
    this.#send('CommandComplete', tag);
  }

  error(report: object): void {
    this.#send('Error', report);
  }

  notice(notice: object): void {
    this.#send('Notice', notice);
  }

  async #logIn(gate: Gate): Promise<Conversation | undefined> {
    let receivedBytes = 0;
    const limit = (chunk: Buffer) => {
      receivedBytes += chunk.length;
      if (receivedBytes > LOGIN_BYTES_MAX && !this.#hasSpoken) this.#webSocket.terminate();
    };
    this.#socket.on('data', limit);
    const message = await this.#next();
    this.#socket.off('data', limit);
    if (message === undefined) return undefined;
    this.#webSocket.pause();
    try {
      const { user = SUPERUSER, password, options } = readLogin(message);
      const identity = await gate.authenticate(this.#socket, user, (verifier) => passwordFits(verifier, password));
      return new Conversation(gate, identity, options, this);
    } finally {
      this.#webSocket.resume();
    }
  }

  async #converse(conversation: Conversation): Promise<void> {
    const { session, secretKey } = conversation;
    this.#closed.signal.addEventListener('abort', () => conversation.close());
    this.#send('BackendKeyData', { conn_id: session.id, secret_key: secretKey >>> 0 });
    for (;;) {
      for (const [name, value] of session.takeChangedSettings()) this.#send('ParameterStatus', { name, value });
      this.#send('ReadyForQuery', TRANSACTION_STATUSES[session.transactionStatus]);
      await this.#drain();
      const message = await this.#next();
      if (message === undefined) return;
      try {
        await conversation.run(readRequest(message));
      } catch (error) {
        this.error(reportOf(SqlError.from(error)));
      }
    }
  }

  /** Gives the next message, or `undefined` once the connection has closed. */
  async #next(): Promise<Buffer | undefined> {
    const { signal } = this.#closed;
    if (this.#inbox.length === 0 && !signal.aborted) {
      this.#webSocket.resume();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const message = signal.aborted ? undefined : this.#inbox.shift();
    this.#inboxBytes -= (message?.length ?? 0) + MESSAGE_OVERHEAD_BYTES;
    return message;
  }

  async #drain(): Promise<void> {
    if (this.#socket.writableNeedDrain) await once(this.#socket, 'drain', this.#closed).catch(() => {});
  }

  #send(type: string, payload: unknown): void {
    this.#webSocket.send(JSON.stringify({ type, payload }));
  }
}

export function socketAcceptor(gate: Gate): (request: IncomingMessage, head: Buffer) => void {
  const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: REQUEST_BYTES_MAX });
  const newcomers = new Newcomers(gate.clock, gate.stallTimeoutMs);
  return (request, head) =>
    server.handleUpgrade(request, request.socket, head, (webSocket) => {
      void new SocketClient(webSocket, request.socket).serve(gate, newcomers);
    });
}
