// Replacement materialized views: a new definition that hydrates beside the old one, and then takes its place.
import type { MaterializedView } from '../../catalog/objects.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Column } from '../../repr/type.ts';
import { sameType, typeName } from '../../repr/type-info.ts';
import type { ObjectName, Statement } from '../../sql/ast/statement.ts';
import { defineItem } from '../definitions/define.ts';
import type { CatalogChange } from '../definitions/definition.ts';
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
  return {
    remove: [replacement],
    put: [{ object: definitionFor(target, replacement, context), takesOver: replacement.id }],
  };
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
    owner: context.owner ?? replacement.owner ?? tagAfterEdit(target, context),
  };
  return defineItem(statement, identity, { ...context, notice: () => {} }).object as MaterializedView;
}
