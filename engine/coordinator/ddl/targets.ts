// Finds the object that a statement names, and refuses one that is missing or of another kind.
import { type CatalogObject, shownKindOf } from '../../catalog/objects.ts';
import { type Condition, SqlError } from '../../repr/error.ts';
import type { ObjectKind, ObjectName } from '../../sql/ast/statement.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { kindName } from '../definitions/kind-name.ts';
import { type DdlContext, refuseSystem } from './context.ts';

const MISSING: Partial<Record<ObjectKind, Condition>> = {
  database: 'invalid_catalog_name',
  schema: 'invalid_schema_name',
  table: 'undefined_table',
  view: 'undefined_table',
  'materialized-view': 'undefined_table',
  source: 'undefined_table',
};

function missing(kind: ObjectKind, { parts, position }: ObjectName): SqlError {
  return new SqlError(MISSING[kind] ?? 'undefined_object', `${kindName(kind)} "${parts.join('.')}" does not exist`, {
    position,
  });
}

/** Sends the notice of IF EXISTS, and returns the empty change. */
export function skipMissing(kind: ObjectKind, name: ObjectName, context: DdlContext): CatalogChange {
  context.notice({
    severity: 'NOTICE',
    condition: 'successful_completion',
    message: `${missing(kind, name).message}, skipping`,
  });
  return {};
}

/** What a statement finds when it names an object of this kind. A table may be one that a source fills. */
type Named<Kind> = CatalogObject & { kind: Kind | (Kind extends 'table' ? 'source' : never) };

export function checkKind<Kind extends ObjectKind>(
  object: CatalogObject | undefined,
  kind: Kind,
  name: ObjectName,
): asserts object is Named<Kind> {
  if (object === undefined) throw missing(kind, name);
  if (shownKindOf(object) === kind) return;
  const [actual, wanted] = [shownKindOf(object), kind].map(
    (word) => `${word === 'index' ? 'an' : 'a'} ${kindName(word)}`,
  );
  throw new SqlError('wrong_object_type', `"${object.name}" is ${actual}, not ${wanted}`, { position: name.position });
}

/** The object that a statement names, or nothing after a notice if it says IF EXISTS and there is none. */
export function findTarget<Kind extends ObjectKind>(
  kind: Kind,
  { name, ifExists }: { readonly name: ObjectName; readonly ifExists: boolean },
  context: DdlContext,
): Named<Kind> | undefined {
  const object = context.catalog.find(kind, name);
  if (object === undefined && ifExists) return void skipMissing(kind, name, context);
  checkKind(object, kind, name);
  refuseSystem(object, name.position);
  return object;
}
