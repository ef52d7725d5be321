// A source's replication slot, which keeps PostgreSQL's log from being recycled until it is dropped.
import type { DatabaseConnection } from '../cdc/connection.ts';
import type { LeftoverKind } from '../source-kind.ts';
import type { PostgresSource } from './describe.ts';

interface Slot {
  readonly slot: string;
  readonly connection: DatabaseConnection;
}

export const REPLICATION_SLOT: LeftoverKind<PostgresSource, Slot> = {
  keyPrefix: 'slot/',
  of: ({ slot = '', connection }) => ({ slot, connection }),
  async remove({ slot, connection }, dialer) {
    const { connectPostgres, dropSlot, SharedClient } = await import('./client.ts');
    const client = await connectPostgres(connection, dialer);
    await dropSlot(new SharedClient(client), slot);
    await client.end();
  },
  systemRow: ({ slot, connection: { host, port } }, error) => [
    'freshet_undropped_slots',
    slot,
    `${host}:${port}`,
    error,
  ],
};
