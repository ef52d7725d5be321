// DDL takes effect when its transaction commits, but some statements need it to have happened before they run.
import { notSupported } from '../../repr/error.ts';
import type { StatementContext } from './context.ts';
import { readsSystem } from './read-time.ts';

/** Commits the DDL that came earlier in an implicit transaction. After BEGIN, it refuses `statement` instead. */
export async function commitDdl({ transaction, interrupts }: StatementContext, statement: string): Promise<void> {
  if (transaction.ddl.isEmpty) return;
  if (transaction.explicit) throw notSupported(`${statement} after DDL in the same transaction`);
  await transaction.commit(interrupts);
  transaction.clear();
}

/** Commits the DDL that a read needs. New tables and views can be read as they are, but nothing else is running yet. */
export async function commitDdlFor(context: StatementContext, reads: ReadonlySet<string>): Promise<void> {
  const { ddl, explicit } = context.transaction;
  if (ddl.isEmpty || reads.size === 0) return;
  const cluster = context.names.findCluster(context.settings.get('cluster'));
  const isPending = (id: string): boolean => ddl.defines(id) && context.catalog.find(id)?.kind !== 'table';
  const wantsCommitted = (cluster && ddl.defines(cluster.id)) || readsSystem(reads);
  if ([...reads].some(isPending) || (wantsCommitted && !explicit))
    await commitDdl(context, 'reading a new source or materialized view');
}
