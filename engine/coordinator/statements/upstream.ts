// Lets a statement ask an outside system. The statement holds no lock meanwhile, and can be cancelled.
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import { Dialer, type Reach } from '../../connectors/connection/dialer.ts';
import { SqlError } from '../../repr/error.ts';
import type { Timer } from '../../timing/clock.ts';
import type { Upstream } from '../ddl/connectors/upstream.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import { revealSecrets } from '../definitions/secrets.ts';
import type { StatementContext } from './context.ts';

const ANSWER_MS = 30_000;

export function upstreamOf(
  { catalog, settings, interrupts, timeline }: StatementContext,
  secrets: SecretBox,
): Upstream {
  const { clock } = timeline;
  const isOffline = settings.get('freshet.offline') === 'on';
  const reach: Reach = async (connection, ask) => {
    if (isOffline) throw new SqlError('fdw_error', 'this needs its upstream, and freshet.offline is on');
    const dialer = new Dialer(revealSecrets(catalog, secrets, secretIdsOf(connection)));
    let timer: Timer | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = clock.after(ANSWER_MS, () =>
        reject(new Error(`the upstream did not answer in ${ANSWER_MS / 1000} seconds`)),
      );
    });
    try {
      return await interrupts.wait(Promise.race([ask(dialer), silence]));
    } catch (error) {
      throw error instanceof SqlError ? error : new SqlError('fdw_error', (error as Error).message);
    } finally {
      timer?.cancel();
      dialer.close();
    }
  };
  return { reach, clock, isOffline };
}
