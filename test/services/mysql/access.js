// Logins, privileges and the server's settings.
import { gives, refuses } from '../../connectors/checks.js';
import { createTunnel, startSshd } from '../sshd.js';
import { address, alone, capture, engine, prepare, sharing } from './shared.js';

const REPLICATOR = 'CREATE USER $@localhost; GRANT REPLICATION SLAVE ON *.* TO $@localhost';

alone('a wrong setting or a missing privilege is refused, with the statement that fixes it', async (t, server) => {
  const setup = 'CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE flat (n int) ENGINE MyISAM; CREATE USER $@localhost';
  const { name, run, rows, agrees } = await prepare(server, setup, '$');
  const create = (table) => `CREATE SOURCE ${name}.s FROM MYSQL CONNECTION ${name}.c FOR TABLES (${name}.${table})`;
  await run("SET GLOBAL binlog_format = 'MIXED'");
  await refuses(engine, create('t'), /SET GLOBAL binlog_format = 'ROW'/);
  await run("SET GLOBAL binlog_format = 'ROW'");
  await refuses(engine, create('t'), new RegExp(`GRANT REPLICATION SLAVE ON \\*\\.\\* TO '${name}'@'localhost'`));
  await run('GRANT REPLICATION SLAVE ON *.* TO $@localhost');
  await refuses(engine, create('t'), new RegExp(`GRANT SELECT ON ${name}.t`));
  await run('GRANT SELECT ON $.* TO $@localhost');
  await refuses(engine, create('flat'), /ENGINE = InnoDB/);
  await rows(create('t'));
  await run('INSERT INTO t VALUES (1)');
  await agrees();
});

sharing('a grant on some columns shows just those, and part of a key is no key', async (t, server) => {
  const { name, run, agrees, stalls, copies } = await capture(
    server,
    `CREATE TABLE t (id int, ssn varchar(9), email text, secret int, PRIMARY KEY (id, ssn)); INSERT INTO t VALUES (1, '111', 'a@x', 1);
    ${REPLICATOR}; GRANT SELECT (id, email) ON t TO $@localhost`,
    { user: '$' },
  );
  await run("INSERT INTO t VALUES (2, '222', 'b@x', 2), (2, '333', 'c@x', 3); UPDATE t SET email = 'd@x' WHERE id = 1");
  await gives(engine, `SELECT * FROM ${name}.t ORDER BY 1, 2`, '1|d@x', '2|b@x', '2|c@x');
  t.is(await copies(), 1);
  await run(
    'REVOKE SELECT (email) ON t FROM $@localhost; ALTER TABLE t DROP secret, MODIFY ssn varchar(9) FIRST; DELETE FROM t WHERE id = 1',
  );
  await stalls('t', /may no longer read its column "email"/);
  await run('GRANT SELECT (email) ON t TO $@localhost');
  await agrees('$.t', 'id, email');
});

alone("the server's default login works without TLS, also once the server has forgotten it", async (t, server) => {
  const setup = `CREATE TABLE t (id int); CREATE USER $@localhost IDENTIFIED BY 'sesame'; GRANT SELECT, REPLICATION SLAVE ON *.* TO $@localhost`;
  const { run, rows, agrees, away } = await prepare(server, setup, '$');
  await rows("CREATE SECRET $.password AS 'sesame'");
  await rows('ALTER CONNECTION $.c SET (PASSWORD SECRET $.password)');
  await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.c FOR SCHEMAS ($)');
  await away(() => run('FLUSH PRIVILEGES; INSERT INTO t VALUES (1)'));
  await agrees();
});

sharing('connects with TLS, through an SSH tunnel', async (t, server) => {
  const sshd = await startSshd();
  t.teardown(sshd.stop);
  const { name, run, rows, agrees } = await prepare(
    server,
    `CREATE TABLE t (id int PRIMARY KEY); CREATE USER $@localhost IDENTIFIED BY 'sesame' REQUIRE SSL;
    GRANT SELECT, REPLICATION SLAVE ON *.* TO $@localhost`,
  );
  await createTunnel(engine, sshd, `bastion_${name}`);
  await rows("CREATE SECRET $.password AS 'sesame'");
  const connect = (options) =>
    `CREATE CONNECTION ${name}.secured TO MYSQL (${address(server, name)}, PASSWORD SECRET ${name}.password, ${options}) WITH (VALIDATE)`;
  await refuses(engine, connect("SSL MODE 'disabled'"), /Access denied/);
  await refuses(engine, connect("SSL MODE 'verify_ca'"), /self.signed/);
  await rows(
    connect(`SSL MODE 'verify_identity', SSL CERTIFICATE AUTHORITY '${server.tls.certificate}', SSH TUNNEL bastion_$`),
  );
  await rows('CREATE SOURCE $.$ FROM MYSQL CONNECTION $.secured FOR SCHEMAS ($)');
  await agrees();
  await run('INSERT INTO t VALUES (1)');
  await agrees();
});
