import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Transform } from 'node:stream';

async function sendAlone(port, request) {
  const socket = connect({ host: '127.0.0.1', port });
  socket.write(request);
  await once(socket, 'data');
  socket.destroy();
}

/** Passes connections on to a port on loopback, and can cut them. */
export async function startProxy(port) {
  const sockets = new Set();
  let cutsAtReply = false;
  let withholding;
  const cut = () => sockets.forEach((socket) => socket.destroy());
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: '127.0.0.1', port, noDelay: true });
    for (const socket of [client, upstream]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => [client, upstream].forEach((end) => sockets.delete(end.destroy())));
    }
    upstream.on('data', () => {
      if (cutsAtReply) cut();
      cutsAtReply = false;
    });
    const gate = new Transform({
      transform(chunk, _, pass) {
        if (!withholding?.matches(chunk)) return pass(null, chunk);
        withholding.resolve(() => sendAlone(port, chunk));
        withholding = undefined;
        client.destroy();
      },
    });
    client.pipe(gate).pipe(upstream).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    cut,
    /** The next request is carried out, and its answer is lost. */
    cutAtReply: () => (cutsAtReply = true),
    /** Cuts the connection of the next request that matches, and gives a function that delivers it late. */
    withhold: (matches) => new Promise((resolve) => (withholding = { matches, resolve })),
    stop() {
      server.close();
      cut();
    },
  };
}
