// What the functions in a statement can learn of the session and the server.
import type { CatalogEntry, Effects, EntryKind, Environment } from '../../expr/implementation.ts';
import { evaluate } from '../../expr/codegen/evaluate.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { bindConstant } from '../../plan/bind/statement.ts';
import { prepareScalar } from '../../plan/optimize/prepare.ts';
import { drawing } from '../../plan/optimize/volatile.ts';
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

/** An expression that reads no relation, as this statement sees it. It is a literal unless it fails or is volatile. */
export function prepareConstant(context: StatementContext, expr: Expr, type: Type, time: number): Scalar {
  const { names: catalog, notice } = context;
  const environment = environmentOf(context, () => time);
  const options = { catalog, indexesOn: () => [], parameters: [], environment };
  return prepareScalar(bindConstant(expr, type, { catalog, notice }), options);
}

/** The value of an expression that reads no relation. */
export function evaluateConstant(context: StatementContext, expr: Expr, type: Type, time: number): Datum {
  return evaluate(drawing()(prepareConstant(context, expr, type, time)));
}
