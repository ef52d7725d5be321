// The entry point of a replica that runs as a child of the coordinator. It gets its options as a message, which keeps
// the token out of the process list; sends its log lines back the same way; and ends when its parent does.
import { realClock } from '../timing/clock.ts';
import { Replica, type Resources } from './replica.ts';
import { type DialOptions, runReplica } from './dial.ts';

export type ChildOptions = Pick<DialOptions, 'coordinatorUrl' | 'replicaId' | 'token'> & Resources;

export interface ChildWarning {
  readonly message: string;
  readonly cause: string | undefined;
}

const logger: DialOptions['logger'] = {
  info: () => {},
  warn(fields: unknown, message = '') {
    const warning: ChildWarning = { message, cause: (fields as { err?: Error }).err?.stack };
    if (process.connected) process.send?.(warning, () => {});
  },
};

process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole process group; the parent decides when replicas stop.
process.on('SIGINT', () => {});
process.once('message', (options: ChildOptions) => {
  void runReplica(new Replica(options), { ...options, clock: realClock, logger, signal: new AbortController().signal });
});
