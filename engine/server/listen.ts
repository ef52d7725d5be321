import type { AddressInfo, Server, Socket } from 'node:net';

export interface Listener {
  readonly port: number;
  /** Stops accepting, and ends the connections that are open. */
  close(): Promise<void>;
}

export interface ListenOptions {
  readonly host: string;
  readonly port: number;
}

function explain(error: NodeJS.ErrnoException, { host, port }: ListenOptions, flag: string): string {
  switch (error.code) {
    case 'EADDRINUSE':
      return `port ${port} on ${host} is already in use: stop what listens there, or choose another with ${flag}`;
    case 'EACCES':
      return `not allowed to listen on port ${port}: choose another with ${flag}`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `${host} is not an address of this machine: choose another with --host`;
    default:
      return `cannot listen on ${host}:${port}: ${error.message}`;
  }
}

/** Rejects with one line for the user, which names `portFlag` where another port would help. */
export async function listen(server: Server, options: ListenOptions, portFlag: string): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  await new Promise<void>((resolve, reject) => {
    // Stays attached: a later failure to accept, for want of file descriptors, must not end the process.
    server.on('error', (error) => reject(new Error(explain(error, options, portFlag), { cause: error })));
    server.listen(options.port, options.host, resolve);
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}
