// `SELECT pg_cancel_backend(…)` and the like. Such functions act while the query is planned, so they are allowed only
// in a query with no FROM and no other clause.
import { SIDE_EFFECTING } from '../../expr/functions/session.ts';
import type { Effects } from '../../expr/implementation.ts';
import { builtinName } from '../../plan/bind/scalar/calls.ts';
import { hasClauses, type Query } from '../../sql/ast/query.ts';
import { authorizeCancel } from '../access/authorize.ts';
import type { StatementContext } from './context.ts';

const NAMES = new Set(SIDE_EFFECTING.flatMap(({ names }) => names));

export function isForEffect(query: Query): boolean {
  const { body } = query;
  if (body.kind !== 'select' || hasClauses(query) || body.from.length > 0) return false;
  if (body.where ?? body.groupBy ?? body.having ?? body.qualify ?? body.distinct) return false;
  return body.items.some(({ expr }) => expr.kind === 'call' && NAMES.has(builtinName(expr)));
}

export function effectsOf(context: StatementContext): Effects {
  const { settings } = context;
  return {
    cancel(connectionId) {
      const session = context.findSession(connectionId);
      if (session) authorizeCancel(session.roleId, context);
      session?.cancel();
      return session !== undefined;
    },
    set(name, value, local) {
      settings.setFromText(name, value, local);
      return settings.get(name);
    },
  };
}
