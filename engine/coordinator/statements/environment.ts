// What the functions in a statement can learn of the session and the server.
import type { CatalogEntry, Effects, EntryKind, Environment } from '../../expr/implementation.ts';
import { bindConstant } from '../../plan/bind/statement.ts';
import { planConstant } from '../../plan/planner.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import { VARIABLES } from '../settings/variables.ts';
import type { StatementContext } from './context.ts';
import { entriesOf } from './directory.ts';

export function environmentOf(context: StatementContext, time: () => number, effects?: Effects): Environment {
  const { server, settings, names } = context;
  const entries = new Map<EntryKind, CatalogEntry[]>();
  return {
    effects,
    get time() {
      return time();
    },
    now: context.transaction.now,
    serverStartedAt: server.startedAt,
    environmentId: settings.system.environmentId,
    version: server.version,
    user: context.user,
    roleOid: context.catalog.find(context.roleId)?.oid ?? 0,
    isSuperuser: context.isSuperuser,
    get temporarySchemaOid() {
      return names.temporarySchema?.oid ?? 0;
    },
    database: settings.database,
    get schemas() {
      return names.searchPath.map((schema) => schema.name);
    },
    connectionId: context.id,
    setting: (name) => settings.find(name),
    settings: () =>
      Array.from(VARIABLES.values(), ({ name, description }) => ({ name, description, value: settings.get(name) })),
    objects(kind) {
      if (!entries.has(kind)) entries.set(kind, entriesOf(kind, context));
      return entries.get(kind) ?? [];
    },
  };
}

/** The value of an expression that reads no relation. */
export function evaluateConstant(context: StatementContext, expr: Expr, type: Type, time: number): Datum {
  const { names: catalog, notice } = context;
  const environment = environmentOf(context, () => time);
  return planConstant(bindConstant(expr, type, { catalog, notice }), {
    catalog,
    indexesOn: () => [],
    parameters: [],
    environment,
  });
}
