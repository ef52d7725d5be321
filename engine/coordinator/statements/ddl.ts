// Runs DDL. One statement at a time works out its change and commits it, so each sees all that came before.
import { unresolved } from '../../catalog/names.ts';
import { notSupported, type SqlError } from '../../repr/error.ts';
import { changeOf, type Ddl, tagOf } from '../ddl/change.ts';
import type { DdlContext } from '../ddl/context.ts';
import type { CatalogChange } from '../ddl/definition.ts';
import { viewsOfApply } from '../ddl/replacement.ts';
import { defineContext } from '../services.ts';
import { evaluateConstant, type Runnable, type StatementContext } from '../session/context.ts';

const CATALOG_LOCK = 'catalog';

export function bindDdl(context: StatementContext, statement: Ddl): Runnable {
  // The new item keeps its syntax tree, and the statement may be run again.
  const changeIn = (ddl: DdlContext): CatalogChange => changeOf(unresolved(structuredClone(statement)), ddl);
  const tag = tagOf(statement);

  async function commit(ddl: () => DdlContext): Promise<void> {
    const { services, interrupts } = context;
    if (statement.kind === 'apply-replacement') await awaitHydration(context, unresolved(statement));
    const ticket = services.locks.enqueue(CATALOG_LOCK);
    try {
      await interrupts.wait(ticket.turn);
      await services.lifecycle.commit(changeIn(ddl()));
    } finally {
      ticket.release();
    }
    // The new definition holds from the next time on.
    if (statement.kind === 'apply-replacement') await services.sequencer.commit({});
  }

  return {
    async run() {
      const { transaction } = context;
      if (transaction.explicit) {
        transaction.checkWritable(tag);
        if (transaction.writes.size > 0) throw ddlIsNotAlone();
        // Errors and notices come now, as if it ran.
        const ddl = ddlContext(context);
        changeIn(ddl);
        transaction.ddl = () => commit(() => ({ ...ddl, notice() {} }));
      } else {
        // DDL cannot be rolled back, so it commits the statements that were sent before it.
        await transaction.commit();
        transaction.clear();
        await commit(() => ddlContext(context));
      }
      return { tag };
    },
  };
}

export function ddlIsNotAlone(): SqlError {
  return notSupported('a transaction with both DDL and other statements');
}

function ddlContext(context: StatementContext): DdlContext {
  const { services, settings } = context;
  const now = Math.max(services.now(), services.store.time);
  return {
    ...defineContext(services, context.names, false, context.notice),
    owner: settings.get('freshet.owner') || undefined,
    cluster: settings.get('cluster'),
    now,
    secrets: services.secrets,
    newId: () => services.lifecycle.newId(),
    evaluate: (expr, type) => evaluateConstant(context, expr, type, now),
    isBeingReplaced: (id) => services.views.isBeingReplaced(id),
  };
}

/** The old definition serves until the new one is ready to. */
async function awaitHydration(
  context: StatementContext,
  statement: Ddl & { kind: 'apply-replacement' },
): Promise<void> {
  const [, replacement] = viewsOfApply(statement, { catalog: context.names });
  const wait = context.services.views.whenHydrated(replacement);
  try {
    await context.interrupts.wait(wait.done);
  } finally {
    wait.cancel();
  }
}
