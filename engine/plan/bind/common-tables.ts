// WITH, in its three kinds.
import { SqlError } from '../../repr/error.ts';
import type { CommonTable, With } from '../../sql/ast/query.ts';
import { isSelfContained } from '../logical/dependencies.ts';
import type { Rel } from '../logical/rel.ts';
import { newColumns } from '../logical/scalars.ts';
import { bindCommonWrite } from './common-writes.ts';
import type { Env, OrderedTable } from './environment.ts';
import { errorAt } from './errors.ts';
import { convert } from './expression.ts';
import { renamed } from './from.ts';
import { checkPlanSize } from './limits.ts';
import { recursionLimit } from './options.ts';
import { bindOpen, bindOrderedTable, sharedTable } from './query.ts';
import { bindRecursiveTable } from './recursion.ts';
import { bindTypeName } from './scalar/type-name.ts';
import { convertColumns } from './set-operations.ts';

const COPIES_MAX = 10_000;

export type Use = (position: number) => OrderedTable;

export interface WithScope {
  readonly env: Env;
  /** Puts the query that follows the clause inside what the clause defines. */
  readonly enclose: (body: Rel) => Rel;
}

export function withTable(env: Env, name: string, use: Use): Env {
  return { ...env, commonTables: new Map(env.commonTables).set(name, use) };
}

export function bindWith(outer: Env, clause: With | undefined): WithScope {
  const names = new Set<string>();
  for (const { name, position } of clause?.tables ?? []) {
    if (names.has(name))
      throw errorAt(position, 'duplicate_alias', `WITH query name "${name}" specified more than once`);
    names.add(name);
  }
  if (clause?.kind === 'mutually-recursive') return bindMutuallyRecursive(outer, clause);
  const env = clause?.kind === 'recursive' ? bindRecursive(outer, clause) : bindPlain(outer, clause);
  return { env, enclose: (body) => body };
}

export function nameColumns(table: OrderedTable, { name, columns, position }: CommonTable): OrderedTable {
  return { ...table, names: renamed(table.names, { name, columns: columns.map((column) => column.name) }, position) };
}

/** A table is bound once and shared, unless its rows depend on an enclosing query: then each use gets a copy. */
function define({ binder }: Env, bind: () => OrderedTable): Use {
  const table = bind();
  checkPlanSize(table.rel);
  if (isSelfContained(table.rel)) return sharedTable(table);
  return () => {
    if (++binder.copies <= COPIES_MAX) return bind();
    throw new SqlError('statement_too_complex', `correlated WITH queries are used more than ${COPIES_MAX} times`);
  };
}

/** Gives nothing for a table that only reads, or that stands where no write may. */
function defineWrite(env: Env, clause: With | undefined, table: CommonTable): Use | undefined {
  const { body } = table.query;
  if (body.kind !== 'write' || clause !== env.binder.writable) return undefined;
  const use = bindCommonWrite(env, table.name, body.statement);
  return (position) => nameColumns(use(position), table);
}

function bindPlain(outer: Env, clause: With | undefined): Env {
  return (clause?.tables ?? []).reduce((env, table) => {
    const bind = (): OrderedTable => nameColumns(bindOrderedTable(env, table.query), table);
    return withTable(env, table.name, defineWrite(env, clause, table) ?? define(env, bind));
  }, outer);
}

/** Any table may use any other, so each is bound at its first use. */
function bindRecursive(outer: Env, clause: With): Env {
  const { tables } = clause;
  const commonTables = new Map(outer.commonTables);
  const env = { ...outer, commonTables };
  const definitions = tables.map((table) => {
    let use: Use | undefined;
    let isUnderway = false;
    const definition = (position: number): Use => {
      if (isUnderway) {
        const hint = 'Use WITH MUTUALLY RECURSIVE.';
        throw new SqlError('feature_not_supported', 'mutual recursion between WITH items is not supported', {
          position,
          hint,
        });
      }
      isUnderway = true;
      use ??= defineWrite(env, clause, table) ?? define(env, () => bindRecursiveTable(env, table));
      isUnderway = false;
      return use;
    };
    commonTables.set(table.name, (position) => definition(position)(position));
    return definition;
  });
  definitions.forEach((definition, index) => definition(tables[index].position));
  return env;
}

function bindMutuallyRecursive(outer: Env, { options, tables }: With): WithScope {
  const limit = recursionLimit(options);
  const { catalog } = outer.binder.context;
  const declared = tables.map((table) => {
    const fields = table.columns.flatMap(({ name, type }) =>
      type ? [{ name, type: bindTypeName(type, catalog) }] : [],
    );
    return { table, fields, recursion: { name: table.name } };
  });
  let env = outer;
  for (const { fields, recursion } of declared) {
    const names = fields.map(({ name }) => name);
    env = withTable(env, recursion.name, () => ({
      rel: { kind: 'recur', recursion, columns: newColumns(fields) },
      names,
    }));
  }
  const bindings = declared.map(({ table: { name, query, position }, fields, recursion }) => {
    const { rel } = bindOpen(env, query);
    if (rel.columns.length !== fields.length) {
      const message = `WITH MUTUALLY RECURSIVE query "${name}" declares ${fields.length} columns, but returns ${rel.columns.length}`;
      throw errorAt(position, 'datatype_mismatch', message);
    }
    const value = convertColumns(rel, (column, index) =>
      convert(column, fields[index].type, 'assignment', `column "${fields[index].name}" of "${name}"`, position),
    );
    return { recursion, value };
  });
  return { env, enclose: (body) => ({ kind: 'let-rec', bindings, limit, body, columns: body.columns }) };
}
