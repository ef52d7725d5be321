// Reads the definitions of tables from the server's catalog.
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { OfferedTable } from '../cdc/tables.ts';
import type { Missing } from '../cdc/upstream.ts';
import { ERRNO, hasErrno, type MysqlClient, quotedName } from './client.ts';
import type { Path } from './ddl/tokens.ts';
import { ancestorsOf } from './foreign-keys.ts';
import { charsetNamed, type Layout, offeredOf, positionOf } from './layout.ts';
import { type Filters, filterAgainst } from './requirements.ts';
import type { ColumnSchema } from './types.ts';

type Row = Record<string, string>;
type Problem = OfferedTable['problem'];

const VERSIONED = 'SYSTEM VERSIONED';

export interface MysqlTable {
  readonly offered: OfferedTable;
  readonly layout: Layout;
  readonly estimatedRows: number;
  /** When InnoDB last changed a row, in seconds on the server's clock. It is 0 if the server has forgotten. */
  readonly updatedAt: number;
  /** Most DDL that rewrites or replaces the table changes this time. */
  readonly createdAt: number;
  /** Whether MariaDB keeps the table's old rows in it, which the binlog shows and a query does not. */
  readonly isVersioned: boolean;
}

function columnsOf(rows: readonly Row[]): Layout['columns'] {
  const columns: (ColumnSchema | undefined)[] = [];
  for (const row of rows.filter(({ PRIVILEGES }) => PRIVILEGES.includes('select'))) {
    columns[Number(row.ORDINAL_POSITION) - 1] = {
      COLUMN_NAME: row.COLUMN_NAME,
      COLUMN_TYPE: row.COLUMN_TYPE,
      CHARACTER_SET_NAME: row.CHARACTER_SET_NAME,
      isNullable: row.IS_NULLABLE === 'YES' || undefined,
      isGenerated: /(VIRTUAL|STORED) GENERATED/.test(row.EXTRA) || undefined,
      isSerial: row.EXTRA.includes('auto_increment') || undefined,
    };
  }
  return Array.from(columns, (column) => column ?? null);
}

/** The columns that are marked as the key are only part of it if the user may not see the others. */
function keyPartsOf(columns: readonly Row[], parts: readonly Row[]): Row[] | undefined {
  const marked = columns.filter((row) => row.COLUMN_KEY === 'PRI' && row.PRIVILEGES.includes('select'));
  const indexes = new Map<string, Row[]>();
  for (const part of parts) {
    indexes.set(
      part.INDEX_NAME,
      Object.assign(indexes.get(part.INDEX_NAME) ?? [], { [Number(part.SEQ_IN_INDEX) - 1]: part }),
    );
  }
  return [indexes.get('PRIMARY') ?? [], ...indexes.values()].find(
    (index) =>
      index.length > 0 &&
      index.length === marked.length &&
      marked.every((row) => index.some((part) => part.COLUMN_NAME === row.COLUMN_NAME)),
  );
}

function keyLayoutOf(parts: readonly Row[] | undefined): Pick<Layout, 'key' | 'descending' | 'needsSort'> {
  const descending = parts?.filter(({ COLLATION }) => COLLATION === 'D').map(({ COLUMN_NAME }) => COLUMN_NAME);
  return {
    key: parts?.map(({ COLUMN_NAME }) => COLUMN_NAME),
    descending: descending?.length ? descending : undefined,
    needsSort: parts?.some(({ SUB_PART }) => SUB_PART) || undefined,
  };
}

function problemOf(id: string, { ENGINE: engine, TABLE_TYPE }: Row, columns: readonly Row[]): Problem {
  if (TABLE_TYPE === VERSIONED) {
    return {
      message: `the table ${id} has system versioning, which is not supported`,
      mend: `ALTER TABLE ${id} DROP SYSTEM VERSIONING; (this deletes its history)`,
    };
  }
  if (columns.length === 0 || !columns.some(({ PRIVILEGES }) => PRIVILEGES.includes('select'))) {
    return { message: `the user may not read the table ${id}`, mend: `GRANT SELECT ON ${id} TO the user;` };
  }
  if (columns.some(({ COLUMN_TYPE }) => /\([1-6]\).*mariadb-5\.3/.test(COLUMN_TYPE))) {
    return {
      message: `the table ${id} has fractions of seconds in the format of MariaDB 5.3, which the binlog does not describe`,
      mend: `SET GLOBAL mysql56_temporal_format = ON; ALTER TABLE ${id} FORCE;`,
    };
  }
  if (engine === 'InnoDB') return undefined;
  return {
    message: `the table ${id} uses ${engine}, which has no consistent snapshots`,
    mend: `ALTER TABLE ${id} ENGINE = InnoDB;`,
  };
}

/**
 * Lists the tables that meet a condition on TABLE_SCHEMA and TABLE_NAME, without their foreign keys. The server opens
 * only those tables if the condition says that these equal constants. The case of a column's name means nothing to the
 * server, and MODIFY changes it in passing, so a name that is among `spellings` is given as it is spelled there.
 */
export async function listTables(
  client: MysqlClient,
  condition: string,
  values: readonly string[],
  { spellings = [], skipsLocked = false }: { spellings?: readonly string[]; skipsLocked?: boolean },
): Promise<MysqlTable[]> {
  const select = (columns: string, view: string, filter = 'TRUE') =>
    client[skipsLocked ? 'rows' : 'catalogRows']<Row>(
      `SELECT TABLE_SCHEMA, TABLE_NAME, ${columns} FROM information_schema.${view} WHERE ${condition} AND ${filter}`,
      values,
    );
  const known = new Map(spellings.map((name) => [name.toLowerCase(), name]));
  const spelled = (row: Row): Row => ({
    ...row,
    COLUMN_NAME: known.get(row.COLUMN_NAME?.toLowerCase()) ?? row.COLUMN_NAME,
  });
  const idOf = (row: Row) => quotedName([row.TABLE_SCHEMA, row.TABLE_NAME]);
  const tables = await select(
    'TABLE_TYPE, ENGINE, TABLE_COLLATION, TABLE_ROWS, unix_timestamp(UPDATE_TIME) AS updated, unix_timestamp(CREATE_TIME) AS created',
    'TABLES',
    `TABLE_TYPE IN ('BASE TABLE', '${VERSIONED}')`,
  );
  const found = new Map(tables.map((table) => [idOf(table), { table, columns: [] as Row[], parts: [] as Row[] }]));
  const described =
    'COLUMN_NAME, ORDINAL_POSITION, COLUMN_TYPE, CHARACTER_SET_NAME, IS_NULLABLE, COLUMN_KEY, EXTRA, PRIVILEGES';
  for (const row of await select(described, 'COLUMNS')) found.get(idOf(row))?.columns.push(spelled(row));
  for (const row of await select(
    'INDEX_NAME, SEQ_IN_INDEX, COLUMN_NAME, SUB_PART, COLLATION',
    'STATISTICS',
    'NON_UNIQUE = 0',
  )) {
    found.get(idOf(row))?.parts.push(spelled(row));
  }
  return [...found]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([id, { table, columns, parts }]) => {
      const charset = charsetNamed(table.TABLE_COLLATION);
      const layout = {
        columns: columnsOf(columns),
        ...keyLayoutOf(keyPartsOf(columns, parts)),
        charset,
        ancestors: [],
      };
      const problem = problemOf(id, table, columns);
      const offered = { ...offeredOf([table.TABLE_SCHEMA, table.TABLE_NAME], layout), problem };
      return {
        offered,
        layout,
        estimatedRows: Number(table.TABLE_ROWS),
        updatedAt: Number(table.updated),
        createdAt: Number(table.created),
        isVersioned: table.TABLE_TYPE === VERSIONED,
      };
    });
}

/** Adds the table's cascades to its layout, and finds out whether the binlog would show all its changes. */
export async function inspected(
  client: MysqlClient,
  table: MysqlTable,
  filters: Filters | undefined,
): Promise<MysqlTable> {
  const { id, path } = table.offered;
  if (table.offered.problem) return table;
  const { ancestors, unseen } = await ancestorsOf(client, path as Path);
  const filtered = [path, ...ancestors.map((ancestor) => ancestor.path)].flatMap(([schema]): Problem[] => {
    const option = filterAgainst(client, schema, filters);
    const message = `the binlog lacks changes to the table ${id}, because ${option} leaves out the schema ${quotedName([schema])}`;
    return option ? [{ message, mend: `the server, with a ${option} that lets the schema be logged` }] : [];
  });
  // MariaDB names in the binlog each table that a statement's cascades may reach, which is enough to notice them.
  const hidden: Problem =
    unseen &&
    (client.isMariaDb
      ? undefined
      : {
          message: `changes cascade to the table ${id} from ${quotedName(unseen)}, whose foreign keys the user may not see`,
          mend: `GRANT REFERENCES ON ${quotedName(unseen)} TO the user;`,
        });
  return {
    ...table,
    offered: { ...table.offered, problem: filtered[0] ?? hidden },
    layout: { ...table.layout, ancestors: unseen ? null : ancestors },
  };
}

/** The catalog hides a column that the user may no longer read, just as if it had been dropped. */
function isDenied(client: MysqlClient, id: string, column: string): Promise<boolean> {
  return client.rows(`SELECT ${quotedName([column])} FROM ${id} LIMIT 0`).then(
    () => false,
    (error) => {
      if (hasErrno(error, ERRNO.columnDenied, ERRNO.noSuchColumn)) return hasErrno(error, ERRNO.columnDenied);
      throw error;
    },
  );
}

/** Looks a captured table up by its name. Its cost does not depend on the server's other tables. */
export async function lookUp(
  client: MysqlClient,
  { upstream: { id, path, follows }, columns }: CapturedTable,
  filters: Filters | undefined,
): Promise<MysqlTable | Missing> {
  const spellings = [...(follows?.excluded ?? []), ...columns.map(({ name }) => name)];
  const listed = await listTables(client, 'TABLE_SCHEMA = ? AND TABLE_NAME = ?', path, { spellings });
  const named = listed.find(({ offered }) => client.keyOf(offered.path) === client.keyOf(path));
  if (named === undefined) return { missing: 'it was dropped or renamed, or may no longer be read' };
  const table = await inspected(client, named, filters);
  const { problem } = table.offered;
  if (problem) return { missing: `${problem.message} (run upstream: ${problem.mend})` };
  for (const { name } of columns) {
    if (positionOf(table.layout, name) < 0 && (await isDenied(client, id, name))) {
      return { missing: `the user may no longer read its column "${name}"` };
    }
  }
  return table;
}
