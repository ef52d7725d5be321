// What the DDL statements share.
import { isSystem, type Namespace } from '../../catalog/catalog.ts';
import type { CatalogObject } from '../../catalog/objects.ts';
import type { Datum } from '../../repr/datum.ts';
import { type Condition, SqlError } from '../../repr/error.ts';
import type { Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { IfExists } from '../../sql/ast/statement.ts';
import type { SecretBox } from '../secrets.ts';
import type { DefineContext } from './define.ts';

const NAME_BYTES_MAX = 255;

/** Its catalog is a scratch layer, to which a statement may add what its later parts need to see. */
export interface DdlContext extends DefineContext {
  readonly sessionId: number;
  /** The session's `freshet.owner`. */
  readonly owner: string | undefined;
  /** The name of the session's cluster. */
  readonly cluster: string;
  readonly now: number;
  readonly secrets: SecretBox;
  newId(): { readonly id: string; readonly oid: number };
  evaluate(expr: Expr, type: Type): Datum;
  isBeingReplaced(viewId: string): boolean;
}

export function kindName(kind: string): string {
  return kind.replace('-', ' ');
}

export function refuseSystem(object: CatalogObject, position?: number): void {
  if (!isSystem(object)) return;
  throw new SqlError('insufficient_privilege', `${kindName(object.kind)} "${object.name}" belongs to the system`, {
    position,
  });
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
};

/** What has the name already: nothing, the object that OR REPLACE replaces, or a reason to skip the statement. */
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
