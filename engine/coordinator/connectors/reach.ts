// Lets a statement ask an outside system. It holds no lock meanwhile, and can be cancelled.
import type { Item } from '../../catalog/objects.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { Dialer, type Reach } from '../../connectors/connection/dialer.ts';
import type { DiscoverContext } from '../../connectors/source-kind.ts';
import { SqlError } from '../../repr/error.ts';
import { realClock } from '../../timing/clock.ts';
import type { StatementContext } from '../session/context.ts';
import { connectionContext } from './define.ts';
import { revealSecrets } from './secrets.ts';

const ANSWER_MS = 30_000;

/** For describing the connections that a statement is about to use. */
export function liveContext({
  names,
  catalog,
  notice,
  services,
}: StatementContext): ReturnType<typeof connectionContext> {
  return connectionContext({ catalog: names, objects: catalog, notice, store: services.store });
}

export function reachOf({ services, catalog, settings, interrupts }: StatementContext): Reach {
  return async (connection, ask) => {
    if (settings.get('freshet.offline') === 'on')
      throw new SqlError('fdw_error', 'this needs its upstream, and freshet.offline is on');
    const dialer = new Dialer(revealSecrets({ catalog, secrets: services.secrets }, secretIdsOf(connection)));
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => reject(new Error(`the upstream did not answer in ${ANSWER_MS / 1000} seconds`)),
        ANSWER_MS,
      );
    });
    try {
      return await interrupts.wait(Promise.race([ask(dialer), silence]));
    } catch (error) {
      throw error instanceof SqlError ? error : new SqlError('fdw_error', (error as Error).message);
    } finally {
      clearTimeout(timer);
      dialer.close();
    }
  };
}

export function discoverContext(context: StatementContext): DiscoverContext {
  return { ...liveContext(context), reach: reachOf(context), clock: realClock };
}

/** For an item that was looked at before the upstream was asked. */
export function checkUnchanged(item: Item, { catalog }: StatementContext): void {
  if (catalog.find(item.id) === item) return;
  throw new SqlError('serialization_failure', `"${item.name}" was changed while its upstream was being asked`);
}
