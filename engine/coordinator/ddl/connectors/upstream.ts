// The one impure thing that DDL is given: a way to ask an outside system, such as a database for its tables.
import type { Item } from '../../../catalog/objects.ts';
import type { Reach } from '../../../connectors/connection/dialer.ts';
import type { DiscoverContext } from '../../../connectors/source-kind.ts';
import { SqlError } from '../../../repr/error.ts';
import type { Clock } from '../../../timing/clock.ts';
import { connectionContext } from '../../definitions/connectors.ts';
import type { DdlContext } from '../context.ts';

export interface Upstream {
  /** Runs a question with the connection's secrets at hand. No lock is held meanwhile, so the catalog may change. */
  readonly reach: Reach;
  readonly clock: Clock;
  /** Whether the session has forbidden questions, with `freshet.offline`. */
  readonly isOffline: boolean;
}

/** Gives a fresh context, which shows the catalog as it is when called. Call it again after asking the upstream. */
export type CurrentContext = () => DdlContext;

/** The context for describing the connections that a statement is about to use. */
export function liveContext(ddl: DdlContext): ReturnType<typeof connectionContext> {
  return connectionContext({ ...ddl, live: ddl.system });
}

export function discoverContext({ reach, clock }: Upstream, ddl: DdlContext): DiscoverContext {
  return { ...liveContext(ddl), reach, clock };
}

/** Refuses to go on with an item that another session has changed while the upstream was being asked. */
export function checkUnchanged(item: Item, { objects }: DdlContext): void {
  if (objects.find(item.id) === item) return;
  throw new SqlError('serialization_failure', `"${item.name}" was changed while its upstream was being asked`);
}
