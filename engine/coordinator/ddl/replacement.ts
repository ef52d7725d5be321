// Replacement materialized views: a new definition that hydrates beside the old one, and then takes its place.
import type { MaterializedView, Relation, Sink } from '../../catalog/objects.ts';
import { sinkKind } from '../../connectors/sink-kinds.ts';
import { bindQuery } from '../../plan/bind/statement.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import { sameType, typeName } from '../../repr/type-info.ts';
import type { ObjectName, Statement } from '../../sql/ast/statement.ts';
import { defineItem, nullablePositions, withNullable } from '../definitions/define.ts';
import type { CatalogChange, Definition } from '../definitions/definition.ts';
import { statementOf } from '../definitions/stored-item.ts';
import { type DdlContext, tagAfterEdit } from './context.ts';
import { checkKind } from './targets.ts';

export function checkReplacement(replacement: MaterializedView, targetName: ObjectName, context: DdlContext): void {
  const { position } = targetName;
  const target = context.catalog.findItem(targetName);
  checkKind(target, 'materialized-view', targetName);
  if (target.refresh || replacement.refresh)
    throw notSupported('replacing a materialized view with REFRESH options', position);
  if (target.clusterId !== replacement.clusterId) {
    throw new SqlError('invalid_table_definition', `a replacement must be in the cluster of "${target.name}"`, {
      position,
    });
  }
  const fits = ({ name, type }: Column, i: number): boolean =>
    name === target.columns[i].name && sameType(type, target.columns[i].type);
  if (replacement.columns.length !== target.columns.length || !replacement.columns.every(fits)) {
    const [wanted, found] = [target, replacement].map(({ columns }) =>
      columns.map(({ name, type }) => `${name} ${typeName(type)}`).join(', '),
    );
    const detail = `"${target.name}" has (${wanted}), and the replacement has (${found}).`;
    throw new SqlError('invalid_table_definition', `a replacement must have the columns of "${target.name}"`, {
      position,
      detail,
    });
  }
  if (context.objects.closureOf(definitionFor(target, replacement, context).uses).includes(target)) {
    throw new SqlError('invalid_object_definition', `a replacement for "${target.name}" cannot read from it`, {
      position,
    });
  }
}

export function viewsOfApply(
  statement: Statement & { kind: 'apply-replacement' },
  { catalog }: Pick<DdlContext, 'catalog'>,
): MaterializedView[] {
  const [target, replacement] = [statement.name, statement.replacement].map((name) => {
    const view = catalog.findItem(name);
    checkKind(view, 'materialized-view', name);
    return view;
  });
  if (replacement.replacementFor === target.id) return [target, replacement];
  const message = `"${replacement.name}" is not a replacement for "${target.name}"`;
  throw new SqlError('wrong_object_type', message, { position: statement.replacement.position });
}

export function applyReplacement(
  statement: Statement & { kind: 'apply-replacement' },
  context: DdlContext,
): CatalogChange {
  const [target, replacement] = viewsOfApply(statement, context);
  if (context.isBeingReplaced(target.id))
    throw new SqlError('object_in_use', `"${target.name}" is still taking on another replacement`);
  // Other replacements may have changed what depends on what since this one was created.
  checkReplacement(replacement, statement.name, context);
  const replaced = definitionFor(target, replacement, context);
  return {
    remove: [replacement],
    put: [{ object: replaced, takesOver: replacement.id }, ...loosenedDependants(target, replaced, context)],
  };
}

/**
 * The views over a replaced one whose columns can now be null too, and the sinks that must publish a new schema for
 * that. What runs for the views goes on as it is, since no plan relies on a view's columns not being null.
 */
function loosenedDependants(target: MaterializedView, replaced: MaterializedView, context: DdlContext): Definition[] {
  const { objects, catalog } = context;
  const isLooser = (before: Relation, after: Relation): boolean =>
    nullablePositions(after.columns).length > nullablePositions(before.columns).length;
  const changed = new Map<string, Definition>();
  const pending = isLooser(target, replaced) ? [target.id] : [];
  objects.put(replaced);
  for (const id of pending) {
    for (const dependant of objects.dependantsOf(id)) {
      if (dependant.kind === 'sink') changed.set(dependant.id, { object: loosenedSink(dependant, context) });
      if (dependant.kind !== 'view' && dependant.kind !== 'materialized-view') continue;
      if (dependant.kind === 'materialized-view' && dependant.replacementFor === id) continue;
      const { columns } = bindQuery(dependant.query, { catalog, notice() {} });
      const object = { ...dependant, columns: withNullable(dependant.columns, nullablePositions(columns)) };
      if (!isLooser(dependant, object)) continue;
      objects.put(object);
      changed.set(object.id, { object, isRelabelled: true });
      pending.push(object.id);
    }
  }
  return [...changed.values()];
}

function loosenedSink(sink: Sink, { catalog }: DdlContext): Sink {
  const statement = statementOf(sink, 'create-sink');
  const { columns } = catalog.byId(sink.fromId) as Relation;
  return { ...sink, details: sinkKind(statement.into).loosen?.(statement, sink.details, columns) ?? sink.details };
}

/** The target as it would be with the replacement's query. */
function definitionFor(target: MaterializedView, replacement: MaterializedView, context: DdlContext): MaterializedView {
  const { id, oid, name, schemaId, clusterId } = target;
  const statement = {
    ...statementOf(replacement, 'create-materialized-view'),
    name: { parts: context.catalog.fullName(target), position: 0 },
    replacementFor: undefined,
  };
  const identity = {
    id,
    oid,
    name,
    schemaId,
    clusterId,
    // A sink may still have to write rows of the old definition, if only to take them back.
    onceNullable: nullablePositions(target.columns),
    owner: context.owner ?? replacement.owner ?? tagAfterEdit(target, context),
  };
  return defineItem(statement, identity, { ...context, notice: () => {} }).object as MaterializedView;
}
