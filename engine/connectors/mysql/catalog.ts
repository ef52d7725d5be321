// The tables of a MySQL or MariaDB server, and what a source needs of that server.
import { SqlError } from '../../repr/error.ts';
import { nameOf, type Offer, type OfferedTable, refusal } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import { connectMysql, type MysqlClient, quotedName } from './client.ts';
import type { MysqlSource } from './describe.ts';
import { type ColumnSchema, hasText, typeOf } from './types.ts';

const USER_SCHEMAS = "TABLE_SCHEMA NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')";

export interface MysqlTable extends OfferedTable {
  /** All the table's columns, in the binlog's order. */
  readonly layout: readonly ColumnSchema[];
}

interface ColumnRow extends ColumnSchema {
  readonly TABLE_SCHEMA: string;
  readonly TABLE_NAME: string;
  readonly COLUMN_KEY: string;
  readonly EXTRA: string;
  readonly PRIVILEGES: string;
}

export function idOf(schema: string, table: string): string {
  return quotedName([schema, table]);
}

function problemOf(id: string, engine: string, columns: readonly ColumnRow[]): OfferedTable['problem'] {
  if (!columns.every(({ PRIVILEGES }) => PRIVILEGES.includes('select'))) {
    return { message: `the user may not read the table ${id}`, mend: `GRANT SELECT ON ${id} TO the user;` };
  }
  if (engine === 'InnoDB') return undefined;
  return {
    message: `the table ${id} uses ${engine}, which has no consistent snapshots`,
    mend: `ALTER TABLE ${id} ENGINE = InnoDB;`,
  };
}

export async function listTables(client: MysqlClient): Promise<MysqlTable[]> {
  const tables = await client.rows(`SELECT TABLE_SCHEMA, TABLE_NAME, ENGINE FROM information_schema.TABLES
    WHERE TABLE_TYPE = 'BASE TABLE' AND ${USER_SCHEMAS} ORDER BY 1, 2`);
  const columnsOf = new Map(tables.map((table) => [idOf(table.TABLE_SCHEMA, table.TABLE_NAME), [] as ColumnRow[]]));
  const allColumns =
    await client.rows<ColumnRow>(`SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, COLUMN_TYPE, CHARACTER_SET_NAME,
    COLUMN_KEY, EXTRA, PRIVILEGES FROM information_schema.COLUMNS WHERE ${USER_SCHEMAS} ORDER BY ORDINAL_POSITION`);
  for (const column of allColumns) columnsOf.get(idOf(column.TABLE_SCHEMA, column.TABLE_NAME))?.push(column);
  return tables.map(({ TABLE_SCHEMA, TABLE_NAME, ENGINE }) => {
    const id = idOf(TABLE_SCHEMA, TABLE_NAME);
    const columns = columnsOf.get(id) ?? [];
    const key = columns.filter(({ COLUMN_KEY }) => COLUMN_KEY === 'PRI').map(({ COLUMN_NAME }) => COLUMN_NAME);
    return {
      id,
      path: [TABLE_SCHEMA, TABLE_NAME],
      columns: columns.map((column) => ({
        name: column.COLUMN_NAME,
        typeName: column.COLUMN_TYPE,
        type: typeOf(column),
        hasText: hasText(column),
      })),
      key: key.length > 0 ? key : undefined,
      hasOldRows: true,
      isPart: false,
      problem: problemOf(id, ENGINE, columns),
      layout: columns.map(({ COLUMN_NAME, COLUMN_TYPE, CHARACTER_SET_NAME }) => ({
        COLUMN_NAME,
        COLUMN_TYPE,
        CHARACTER_SET_NAME,
      })),
    };
  });
}

export async function checkSettings(client: MysqlClient): Promise<void> {
  const needed = {
    log_bin: 'ON',
    binlog_format: 'ROW',
    binlog_row_image: 'FULL',
    ...(client.isMariaDb ? {} : { gtid_mode: 'ON' }),
  };
  const found = await client.rows('SHOW GLOBAL VARIABLES WHERE Variable_name IN (?)', [Object.keys(needed)]);
  for (const [name, wanted] of Object.entries(needed)) {
    const value = found.find(({ Variable_name }) => Variable_name === name)?.Value;
    if (value === wanted) continue;
    const message = `${name} is ${value}, not ${wanted}`;
    if (name.startsWith('binlog')) throw refusal(message, `SET GLOBAL ${name} = '${wanted}';`);
    const flags = name === 'log_bin' ? '--log-bin' : '--gtid-mode=ON --enforce-gtid-consistency=ON';
    throw new SqlError('fdw_error', message, { hint: `Start the server with ${flags}.` });
  }
}

/** Finds the tables with a cascading foreign key. InnoDB does not log the changes that such a key makes. */
async function cascadingTables(client: MysqlClient): Promise<Set<string>> {
  const rows = await client.rows(`SELECT CONSTRAINT_SCHEMA, TABLE_NAME FROM information_schema.REFERENTIAL_CONSTRAINTS
    WHERE UPDATE_RULE IN ('CASCADE', 'SET NULL') OR DELETE_RULE IN ('CASCADE', 'SET NULL')`);
  return new Set(rows.map((row) => idOf(row.CONSTRAINT_SCHEMA, row.TABLE_NAME)));
}

export async function mysqlOffer({ connection }: MysqlSource, dialer: Dialer): Promise<Offer> {
  const client = await connectMysql(connection, dialer);
  await checkSettings(client);
  const [{ user }] = await client.rows('SELECT current_user() AS user');
  const account = user.replace(/^(.*)@(.*)$/, "'$1'@'$2'");
  const grants = (await client.rows('SHOW GRANTS')).flatMap(Object.values);
  if (!grants.some((grant) => /(ALL PRIVILEGES|REPLICATION (SLAVE|REPLICA)\b).* ON \*\.\*/.test(grant))) {
    throw refusal(`the user ${account} may not read the binlog`, `GRANT REPLICATION SLAVE ON *.* TO ${account};`);
  }
  const cascading = await cascadingTables(client);
  const warningOf = (table: MysqlTable) =>
    `the table ${nameOf(table)} has a foreign key that cascades; the binlog omits what it changes, so the subsource will miss that`;
  const tables = (await listTables(client)).map((table) => ({
    ...table,
    warning: cascading.has(table.id) ? warningOf(table) : undefined,
  }));
  const lacks = (what: string, table = '…') =>
    refusal(`the user ${account} sees no ${what}`, `GRANT SELECT ON ${table} TO ${account};`);
  return { tables, lacks };
}
