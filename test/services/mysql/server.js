// MySQL and MariaDB servers of the tests' own, on loopback, with a binlog in row format. `root` has no password.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, readFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { eventually, temporaryFolder } from '../../support/engine.js';
import { freePort } from '../../support/ports.js';
import { makeCertificate } from '../certificate.js';
import { mysqlHome } from './fetch.js';

export const FLAVORS = ['mysql', 'mariadb'];

const HOST = '127.0.0.1';
const MYSQLD = join(mysqlHome, 'bin', 'mysqld');
const PROGRAMS = {
  mysql: {
    install: [MYSQLD, '--initialize-insecure', '--skip-log-bin', '--innodb-flush-method=nosync'],
    serve: [
      MYSQLD,
      '--mysqlx=OFF',
      '--gtid-mode=ON',
      '--enforce-gtid-consistency=ON',
      '--performance-schema=OFF',
      '--innodb-flush-method=nosync',
    ],
  },
  mariadb: {
    install: ['mariadb-install-db', '--auth-root-authentication-method=normal', '--skip-test-db'],
    serve: ['/usr/sbin/mariadbd', '--log-slave-updates'],
  },
};

const running = new Set();
process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

function commandOf([program, ...flags], data) {
  const common = ['--no-defaults', `--datadir=${data}`, `--user=${userInfo().username}`, '--innodb-log-file-size=16M'];
  return [program, [...common, ...flags]];
}

/** Installing takes longer than starting, so every server begins as a copy of one installation. */
async function install(flavor) {
  const folder = temporaryFolder();
  const tls = await makeCertificate(folder, HOST);
  await promisify(execFile)(...commandOf(PROGRAMS[flavor].install, join(folder, 'data')));
  return { folder, tls };
}

const installations = {};

export async function startServer(flavor, ...flags) {
  const { folder, tls } = await (installations[flavor] ??= install(flavor));
  return serve(flavor, await copyOf(folder), tls, flags);
}

async function copyOf(original) {
  const folder = temporaryFolder();
  // The file that is left out holds MySQL's UUID, which each server must have for itself.
  await cp(original, folder, { recursive: true, filter: (path) => !path.endsWith('auto.cnf') });
  return folder;
}

async function serve(flavor, folder, tls, firstFlags) {
  const port = await freePort();
  const flags = [
    `--bind-address=${HOST}`,
    `--port=${port}`,
    `--server-id=${port}`,
    `--socket=${join(folder, 'socket')}`,
    `--tmpdir=${folder}`,
    `--general-log-file=${join(folder, 'general.log')}`,
    `--ssl-cert=${join(folder, 'cert.pem')}`,
    `--ssl-key=${join(folder, 'key.pem')}`,
    '--log-bin=binlog',
    '--relay-log=relay',
    '--binlog-format=ROW',
    '--character-set-server=utf8mb4',
    '--default-time-zone=+05:30',
    '--max-connections=500',
    '--max-allowed-packet=64M',
    '--innodb-flush-log-at-trx-commit=2',
    '--sync-binlog=0',
    '--log-bin-trust-function-creators',
  ];
  const connect = async (user = 'root') => {
    const options = { host: HOST, port, user, charset: 'utf8mb4', multipleStatements: true, rowsAsArray: true };
    const connection = await mysql.createConnection({ ...options, typeCast: (field) => field.string('utf8') });
    return connection.on('error', () => {});
  };
  /** Runs statements on a connection of their own, and gives the rows of the last as text. */
  const rows = async (sql) => {
    const connection = await connect();
    const [results] = await connection.query(`DO 0; ${sql}`).finally(() => connection.destroy());
    return results.at(-1);
  };
  let child;
  const start = async (more) => {
    child = spawn(...commandOf([...PROGRAMS[flavor].serve, ...flags, ...more], join(folder, 'data')), {
      stdio: 'ignore',
    });
    running.add(child);
    await eventually(() => rows('SELECT 1'), 120_000);
  };
  const stop = async (signal) => running.delete(child) && child.kill(signal) && (await once(child, 'exit'));
  await start(firstFlags);
  return {
    flavor,
    isMariaDb: flavor === 'mariadb',
    host: HOST,
    port,
    tls,
    connect,
    rows,
    /** The statements that the server has run, if it was given `--general-log`. */
    statements: () => readFile(join(folder, 'general.log'), 'utf8'),
    /** The server gets these flags in place of those that it was first given. */
    restart: (...more) => stop('SIGTERM').then(() => start(more)),
    /** Like `restart`, but the server is killed and recovers, which takes less time. */
    crash: (...more) => stop('SIGKILL').then(() => start(more)),
    stop: () => stop('SIGKILL'),
    /** Starts another server with a copy of this one's data and binlog. This one is down while they are copied. */
    async clone() {
      await stop('SIGTERM');
      const copy = await copyOf(folder);
      return (await Promise.all([serve(flavor, copy, tls, firstFlags), start(firstFlags)]))[0];
    },
    /** Makes the server a replica of another, from what it has itself. */
    replicate(primary) {
      const start = flavor === 'mysql' ? 'DO 0' : 'SET GLOBAL gtid_slave_pos = @@gtid_binlog_pos';
      const position = flavor === 'mysql' ? 'MASTER_AUTO_POSITION = 1' : 'MASTER_USE_GTID = slave_pos';
      return rows(`${start}; CHANGE MASTER TO MASTER_HOST = '${HOST}', MASTER_PORT = ${primary.port}, MASTER_USER = 'root',
        MASTER_CONNECT_RETRY = 1, ${position}; START SLAVE`);
    },
  };
}
