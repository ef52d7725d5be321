// COMMENT ON.
import { type CatalogObject, isRelation } from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import type { ObjectName, Statement } from '../../sql/ast/statement.ts';
import { type CatalogChange, relabelled } from '../definitions/definition.ts';
import { type DdlContext, refuseSystem } from './context.ts';
import { checkKind } from './targets.ts';

const COMMENT_BYTES_MAX = 64 << 10;

export function comment(
  { object: kind, name, column, text }: Statement & { kind: 'comment' },
  { catalog }: DdlContext,
): CatalogChange {
  if (Buffer.byteLength(text ?? '') > COMMENT_BYTES_MAX)
    throw new SqlError('program_limit_exceeded', `a comment can have at most ${COMMENT_BYTES_MAX >> 10} KiB`);
  const object = catalog.find(kind, name);
  if (object === undefined || column === undefined) checkKind(object, kind, name);
  refuseSystem(object, name.position);
  const position = column === undefined ? 0 : positionOf(object, column, name);
  const { [position]: _, ...others } = object.comments ?? {};
  return { put: relabelled([{ ...object, comments: text ? { ...others, [position]: text } : others }]) };
}

function positionOf(object: CatalogObject, column: string, { position }: ObjectName): number {
  const fields = object.kind === 'type' && object.type.kind === 'record' ? object.type.fields : [];
  const index = (isRelation(object) ? object.columns : fields).findIndex(({ name }) => name === column);
  if (index >= 0) return index + 1;
  throw new SqlError('undefined_column', `column "${column}" of "${object.name}" does not exist`, { position });
}
