// ON CONFLICT. PostgreSQL takes the proposed rows one by one; here they carry their place in that order, and each is
// compared with those before it. The table is reached only by joins on its keys, which probe their indexes.
import type { Table } from '../../catalog/objects.ts';
import { connective, negation, nullTest } from '../../expr/logic.ts';
import { resolveAggregate } from '../../expr/resolve.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { BOOL, INT8 } from '../../repr/type.ts';
import type { OnConflict } from '../../sql/ast/query.ts';
import { ascending, extend, filter, keep, pair, topK, withInput } from '../logical/build.ts';
import { hasAtMostOneRow } from '../logical/keys.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { choose, compare, failure, FALSE, newColumn, newColumns, nullOf, TRUE } from '../logical/scalars.ts';
import type { Frame } from '../physical.ts';
import { bindAssignments, type AffectedRows, tableScope, targetColumns } from './assignments.ts';
import { afterWrites } from './common-writes.ts';
import { type Env, innerEnv } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindPredicate } from './expression.ts';
import { combineScopes } from './joins.ts';
import { attachSubqueries } from './subqueries.ts';

/** The rows of an INSERT: the table's columns, and then a number that gives their order. */
export interface Proposal {
  readonly rel: Rel;
  readonly table: Table;
  readonly alias?: string;
}

/** The positions of a key's columns. */
type Key = readonly number[];

const EARLIER_ROWS: Frame = {
  units: 'rows',
  start: { kind: 'unbounded' },
  end: { kind: 'offset', offset: -1 },
  exclude: 'none',
};

export function bindConflict(env: Env, conflict: OnConflict, proposal: Proposal): AffectedRows {
  const keys = arbiters(proposal.table, conflict);
  return conflict.update ? bindUpsert(env, conflict.update, keys[0], proposal) : bindSkip(env, keys, proposal);
}

function arbiters(table: Table, { columns, constraint, position }: OnConflict): Key[] {
  if (constraint === undefined && columns.length === 0) return table.keys.map((key) => key.columns);
  const wanted = targetColumns(table, columns);
  const isWanted = (key: Key): boolean =>
    key.length === wanted.length && key.every((column) => wanted.includes(column));
  const found = table.keys.find((key) => (constraint === undefined ? isWanted(key.columns) : key.name === constraint));
  if (found) return [found.columns];
  throw constraint === undefined
    ? errorAt(
        position,
        'invalid_column_reference',
        'there is no unique constraint matching the ON CONFLICT specification',
      )
    : errorAt(position, 'undefined_object', `constraint "${constraint}" for table "${table.name}" does not exist`);
}

function columnsOf(key: Key, { columns }: Rel): ColumnRef[] {
  return key.map((position) => columns[position]);
}

function sameKey(key: Key, left: Rel, right: Rel): Scalar[] {
  return key.map((position) => compare('=', left.columns[position], right.columns[position]));
}

function orderOf({ columns }: Rel): ColumnRef {
  return columns[columns.length - 1];
}

/** Each proposed row with the table's row of the same key. A key with a null in it conflicts with none. */
function withExisting(
  env: Env,
  rows: Rel,
  table: Table,
  key: Key,
): { rel: Rel; old: readonly ColumnRef[]; isNew: Scalar; isChanged: Scalar } {
  const { rel: existing, isChanged } = afterWrites(env, table);
  const rel = pair('left', rows, existing, sameKey(key, rows, existing));
  return {
    rel,
    old: existing.columns.slice(0, table.columns.length),
    isNew: nullTest(existing.columns[key[0]]),
    isChanged,
  };
}

function bindSkip(env: Env, keys: readonly Key[], { rel: proposed, table, alias }: Proposal): AffectedRows {
  let rel = proposed;
  for (const key of keys) {
    const joined = withExisting(env, rel, table, key);
    rel = keep(filter(joined.rel, [joined.isNew]), proposed.columns);
  }
  if (keys.length > 0 && !hasAtMostOneRow(proposed))
    rel = keys.length === 1 ? firstOfEach(rel, keys[0]) : firstOfAll(rel, keys);
  const versions = proposed.columns.slice(0, -1);
  return { rel, versions, scope: tableScope(env, table, alias, versions) };
}

function firstOfEach(rows: Rel, key: Key): Rel {
  const order = orderOf(rows);
  const hasNull = connective('or', columnsOf(key, rows).map(nullTest));
  const ownGroup = newColumn(order.type);
  const grouped = extend(rows, [choose([hasNull, order, nullOf(order)])], [ownGroup]);
  return keep(topK(grouped, [...columnsOf(key, rows), ownGroup], [ascending(order)], literal(1, INT8)), rows.columns);
}

/** A row that one key rejects does not hold its other keys against later rows, so the accepted rows are a fixed point. */
function firstOfAll(input: Rel, keys: readonly Key[]): Rel {
  const recursion = { name: 'accepted' };
  let value = input;
  for (const key of keys) {
    const holders = firstOfEach({ kind: 'recur', recursion, columns: newColumns(input.columns) }, key);
    value = pair('anti', value, holders, [
      ...sameKey(key, input, holders),
      compare('<', orderOf(holders), orderOf(input)),
    ]);
  }
  const { columns } = input;
  return { kind: 'let-rec', bindings: [{ recursion, value }], body: { kind: 'recur', recursion, columns }, columns };
}

function bindUpsert(
  outer: Env,
  update: NonNullable<OnConflict['update']>,
  key: Key,
  { rel: proposed, table, alias }: Proposal,
): AffectedRows {
  const { rel: joined, old, isNew, isChanged } = withExisting(outer, proposed, table, key);
  const excluded = proposed.columns.slice(0, -1);
  const scopes = [tableScope(outer, table, alias, old), tableScope(outer, table, 'excluded', excluded)] as const;
  const env = innerEnv(outer, combineScopes(...scopes, update.assignments[0].position), 'WHERE');
  const assigned = bindAssignments(env, update.assignments, table, old);
  const wanted = update.where ? bindPredicate(env, update.where) : TRUE;
  const condition =
    wanted === TRUE && isChanged === FALSE ? TRUE : choose([isNew, TRUE, isChanged, FALSE, wanted, TRUE, FALSE]);
  const isWritten = newColumn(BOOL);
  const tested = extend(attachSubqueries(env, joined, [condition]), [condition], [isWritten]);
  const rows = hasAtMostOneRow(proposed)
    ? filter(tested, [isWritten])
    : writtenOnce(tested, columnsOf(key, proposed), orderOf(proposed), isWritten);
  const values = excluded.map((column, position) => choose([isNew, column, assigned[position]]));
  const updated = newColumns(table.columns);
  return {
    rel: extend(attachSubqueries(env, rows, values), values, updated),
    versions: [...old, ...updated, negation(isNew)],
    scope: tableScope(env, table, alias, updated),
  };
}

/** The rows that are written. It is an error if a row comes after one that wrote the same key. */
function writtenOnce(rows: Rel, key: readonly ColumnRef[], order: ColumnRef, isWritten: ColumnRef): Rel {
  const [{ id, type }] = resolveAggregate('count', []).parts;
  const call = { id, type, args: [], distinct: false, filter: isWritten.index, order: [] };
  const earlierWrites = newColumn(type);
  const calls = [{ kind: 'aggregate', call, frame: EARLIER_ROWS, type }] as const;
  const counted = withInput(
    { kind: 'window', keys: key, order: [ascending(order)], calls, produced: [earlierWrites] },
    rows,
  );
  const isRepeat = connective('and', [
    compare('>', earlierWrites, literal(0, type)),
    ...key.map((column) => negation(nullTest(column))),
  ]);
  const error = failure('cardinality_violation', 'ON CONFLICT DO UPDATE command cannot affect row a second time', BOOL);
  return filter(counted, [choose([isRepeat, error, isWritten])]);
}
