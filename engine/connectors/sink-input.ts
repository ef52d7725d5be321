// The relation that a sink writes, and its keys, whatever the destination.
import type { Relation } from '../catalog/objects.ts';
import { bindQuery } from '../plan/bind/statement.ts';
import type { BindContext } from '../plan/context.ts';
import { declaredKeys, uniqueKeys } from '../plan/logical/keys.ts';
import { SqlError } from '../repr/error.ts';
import type { CreateSink } from '../sql/ast/connector.ts';

/** Gives the sink's relation. A table has the columns that it had when the sink was pointed at it. */
export function sinkInput({ from }: CreateSink, { catalog }: BindContext): Relation {
  const item = catalog.item(from);
  if (item.kind === 'source' && item.droppedColumns?.some((position) => position < (from.version ?? Infinity))) {
    throw new SqlError('feature_not_supported', `a sink cannot read "${item.name}", which has lost a column upstream`, {
      position: from.position,
      hint: 'Make a materialized view of it, and sink that.',
    });
  }
  if (item.kind === 'table' || item.kind === 'materialized-view' || (item.kind === 'source' && item.clusterId)) {
    return { ...item, columns: item.columns.slice(0, from.version) };
  }
  throw new SqlError('wrong_object_type', `"${item.name}" is not a table, a source or a materialized view`, {
    position: from.position,
    hint: 'Make a materialized view of it, and sink that.',
  });
}

export function positionOf({ columns, name: relation }: Relation, wanted: string): number {
  const position = columns.findIndex(({ name }) => name === wanted);
  if (position < 0)
    throw new SqlError('undefined_column', `column "${wanted}" of relation "${relation}" does not exist`);
  return position;
}

/** The positions of the columns in the sink's KEY clause, if it has one. */
export function keyPositions({ key }: CreateSink, relation: Relation): number[] | undefined {
  const repeated = key?.columns.find((name, i) => key.columns.indexOf(name) < i);
  if (repeated) throw new SqlError('duplicate_column', `column "${repeated}" is in the KEY more than once`);
  return key?.columns.map((name) => positionOf(relation, name));
}

/** The sets of columns that the relation's definition shows to be unique. */
export function knownKeys(relation: Relation, context: BindContext): (readonly number[])[] {
  if (relation.kind !== 'materialized-view')
    return declaredKeys(relation).filter((key) => key.every((i) => i < relation.columns.length));
  const { rel, outputs } = bindQuery(relation.query, { catalog: context.catalog, notice() {} });
  const positions = uniqueKeys(rel).map((key) => key.map((id) => outputs.findIndex(({ index }) => index === id)));
  return positions.filter((key) => !key.includes(-1));
}
