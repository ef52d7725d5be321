// Brings the catalog back from the store, and starts all that it lists.
import { randomUUID } from 'node:crypto';
import { SYSTEM_RELATIONS } from '../../catalog/system.ts';
import { StorageError } from '../../persist/frame.ts';
import type { Store } from '../../persist/store.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Membership } from '../compute/membership.ts';
import type { Views } from '../compute/views.ts';
import type { Lifecycle } from '../control/lifecycle.ts';
import type { DefineContext } from '../definitions/context.ts';
import type { Definition } from '../definitions/definition.ts';
import { type CatalogRecord, inRestoreOrder, replayedAmong, restore } from '../definitions/records.ts';
import { ENVIRONMENT_KEY } from '../settings/system-settings.ts';
import { BUILTINS } from '../system/builtins.ts';
import { OBJECT_PREFIX, objectKey } from '../timeline/entries.ts';
import type { Ids } from '../timeline/ids.ts';
import type { Sequencer } from '../timeline/sequencer.ts';
import type { CatalogWriter } from '../transaction/catalog-writer.ts';

export interface RestoreHost {
  readonly store: Store;
  readonly sequencer: Sequencer;
  readonly membership: Membership;
  readonly views: Views;
  readonly lifecycle: Lifecycle;
  readonly writer: CatalogWriter;
  readonly ids: Ids;
  readonly clock: Clock;
}

/** Nothing may be compacted until this has resolved, because the jobs and sinks that hold history do not exist yet. */
export async function restoreCatalog(host: RestoreHost, context: DefineContext): Promise<void> {
  const { store, sequencer, membership, writer } = host;
  for (const id of store.relations.ids) if (!store.entries.has(objectKey(id))) store.drop(id);
  // Dataflows start at a new time, which is after all that any view has stored.
  const time = await sequencer.commit({ entries: [membership.incarnations.entry] });
  // The rows of system relations are not logged, so their history begins with the next commit.
  for (const { id } of Object.values(SYSTEM_RELATIONS)) store.relations.advanceSince(id, time + 1);
  const records = [...store.entries].flatMap(([key, value]) =>
    key.startsWith(OBJECT_PREFIX) ? [value as CatalogRecord] : [],
  );
  startAll(host, records, context, time);
  membership.awaitReturns(host.clock);
  await (store.entries.has(ENVIRONMENT_KEY) ? sequencer.commit({}) : bootstrap(host));
  for (const record of records)
    if (record.kind === 'schema' && record.sessionId !== undefined) await writer.dropTemporary(record);
}

function startAll(
  { lifecycle, views }: RestoreHost,
  records: readonly CatalogRecord[],
  context: DefineContext,
  time: number,
): void {
  const replayed = replayedAmong(records);
  const sources: Definition[] = [];
  const bringBack = (definition: Definition): void => {
    const { object, dataflow } = definition;
    lifecycle.list(object);
    if (object.kind === 'source') {
      sources.push(definition); // A source can start only once its subsources, which come later, are listed.
    } else if (object.kind === 'materialized-view' && dataflow && !object.refresh && replayed.has(object.id)) {
      views.replayView(object, dataflow.plan, dataflow.reads);
    } else {
      lifecycle.start(definition, undefined, time);
    }
  };
  for (const object of BUILTINS) bringBack({ object });
  for (const record of inRestoreOrder(records)) {
    try {
      // An index has no history, so a view that is replayed must be planned without any.
      bringBack(restore(record, replayed.has(record.id) ? { ...context, indexesOn: () => [] } : context));
    } catch (error) {
      throw new StorageError(`the stored definition of "${record.name}" cannot be used: ${(error as Error).message}`);
    }
  }
  for (const source of sources) lifecycle.start(source, undefined, time);
}

/** Creates what a new environment begins with. */
function bootstrap({ writer, ids }: RestoreHost): Promise<void> {
  const database = { kind: 'database', ...ids.next(), name: 'materialize' } as const;
  const schema = { kind: 'schema', ...ids.next(), name: 'public', databaseId: database.id } as const;
  const identity = ids.next();
  const replicas = [{ id: ids.next().id, name: 'r1' }];
  const cluster = { kind: 'cluster', ...identity, name: 'quickstart', size: 'xsmall', disk: true, replicas } as const;
  const put = [database, schema, cluster].map((object) => ({ object }));
  return writer.commit({ put }, { entries: [[ENVIRONMENT_KEY, randomUUID()]] });
}
