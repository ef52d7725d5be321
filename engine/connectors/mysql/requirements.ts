// What a source needs of the server and of its user.
import { SqlError } from '../../repr/error.ts';
import { refusal } from '../cdc/tables.ts';
import { ERRNO, hasErrno, type MysqlClient } from './client.ts';

/** The server's `binlog-do-db` and `binlog-ignore-db`. */
export interface Filters {
  readonly only: readonly string[];
  readonly ignored: readonly string[];
}

function restartWith(message: string, flags: string): SqlError {
  return new SqlError('fdw_error', message, { hint: `Start the server with ${flags}.` });
}

/** Runs a statement that MySQL has renamed. Gives nothing if the user lacks the privilege. */
function show(client: MysqlClient, name: string, oldName: string): ReturnType<MysqlClient['rowsIfAllowed']> {
  return client.rowsIfAllowed(`SHOW ${oldName}`).catch((error) => {
    if (hasErrno(error, ERRNO.syntax)) return client.rowsIfAllowed(`SHOW ${name}`);
    throw error;
  });
}

/** Without the privilege to ask, a server counts as a replica if it has applied another's transactions. */
async function isReplica(client: MysqlClient): Promise<boolean> {
  const channels = await show(client, 'REPLICA STATUS', client.isMariaDb ? 'ALL SLAVES STATUS' : 'SLAVE STATUS');
  if (channels) return channels.length > 0;
  if (client.isMariaDb) return (await client.rows("SHOW GLOBAL STATUS LIKE 'Slaves_running'"))[0]?.Value !== '0';
  const [{ gtids, uuid }] = await client.rows('SELECT @@global.gtid_executed AS gtids, @@server_uuid AS uuid');
  return gtids.split(',').some((entry) => entry !== '' && !entry.includes(uuid));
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
    throw restartWith(message, name === 'log_bin' ? '--log-bin' : '--gtid-mode=ON --enforce-gtid-consistency=ON');
  }
  await checkLogsWhatItApplies(client);
}

/** A server can become a replica while it runs. */
export async function checkLogsWhatItApplies(client: MysqlClient): Promise<void> {
  const [setting] = await client.rows(
    "SHOW GLOBAL VARIABLES WHERE Variable_name IN ('log_replica_updates', 'log_slave_updates')",
  );
  if (setting?.Value !== 'OFF' || !(await isReplica(client))) return;
  throw restartWith(
    `the server is a replica whose binlog lacks what it applies, because ${setting.Variable_name} is OFF`,
    `--${setting.Variable_name.replaceAll('_', '-')}=ON, or connect to its primary`,
  );
}

/** Gives nothing if the user may not see them. */
export async function filtersOf(client: MysqlClient): Promise<Filters | undefined> {
  const [status] = (await show(client, 'BINARY LOG STATUS', 'MASTER STATUS')) ?? [];
  const listed = (text: string) => text.split(',').filter(Boolean);
  return status && { only: listed(status.Binlog_Do_DB), ignored: listed(status.Binlog_Ignore_DB) };
}

/** Gives the option that keeps a schema out of the binlog, if one does. */
export function filterAgainst(client: MysqlClient, schema: string, filters: Filters | undefined): string | undefined {
  const isListed = (names: readonly string[]) => names.some((name) => client.keyOf([name]) === client.keyOf([schema]));
  if (filters === undefined) return undefined;
  if (filters.only.length > 0) return isListed(filters.only) ? undefined : 'binlog-do-db';
  return isListed(filters.ignored) ? 'binlog-ignore-db' : undefined;
}

/** Gives the user as GRANT names it. */
export async function accountOf(client: MysqlClient): Promise<string> {
  const [{ user }] = await client.rows('SELECT current_user() AS user');
  return user.replace(/^(.*)@(.*)$/, "'$1'@'$2'");
}

export async function checkMayReplicate(client: MysqlClient): Promise<void> {
  const grants = (await client.rows('SHOW GRANTS')).flatMap(Object.values);
  if (grants.some((grant) => /(ALL PRIVILEGES|REPLICATION (SLAVE|REPLICA)\b).* ON \*\.\*/.test(grant))) return;
  const account = await accountOf(client);
  throw refusal(`the user ${account} may not read the binlog`, `GRANT REPLICATION SLAVE ON *.* TO ${account};`);
}
