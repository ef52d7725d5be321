// The steps of a lifecycle, as statements.
import type { Verdict } from '../api/status.ts';
import { dropStatement, keywordOf, OBJECT_TYPES, qualified, type SqlObject } from '../ddl/object.ts';
import { type Catalog, type CatalogObject, oldestFirst } from './catalog.ts';
import type { Statement } from './engine.ts';
import type { Goal } from './goals.ts';
import { fingerprintOf, formatStamp, type Stamp } from './stamp.ts';

export interface Action {
  /** The statements run as one transaction. */
  readonly statements: readonly Statement[];
  /** What has been done once the statements have run. */
  readonly effect: Effect;
  /** Whether the engine may wait for an outside system before it answers. */
  readonly isRemote?: boolean;
  /** What to do instead if the engine answers that a view cannot be swapped: its columns or its cluster would change. */
  readonly ifNotSwappable?: Action;
}

export interface Effect {
  readonly verb:
    | 'Created'
    | 'Updated'
    | 'Recreated'
    | 'Renamed'
    | 'Resynced'
    | 'Adopted'
    | 'Dropped'
    | 'Granted'
    | 'Revoked';
  readonly what: string;
}

export type Step = Action | Verdict;

type Named = Pick<SqlObject, 'type' | 'name'>;

export const plain = (sql: string): Statement => ({ sql, shown: sql });

export function describe({ type, name }: Named): string {
  const isInDefaultSchema = name.length === 3 && name[0] === 'materialize' && name[1] === 'public';
  return `${type.replace('-', ' ')} ${(isInDefaultSchema ? name.slice(2) : name).join('.')}`;
}

function stampOf({ owner, uid, grants, subject, resync }: Goal, object: SqlObject, fingerprint: string): string {
  return formatStamp({
    owner,
    uid,
    fingerprint,
    type: object.type,
    grants: object.name === subject.name && grants !== undefined,
    resync: object.name === subject.name ? resync : undefined,
  });
}

/** `sql` leaves the object as `object.create` would. */
export function define(
  goal: Goal,
  object: SqlObject,
  sql: string,
  verb: Effect['verb'],
  first: Statement[] = [],
): Action {
  const { name, type, redacted, query, cluster } = object;
  const stamp = stampOf(goal, object, fingerprintOf(object));
  return {
    statements: [...first, { sql, shown: redacted ?? sql, stamp, scope: name, query, cluster }],
    effect: { verb, what: describe(object) },
    isRemote: type === 'source' || type === 'sink' || type === 'connection',
  };
}

export function create(goal: Goal, object: SqlObject, catalog: Catalog): Action {
  for (const [index, container] of ['DATABASE', 'SCHEMA'].slice(0, object.name.length - 1).entries()) {
    const name = object.name.slice(0, index + 1);
    if (catalog.hasContainer(name)) continue;
    const statements = [plain(`CREATE ${container} IF NOT EXISTS ${qualified(name)}`)];
    return { statements, effect: { verb: 'Created', what: `${container.toLowerCase()} ${name.join('.')}` } };
  }
  return define(goal, object, object.create, 'Created');
}

/** Records a new stamp, and leaves the definition as it is. */
export function restamp(goal: Goal, object: SqlObject, fingerprint: string, verb: Effect['verb']): Action {
  const alter = `ALTER ${keywordOf(object.type)} ${qualified(object.name)}`;
  const statement = plain(object.type === 'role' ? `${alter} INHERIT` : `${alter} OWNER TO materialize`);
  return {
    statements: [{ ...statement, stamp: stampOf(goal, object, fingerprint) }],
    effect: { verb, what: describe(object) },
  };
}

/** The stamp changes with the statement, so each request is made exactly once. */
export function resync(goal: Goal, existing: CatalogObject, stamp: Stamp): Action {
  const statement = plain(`ALTER ${keywordOf(existing.type)} ${qualified(existing.name)} RESYNC`);
  return {
    statements: [{ ...statement, stamp: formatStamp({ ...stamp, resync: goal.resync }) }],
    effect: { verb: 'Resynced', what: describe(existing) },
  };
}

export function renameBack(existing: CatalogObject, object: SqlObject): Action {
  const sql = `ALTER ${keywordOf(object.type)} ${qualified(existing.name)} RENAME TO ${qualified(object.name.slice(-1))}`;
  return {
    statements: [plain(sql)],
    effect: { verb: 'Renamed', what: `${describe(existing)} back to ${object.name.at(-1)}` },
  };
}

export const dropping = (object: Named) => plain(dropStatement(object));

/** Among equals the newest goes first, which puts a replacement before its view. */
export function dropAll(objects: readonly CatalogObject[]): Action {
  const rank = (object: CatalogObject) => OBJECT_TYPES.indexOf(object.type);
  const ordered = objects.toSorted((a, b) => rank(a) - rank(b) || oldestFirst(b, a));
  return { statements: ordered.map(dropping), effect: { verb: 'Dropped', what: ordered.map(describe).join(', ') } };
}
