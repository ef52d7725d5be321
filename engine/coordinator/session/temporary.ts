// Temporary tables and views lie in a schema of their session's own, and go when it ends.
import type { CatalogObject } from '../../catalog/objects.ts';
import { withDependants } from '../ddl/drop.ts';
import type { Services } from '../services.ts';

export async function dropTemporary(
  { catalog, catalogLock, lifecycle }: Services,
  schema: CatalogObject,
): Promise<void> {
  const ticket = catalogLock.enqueue();
  try {
    await ticket.turn;
    if (catalog.find(schema.id)) await lifecycle.commit({ remove: withDependants(catalog, [schema], true) });
  } finally {
    ticket.release();
  }
}
