// Finds the tables whose changes cascade to a table. InnoDB does not log what a foreign key changes, so the table is
// copied again when the binlog shows such a change to one of them.
import { ERRNO, hasErrno, type MysqlClient, quotedName } from './client.ts';
import { type Path, Tokens, tokensOf } from './ddl/tokens.ts';
import { type Ancestor, isSameName, type Link } from './layout.ts';

interface ForeignKey {
  readonly parent: Path;
  /** The parent's columns, if the user may see them. */
  readonly columns: readonly string[] | undefined;
  readonly onDelete: boolean;
  readonly onUpdate: boolean;
  /** Given if the key has one column, and the user may see its definition. */
  readonly own?: Omit<Link, 'position'>;
}

const ACTIONS = ['CASCADE', 'SET NULL'];

function declaredKeys(definition: string, schema: string): ForeignKey[] {
  const tokens = new Tokens(tokensOf(definition));
  tokens.skipPast('(');
  return tokens.list().flatMap((item) => {
    const name = item.accept('CONSTRAINT') ? item.next() : '';
    const [column, ...more] = item.accept('FOREIGN KEY') ? item.arguments() : [];
    if (!item.skipPast('REFERENCES')) return [];
    const own =
      column && more.length === 0
        ? { name, column: column.toLowerCase(), setsNull: item.has('ON DELETE SET NULL') }
        : undefined;
    const acts = (change: string) => item.has(...ACTIONS.map((action) => `ON ${change} ${action}`));
    return {
      parent: item.path(schema),
      columns: item.arguments(),
      onDelete: acts('DELETE'),
      onUpdate: acts('UPDATE'),
      own,
    };
  });
}

async function positionsOf(client: MysqlClient, path: Path): Promise<{ name: string; position: number }[]> {
  return client.catalogRows(
    `SELECT COLUMN_NAME AS name, ORDINAL_POSITION - 1 AS position FROM information_schema.COLUMNS
    WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?`,
    path,
  );
}

/** Gives nothing if the user may not see them. */
async function foreignKeysOf(client: MysqlClient, path: Path): Promise<ForeignKey[] | undefined> {
  // A key may name a table that does not exist.
  const shown = await client.rowsIfAllowed(`SHOW CREATE TABLE ${quotedName(path)}`).catch((error) => {
    if (hasErrno(error, ERRNO.noSuchTable, ERRNO.noSuchSchema)) return [];
    throw error;
  });
  if (shown) return declaredKeys(shown[0]?.['Create Table'] ?? '', path[0]);
  // A privilege on some of a table's columns is enough for MySQL to list its keys, but not their columns.
  if (client.isMariaDb || (await positionsOf(client, path)).length === 0) return undefined;
  const listed = await client.rows(
    `SELECT UNIQUE_CONSTRAINT_SCHEMA, REFERENCED_TABLE_NAME, DELETE_RULE, UPDATE_RULE
    FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = ? AND TABLE_NAME = ?`,
    path,
  );
  return listed.map((key) => ({
    parent: [key.UNIQUE_CONSTRAINT_SCHEMA, key.REFERENCED_TABLE_NAME],
    columns: undefined,
    onDelete: ACTIONS.includes(key.DELETE_RULE),
    onUpdate: ACTIONS.includes(key.UPDATE_RULE),
  }));
}

async function ancestorOf(client: MysqlClient, key: ForeignKey, isDirect: boolean): Promise<Ancestor> {
  const { parent, columns, onDelete, onUpdate } = key;
  const own = isDirect && onDelete ? key.own : undefined;
  if (!onUpdate && !own) return { path: parent, onDelete, onUpdate: [] };
  const visible = await positionsOf(client, parent);
  const found = columns?.map((column) => Number(visible.find(({ name }) => isSameName(name, column))?.position));
  const positions = found && !found.some(Number.isNaN) ? found : null;
  const link = own && positions ? { ...own, position: positions[0] } : undefined;
  return { path: parent, onDelete, onUpdate: onUpdate ? positions : [], link };
}

/** `unseen` is a table on the way whose foreign keys the user may not see. */
export async function ancestorsOf(client: MysqlClient, table: Path): Promise<{ ancestors: Ancestor[]; unseen?: Path }> {
  const ancestors: Ancestor[] = [];
  const reached = new Map([[client.keyOf(table), table]]);
  for (const path of reached.values()) {
    const keys = await foreignKeysOf(client, path);
    if (keys === undefined) return { ancestors, unseen: path };
    for (const key of keys.filter(({ onDelete, onUpdate }) => onDelete || onUpdate)) {
      ancestors.push(await ancestorOf(client, key, path === table));
      reached.set(client.keyOf(key.parent), key.parent);
    }
  }
  // In a table that is its own ancestor, one cascade sets off the next.
  const isCircular = ancestors.some(({ path }) => client.keyOf(path) === client.keyOf(table));
  return { ancestors: isCircular ? ancestors.map((ancestor) => ({ ...ancestor, link: undefined })) : ancestors };
}
