import type { Duplex } from 'node:stream';
import { openChannel } from '../protocol/channel.ts';
import type { Command, Report } from '../protocol/messages.ts';
import { SqlError } from '../repr/error.ts';
import { Compute } from './compute.ts';
import { Sources } from './sources.ts';

/**
 * Acts as a replica for as long as the connection lasts, starting from nothing. Rejects if a command could not be
 * carried out.
 */
export function serveCoordinator(connection: Duplex, filesRoot: string | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const send = (report: Report): void => channel.send(report);
    const fetches = new Map<string, ((result: (Command & { kind: 'blob' })['result']) => void)[]>();
    const fetch = (key: string): Promise<Uint8Array> =>
      new Promise((fetched, failed) => {
        const waiting = fetches.get(key) ?? [];
        fetches.set(key, waiting);
        waiting.push((result) => (result instanceof Uint8Array ? fetched(result) : failed(SqlError.fromData(result))));
        if (waiting.length === 1) send({ kind: 'fetch', key });
      });
    const sources = new Sources(send, filesRoot);
    const compute = new Compute({ send, fetch, caughtUp: () => sources.caughtUp() });

    const channel = openChannel<Report, Command>(connection, {
      message(command) {
        switch (command.kind) {
          case 'blob':
            for (const settle of fetches.get(command.key) ?? []) settle(command.result);
            return void fetches.delete(command.key);
          case 'start-source':
            return sources.start(command.source);
          case 'stop-source':
            return sources.stop(command.run);
          case 'source-committed':
            return sources.committed(command.run);
          default:
            return compute.handle(command);
        }
      },
      closed(error) {
        sources.stopAll();
        compute.stop();
        if (error === undefined) resolve();
        else reject(error);
      },
    });
  });
}
