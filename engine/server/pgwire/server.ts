import { createServer, type Socket } from 'node:net';
import { SqlError } from '../../repr/error.ts';
import type { Gate } from '../access/gate.ts';
import { Newcomers } from '../access/newcomers.ts';
import { type Listener, type ListenOptions, listen } from '../listen.ts';
import { Connection } from './connection.ts';
import { authenticate, readGreeting } from './startup.ts';
import { Wire } from './wire.ts';

const KEEPALIVE_MS = 60_000;

class SqlServer {
  readonly #gate: Gate;
  readonly #newcomers: Newcomers;
  readonly #loggedIn = new Set<Wire>();

  constructor(gate: Gate) {
    this.#gate = gate;
    this.#newcomers = new Newcomers(gate.clock, gate.stallTimeoutMs);
  }

  accept(socket: Socket): void {
    const wire = new Wire(socket, this.#gate.clock, this.#gate.stallTimeoutMs);
    this.#serve(wire).then(
      () => wire.hangUp(),
      (error: unknown) => wire.hangUp(SqlError.from(error)),
    );
  }

  announceShutdown(): void {
    const error = new SqlError('admin_shutdown', 'terminating connection because the server is shutting down');
    for (const wire of this.#loggedIn) wire.hangUp(error);
  }

  async #serve(wire: Wire): Promise<void> {
    const connection = await this.#logIn(wire).finally(this.#newcomers.add(() => wire.socket.destroy()));
    if (connection === undefined) return;
    this.#loggedIn.add(wire);
    await connection.serve().finally(() => this.#loggedIn.delete(wire));
  }

  async #logIn(wire: Wire): Promise<Connection | undefined> {
    const gate = this.#gate;
    const greeting = await readGreeting(wire, gate.certificate);
    if (greeting.kind === 'cancel') gate.cancel(greeting.processId, greeting.secretKey);
    if (greeting.kind !== 'login') return undefined;
    return new Connection(wire, gate, await authenticate(wire, gate, greeting.user), greeting.settings);
  }
}

/** Serves PostgreSQL's wire protocol, version 3.0. */
export async function listenSql(gate: Gate, options: ListenOptions): Promise<Listener> {
  const sql = new SqlServer(gate);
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
