// Stages DDL in the session's transaction.
import { Catalog } from '../../catalog/catalog.ts';
import { unresolved } from '../../catalog/names.ts';
import type { Table } from '../../catalog/objects.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { authorizeCreationIn, authorizeCreations } from '../access/authorize.ts';
import type { Views } from '../compute/views.ts';
import { type Ddl, isConnectorDdl, tagOf } from '../ddl/change.ts';
import type { DdlContext } from '../ddl/context.ts';
import { decide, decideConnector, type Stage } from '../ddl/decide.ts';
import { viewsOfApply } from '../ddl/replacement.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { Ids } from '../timeline/ids.ts';
import type { Runnable, StatementContext } from './context.ts';
import { evaluateConstant } from './environment.ts';
import { checkKeys } from './key-checks.ts';
import { commitDdl } from './pending-ddl.ts';
import type { Placement } from './placement.ts';
import type { ReadTimes } from './read-time.ts';
import { checkExistingRows } from './row-checks.ts';
import { upstreamOf } from './upstream.ts';

export interface DdlHost {
  readonly ids: Ids;
  readonly secrets: SecretBox;
  readonly views: Views;
  readonly placement: Placement;
  readonly times: ReadTimes;
  readonly filesRoot: string | undefined;
}

export function bindDdl(context: StatementContext, host: DdlHost, written: Ddl): Runnable {
  const tag = tagOf(written);
  return {
    writes: 'blindly',
    async run() {
      const { transaction, names } = context;
      transaction.checkWritable(tag);
      // The syntax tree is copied, because the new item keeps its tree and the statement may be run again.
      const statement = unresolved(structuredClone(written));
      if (statement.kind === 'apply-replacement') await awaitHydration(context, host.views, statement);
      await host.times.awaitSnapshots(context, readAtOnce(context, statement));
      const before = statement.kind === 'alter-table' ? names.findItem(statement.name) : undefined;
      const current = (): DdlContext => ddlContext(context, host);
      const stage: Stage = (change) => context.transaction.ddl.stage({ ...change, user: context.user });
      if (isConnectorDdl(statement))
        await decideConnector(statement, upstreamOf(context, host.secrets), current, stage);
      else decide(statement, current, stage);
      if (before?.kind === 'table')
        await checkNewConstraints(context, host.placement, before, context.catalog.get(before.id, 'table'));
      return { tag };
    },
  };
}

function ddlContext(context: StatementContext, { ids, secrets, views, placement, filesRoot }: DdlHost): DdlContext {
  const { timeline, settings } = context;
  const now = timeline.present;
  const objects = new Catalog(context.catalog);
  return {
    catalog: context.names.over(objects),
    objects,
    filesRoot,
    restoring: false,
    notice: context.notice,
    indexesOn: (relationId, clusterId) => placement.indexesForDefinition(objects, relationId, clusterId, timeline.time),
    sessionId: context.id,
    roleId: context.roleId,
    address: context.address,
    system: settings.system,
    checkMayCreateIn: (schema) => authorizeCreationIn(schema, context),
    checkMayCreate: (change) => authorizeCreations(change, context),
    owner: settings.get('freshet.owner') || undefined,
    cluster: settings.get('cluster'),
    now,
    secrets,
    newId: () => ids.next(),
    evaluate: (expr, type) => evaluateConstant(context, expr, type, now),
    isBeingReplaced: (id) => views.isBeingReplaced(id),
  };
}

/**
 * The relations whose present contents a statement passes on for good: to a view's readers, or into a refresh.
 * So it waits for the first read of any source beneath them.
 */
function readAtOnce({ names }: StatementContext, statement: Ddl): string[] {
  if (statement.kind === 'apply-replacement') return [names.item(statement.replacement).id];
  if (statement.kind !== 'create-materialized-view' || statement.refresh.length === 0) return [];
  return [...bindQuery(structuredClone(statement.query), { catalog: names, notice() {} }).collections];
}

/** Waits for a replacement to hydrate. The view's old definition serves readers meanwhile. */
async function awaitHydration(
  context: StatementContext,
  views: Views,
  statement: Statement & { kind: 'apply-replacement' },
): Promise<void> {
  await commitDdl(context, 'APPLY REPLACEMENT');
  const [, replacement] = viewsOfApply(statement, { catalog: context.names });
  const wait = views.whenHydrated(replacement);
  try {
    await context.interrupts.wait(wait.done);
  } finally {
    wait.cancel();
  }
}

async function checkNewConstraints(
  context: StatementContext,
  placement: Placement,
  before: Table,
  after: Table,
): Promise<void> {
  const mayBeNull = (i: number): boolean => before.columns[i]?.nullable ?? after.fills?.[i] === null;
  if (
    after.checks.length > before.checks.length ||
    after.columns.some(({ nullable }, i) => !nullable && mayBeNull(i))
  ) {
    await checkExistingRows(context, placement, after);
  }
  await checkKeys(context, placement, after, after.keys.slice(before.keys.length));
}
