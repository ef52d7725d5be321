// What the DDL statements share.
import { ADMIN_ID, PUBLIC_ID } from '../../catalog/access.ts';
import { isSystem, type Namespace } from '../../catalog/catalog.ts';
import type { CatalogObject, Schema } from '../../catalog/objects.ts';
import type { Datum } from '../../repr/datum.ts';
import { type Condition, SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { IfExists } from '../../sql/ast/statement.ts';
import type { DefineContext } from '../definitions/context.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { kindName } from '../definitions/kind-name.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { SystemSettings } from '../settings/system-settings.ts';

const NAME_BYTES_MAX = 255;

/**
 * What DDL is resolved against. `objects` is a scratch layer, to which a statement may add what its later parts must
 * see.
 */
export interface DdlContext extends DefineContext {
  readonly sessionId: number;
  readonly roleId: string;
  /** Where the client connects from, if it does. */
  readonly address: string | undefined;
  /** The session's `freshet.owner`. */
  readonly owner: string | undefined;
  /** The name of the session's cluster. */
  readonly cluster: string;
  readonly now: number;
  readonly system: SystemSettings;
  readonly secrets: Pick<SecretBox, 'seal'>;
  newId(): { readonly id: string; readonly oid: number };
  /** Throws unless the session may create objects in the schema. */
  checkMayCreateIn(schema: Schema): void;
  /** Throws unless the session may create what a change adds besides the object that its statement names. */
  checkMayCreate(change: CatalogChange): void;
  evaluate(expr: Expr, type: Type): Datum;
  isBeingReplaced(viewId: string): boolean;
}

export function refuseSystem(object: CatalogObject, position?: number): void {
  if (!isSystem(object) && object.id !== ADMIN_ID && object.id !== PUBLIC_ID) return;
  throw new SqlError('insufficient_privilege', `${kindName(object.kind)} "${object.name}" belongs to the system`, {
    position,
  });
}

/**
 * The owner tag of an object that is redefined in place. An edit from a session without a tag marks the old tag as
 * edited, so that the operator notices.
 */
export function tagAfterEdit({ owner }: CatalogObject, context: DdlContext): string | undefined {
  return context.owner ?? owner?.replace(/( edited)?$/, ' edited');
}

export function checkNameLength(name: string, position?: number): void {
  if (Buffer.byteLength(name) <= NAME_BYTES_MAX) return;
  throw new SqlError('name_too_long', `a name can have at most ${NAME_BYTES_MAX} bytes`, { position });
}

const DUPLICATES: Partial<Record<CatalogObject['kind'], Condition>> = {
  database: 'duplicate_database',
  schema: 'duplicate_schema',
  cluster: 'duplicate_object',
  secret: 'duplicate_object',
  connection: 'duplicate_object',
  type: 'duplicate_object',
  role: 'duplicate_object',
  'network-policy': 'duplicate_object',
};

/** The prefixes mz_ and pg_ mark the system's schemas and roles. */
export function refuseReservedName(kind: 'schema' | 'role', name: string, position: number): void {
  if (!/^(mz_|pg_)/.test(name) && name !== (kind === 'role' ? 'public' : 'information_schema')) return;
  throw new SqlError('reserved_name', `the ${kind} name "${name}" is reserved for the system`, { position });
}

/**
 * Checks a name for a new object. Returns undefined if it is free, the object that OR REPLACE replaces, or 'skip' for
 * IF NOT EXISTS, and otherwise throws.
 */
export function claimName(
  context: DdlContext,
  namespace: Namespace,
  name: string,
  { ifExists, position }: { readonly ifExists: IfExists; readonly position?: number },
): CatalogObject | 'skip' | undefined {
  checkNameLength(name, position);
  const existing = context.objects.named(namespace, name);
  if (existing === undefined || ifExists === 'replace') return existing;
  const condition = DUPLICATES[existing.kind] ?? 'duplicate_table';
  const message = `${kindName(existing.kind)} "${name}" already exists`;
  if (ifExists === 'error') throw new SqlError(condition, message, { position });
  context.notice({ severity: 'NOTICE', condition, message: `${message}, skipping` });
  return 'skip';
}
