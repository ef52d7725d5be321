// A PostgreSQL server of the tests' own, on loopback, with logical replication and no passwords.
import { execFile } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { temporaryFolder } from '../support/engine.js';
import { freePort } from '../support/ports.js';

const run = promisify(execFile);
const DEBIAN_HOME = '/usr/lib/postgresql';

let copyOf18;

/** The account of the server may not be able to enter the user's cache, so the binaries are copied out of it. */
async function binariesOf18() {
  const [{ postgres18Home }, folder] = [await import('./fetch-postgres.js'), temporaryFolder()];
  await run('cp', ['-a', `${postgres18Home}/.`, folder]);
  chmodSync(folder, 0o755);
  return join(folder, 'bin');
}

/** Gives the folder of the programs. Any version but 18 is the one that is installed. */
function binariesOf(version) {
  if (version === 18) return (copyOf18 ??= binariesOf18());
  if (!existsSync(DEBIAN_HOME)) return '';
  return join(DEBIAN_HOME, String(Math.max(...readdirSync(DEBIAN_HOME).map(Number))), 'bin');
}

/** The server refuses to run as root. */
async function account() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = await Promise.all(['-u', '-g'].map((flag) => run('id', [flag, 'postgres'])));
  return { uid: Number(uid.stdout), gid: Number(gid.stdout) };
}

/**
 * `settings` go into postgresql.conf. `host` may be an address in the private network of a test cluster. `fill` writes
 * the data folder, in place of initdb.
 */
export async function startPostgres({ host = '127.0.0.1', settings = {}, version, fill } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'freshet-postgres-'));
  const [user, port, binaries] = [await account(), await freePort(), await binariesOf(version)];
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const tool = (name, ...args) => run(join(binaries, name), ['-D', folder, ...args], { ...user, cwd: folder });
  if (fill) await fill(folder);
  else await tool('initdb', '-U', 'postgres', '--auth=trust', '--no-sync', '--encoding=UTF8', '--locale=C');
  const all = { listen_addresses: host, port, unix_socket_directories: '', wal_level: 'logical', ...settings };
  const lines = Object.entries(all).map(([name, value]) => `${name} = '${value}'\n`);
  appendFileSync(join(folder, 'postgresql.conf'), lines.join(''));
  if (host !== '127.0.0.1') appendFileSync(join(folder, 'pg_hba.conf'), 'host all all all trust\n');
  const control = (...args) => tool('pg_ctl', '--wait', '--log', join(folder, 'log'), ...args);
  await control('start');

  const url = (database = 'postgres') => `postgres://postgres@${host}:${port}/${database}`;
  const server = {
    host,
    port,
    folder,
    url,
    /** Runs statements on a connection of their own, and gives the rows of the last. */
    async rows(sql, database) {
      const client = new pg.Client({ connectionString: url(database) });
      await client.on('error', () => {}).connect();
      try {
        return [await client.query({ text: sql, rowMode: 'array' })].flat().at(-1).rows;
      } finally {
        await client.end();
      }
    },
    restart: (mode = 'fast') => control('restart', '--mode', mode),
    /** Starts a standby from a copy of this server, which is down meanwhile. It streams from the slot `standby`. */
    async startStandby() {
      await server.rows("SELECT pg_create_physical_replication_slot('standby', true)");
      const streaming = {
        primary_conninfo: `host=${host} port=${port} user=postgres dbname=postgres`,
        primary_slot_name: 'standby',
        hot_standby_feedback: 'on',
      };
      const copy = async (to) => {
        await control('stop', '--mode', 'fast');
        await run('cp', ['-a', `${folder}/.`, to]);
        await control('start');
        // A base backup has no slots either.
        for (const slot of readdirSync(join(to, 'pg_replslot')))
          rmSync(join(to, 'pg_replslot', slot), { recursive: true });
        writeFileSync(join(to, 'standby.signal'), '');
        if (user.uid) chownSync(join(to, 'standby.signal'), user.uid, user.gid);
      };
      return startPostgres({ host, settings: { ...settings, ...streaming }, version, fill: copy });
    },
    promote: () => control('promote'),
    async stop({ mode = 'immediate' } = {}) {
      if (!existsSync(folder)) return;
      await control('stop', '--mode', mode);
      rmSync(folder, { recursive: true, force: true });
    },
  };
  return server;
}
