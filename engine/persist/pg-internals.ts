// What the engine needs of `pg` beyond its public interface. This file, and no other in the engine, uses the client's
// `connection`, and the version of `pg` is pinned for that reason. It is in `persist/` because that is the first layer
// to talk to PostgreSQL.
import type pg from 'pg';

/** The two-way COPY that carries logical replication. */
export interface CopyBoth {
  /** Stops reading from the socket, until `resume`. */
  pause(): void;
  resume(): void;
  send(chunk: Buffer): void;
  /** Calls `listener` once, when the server has begun to stream. */
  onStart(listener: () => void): void;
  onData(listener: (chunk: Buffer) => void): void;
}

/** Call it on a connected client, and add the listeners before sending START_REPLICATION. */
export function copyBothOf(client: pg.Client): CopyBoth {
  const connection = client.connection as pg.Connection & { sendCopyFromChunk(chunk: Buffer): void };
  return {
    pause: () => void connection.stream.pause(),
    resume: () => void connection.stream.resume(),
    send: (chunk) => connection.sendCopyFromChunk(chunk),
    onStart: (listener) => void connection.once('replicationStart', listener),
    onData: (listener) => void connection.on('copyData', ({ chunk }: { chunk: Buffer }) => listener(chunk)),
  };
}

/** Closes a client's socket at once. `end` may wait for a server that no longer answers. */
export function destroyClient(client: pg.Client): void {
  client.connection.stream.destroy();
}
