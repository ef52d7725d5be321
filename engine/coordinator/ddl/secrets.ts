// CREATE SECRET and ALTER SECRET. A secret's value appears in no text that is stored or shown, errors included.
import type { Secret } from '../../catalog/objects.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { BYTEA } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { printDottedName } from '../../sql/print/names.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import type { ItemIdentity } from '../definitions/stored-item.ts';
import { type DdlContext, tagAfterEdit } from './context.ts';
import { findTarget } from './targets.ts';

const SECRET_BYTES_MAX = 512 << 10;

export function secretText(fullName: readonly string[]): string {
  return `CREATE SECRET ${printDottedName(fullName)} AS '********'`;
}

export function defineSecret(
  { id, oid, name, schemaId, owner }: ItemIdentity,
  expr: Expr,
  context: DdlContext,
): Secret {
  let value: Datum;
  try {
    value = context.evaluate(expr, BYTEA);
  } catch (error) {
    throw new SqlError(SqlError.from(error).condition, 'the value of a secret must be a valid bytea');
  }
  if (!(value instanceof Uint8Array))
    throw new SqlError('null_value_not_allowed', 'the value of a secret cannot be null');
  if (value.length > SECRET_BYTES_MAX) {
    throw new SqlError('program_limit_exceeded', `a secret can have at most ${SECRET_BYTES_MAX >> 10} KiB`);
  }
  const sql = secretText(context.catalog.fullName({ schemaId, name }));
  return { kind: 'secret', id, oid, name, schemaId, owner, sql, uses: [], sealed: context.secrets.seal(value) };
}

export function alterSecret(alter: Statement & { kind: 'alter-secret' }, context: DdlContext): CatalogChange {
  const secret = findTarget('secret', alter, context);
  if (secret === undefined) return {};
  return { put: [{ object: defineSecret({ ...secret, owner: tagAfterEdit(secret, context) }, alter.value, context) }] };
}
