import { randomBytes } from 'node:crypto';
import { createServer, type Socket } from 'node:net';
import type { Frontend } from '../../coordinator/client.ts';
import { SqlError } from '../../repr/error.ts';
import { type Listener, type ListenOptions, listen } from '../listen.ts';
import { Connection } from './connection.ts';
import { writeReport } from './messages.ts';
import { MessageReader } from './reader.ts';
import { type Verifier, verifierOf } from './scram.ts';
import { authenticate, readGreeting, type Wire } from './startup.ts';
import { MessageWriter } from './writer.ts';

const LOGIN_TIMEOUT_MS = 30_000;
const KEEPALIVE_MS = 60_000;
const SESSIONS_MAX = 5000;

export interface SqlOptions extends ListenOptions {
  /** If set, every login must prove it. */
  readonly superuserPassword?: string;
  readonly loginTimeoutMs?: number;
}

interface Client {
  readonly connection: Connection;
  readonly wire: Wire;
  readonly secretKey: number;
}

function hangUp({ socket, writer }: Wire, error?: SqlError): void {
  if (error !== undefined) writeReport(writer, 'FATAL', error);
  writer.flush();
  socket.destroySoon();
}

class SqlServer {
  readonly #frontend: Frontend;
  readonly #verifier: Verifier | undefined;
  readonly #loginTimeoutMs: number;
  /** By session id, which clients know as the process id. */
  readonly #clients = new Map<number, Client>();

  constructor(frontend: Frontend, { superuserPassword, loginTimeoutMs = LOGIN_TIMEOUT_MS }: SqlOptions) {
    this.#frontend = frontend;
    this.#verifier = superuserPassword === undefined ? undefined : verifierOf(superuserPassword);
    this.#loginTimeoutMs = loginTimeoutMs;
  }

  accept(socket: Socket): void {
    const wire = { socket, reader: new MessageReader(socket), writer: new MessageWriter(socket) };
    socket.on('error', () => socket.destroy()).on('end', () => socket.destroy());
    this.#serve(wire).then(
      () => hangUp(wire),
      (error: unknown) => hangUp(wire, SqlError.from(error)),
    );
  }

  announceShutdown(): void {
    const error = new SqlError('admin_shutdown', 'terminating connection because the server is shutting down');
    for (const { wire } of this.#clients.values()) hangUp(wire, error);
  }

  async #serve(wire: Wire): Promise<void> {
    const connection = await this.#logIn(wire);
    if (connection === undefined) return;
    const { id } = connection.session;
    const secretKey = randomBytes(4).readInt32BE();
    this.#clients.set(id, { connection, wire, secretKey });
    try {
      await connection.serve(secretKey);
    } finally {
      this.#clients.delete(id);
    }
  }

  async #logIn(wire: Wire): Promise<Connection | undefined> {
    const timeout = setTimeout(() => wire.socket.destroy(), this.#loginTimeoutMs);
    try {
      const greeting = await readGreeting(wire);
      if (greeting.kind === 'cancel') {
        const client = this.#clients.get(greeting.processId);
        if (client?.secretKey === greeting.secretKey) client.connection.cancel();
      }
      if (greeting.kind !== 'login') return undefined;
      await authenticate(wire, greeting.user, this.#verifier);
      if (this.#clients.size >= SESSIONS_MAX) {
        throw new SqlError('too_many_connections', `too many clients: the limit is ${SESSIONS_MAX}`);
      }
      return new Connection(wire, this.#frontend, greeting);
    } finally {
      clearTimeout(timeout);
    }
  }
}

/** Serves PostgreSQL's wire protocol, version 3.0. */
export async function listenSql(frontend: Frontend, options: SqlOptions): Promise<Listener> {
  const sql = new SqlServer(frontend, options);
  const server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS }, (socket) =>
    sql.accept(socket),
  );
  const listener = await listen(server, options, '--sql-port');
  return {
    port: listener.port,
    close() {
      sql.announceShutdown();
      return listener.close();
    },
  };
}
