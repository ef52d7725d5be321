// The entry point of a replica that runs as a child of the coordinator. It gets its options as a message, which keeps
// the token out of the process list, and ends when its parent does.
import { type ReplicaOptions, runReplica } from './run.ts';

export type ChildOptions = Pick<ReplicaOptions, 'coordinatorUrl' | 'replicaId' | 'token' | 'filesRoot'>;

process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole process group; the parent decides when replicas stop.
process.on('SIGINT', () => {});
process.once(
  'message',
  (options: ChildOptions) => void runReplica({ ...options, signal: new AbortController().signal }),
);
