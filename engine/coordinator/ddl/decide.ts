// The way into this room. One call works out a statement's change, checks it, and hands it on, ready to be staged.
//
// The change goes to a callback, not into a promise, so that no other session's commit can come between the last
// checks and the staging.
import type { CatalogChange } from '../definitions/definition.ts';
import { type ConnectorDdl, changeOf, type Ddl } from './change.ts';
import { connectorChangeOf } from './connectors/change.ts';
import type { CurrentContext, Upstream } from './connectors/upstream.ts';
import type { DdlContext } from './context.ts';
import { checkLimits } from './limits.ts';
import { withLabels } from './ownership.ts';

export type Stage = (change: CatalogChange) => void;

export function decide(statement: Exclude<Ddl, ConnectorDdl>, ddlContext: CurrentContext, stage: Stage): void {
  const change = changeOf(statement, ddlContext());
  stage(completed(change, ddlContext()));
}

/** Like `decide`, for the statements that may wait for an upstream. */
export async function decideConnector(
  statement: ConnectorDdl,
  upstream: Upstream,
  ddlContext: CurrentContext,
  stage: Stage,
): Promise<void> {
  const change = await connectorChangeOf(statement, upstream, ddlContext);
  stage(completed(change, ddlContext()));
}

/**
 * Checks privileges and limits for all that a change creates, and gives the new objects their owners. The context must
 * be a fresh one, whose `objects` has nothing of the change in it.
 */
function completed(change: CatalogChange, context: DdlContext): CatalogChange {
  const { objects, system, roleId } = context;
  context.checkMayCreate(change);
  const limits = checkLimits(change, objects, (name) => system.count(name));
  return { ...change, put: withLabels(change.put ?? [], objects, roleId), limits };
}
