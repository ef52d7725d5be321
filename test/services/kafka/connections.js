import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import test from 'ava';
import { folderWith, manifest, secretManifest, up } from '../../cli/freshet.js';
import { gives, refuses, stalls } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { LOGIN } from '../broker.js';
import { createTunnel, makeSshKey, startSshd } from '../sshd.js';
import { broker, createSource, engine, registry } from './shared.js';

async function connect(name, options) {
  await engine.rows(`CREATE CONNECTION ${name}_way TO KAFKA (${options})`);
  await createSource(name, 'FORMAT TEXT', { topic: 'greetings', connection: `${name}_way` });
  return name;
}

const greets = (name) => gives(engine, `SELECT * FROM ${name}`, 'hello');
const authority = () => `SSL CERTIFICATE AUTHORITY '${broker.tls.certificate}'`;
const sasl = (mechanism, secret) =>
  `SASL MECHANISMS '${mechanism}', SASL USERNAME '${LOGIN.username}', SASL PASSWORD SECRET ${secret}`;

test('logs in with each mechanism, over TLS, and with a client certificate', async (t) => {
  const { addresses, tls } = broker;
  await engine.rows(`CREATE SECRET password AS '${LOGIN.password}'`);
  await engine.rows(`CREATE SECRET tls_key AS '${tls.key}'`);
  await greets(
    await connect(
      'by_plain',
      `BROKER '${addresses.sasl}', SECURITY PROTOCOL SASL_PLAINTEXT, ${sasl('PLAIN', 'password')}`,
    ),
  );
  await greets(
    await connect('by_scram', `BROKER '${addresses.sasltls}', ${authority()}, ${sasl('SCRAM-SHA-512', 'password')}`),
  );
  const identity = `SSL CERTIFICATE '${tls.certificate}', SSL KEY SECRET tls_key`;
  await greets(await connect('by_certificate', `BROKER '${addresses.tls}', ${authority()}, ${identity}`));
  await engine.rows('VALIDATE CONNECTION by_certificate_way');
  await stalls(
    engine,
    await connect('untrusted', `BROKER '${addresses.sasltls}', ${sasl('PLAIN', 'password')}`),
    /self.signed certificate/,
  );
  await stalls(engine, await connect('not_tls', `BROKER '${addresses.plain}'`), /SECURITY PROTOCOL/);
  await refuses(
    engine,
    "CREATE SOURCE timed FROM KAFKA CONNECTION not_tls_way (TOPIC 't', START TIMESTAMP 1)",
    /HV000/,
  );
  await refuses(engine, 'VALIDATE CONNECTION not_tls_way', /HV000.*SECURITY PROTOCOL/);
  await refuses(engine, `CREATE CONNECTION c TO KAFKA (BROKER '${addresses.plain}') WITH (VALIDATE)`, /HV000/);
  await engine.rows("ALTER CONNECTION not_tls_way SET (SECURITY PROTOCOL = 'PLAINTEXT') WITH (VALIDATE = true)");
  await greets('not_tls');
  await engine.rows('DROP SOURCE by_plain, by_scram, by_certificate, untrusted, not_tls');
  t.pass();
});

test('goes on to the next bootstrap address after one that hangs up, and one that says nothing', async (t) => {
  const servers = [(socket) => socket.once('data', () => socket.end()), (socket) => socket.resume()].map((serve) =>
    createServer((socket) => serve(socket.on('error', () => {}))).listen(0, '127.0.0.1'),
  );
  t.teardown(() => servers.forEach((server) => server.close()));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const addresses = [...servers.map((server) => `127.0.0.1:${server.address().port}`), broker.addresses.plain];
  await greets(await connect('third', `BROKERS ('${addresses.join("', '")}'), SECURITY PROTOCOL PLAINTEXT`));
  await engine.rows('DROP SOURCE third');
  t.pass();
});

test('goes through an SSH bastion, whose key it checks', async (t) => {
  const sshd = await startSshd();
  t.teardown(sshd.stop);
  await createTunnel(engine, sshd, 'bastion');
  await engine.rows(`CREATE SECRET tunnel_password AS '${LOGIN.password}'`);
  const secured = `${authority()}, ${sasl('SCRAM-SHA-256', 'tunnel_password')}`;
  await greets(
    await connect('tunnelled', `BROKERS ('${broker.addresses.sasltls}' USING SSH TUNNEL bastion), ${secured}`),
  );
  await engine.rows(
    `CREATE CONNECTION tunnelled_csr TO CONFLUENT SCHEMA REGISTRY (URL '${registry.url}', SSH TUNNEL bastion) WITH (VALIDATE)`,
  );

  await engine.rows(`ALTER CONNECTION bastion SET (HOST KEY = '${makeSshKey().publicKey}')`);
  await stalls(engine, 'tunnelled', /host key that is not trusted/);
  await engine.rows(`ALTER CONNECTION bastion SET (HOST KEY = '${sshd.hostKey}') WITH (VALIDATE)`);
  const keys = async () => (await engine.rows('SELECT public_key_1, public_key_2 FROM mz_ssh_tunnel_connections'))[0];
  const [, second] = await keys();
  await engine.rows('ALTER CONNECTION bastion ROTATE KEYS');
  t.is((await keys())[0], second);
  await refuses(engine, 'VALIDATE CONNECTION bastion', /cannot log in/);
  sshd.authorize(second);
  await gives(engine, "SELECT status FROM mz_internal.mz_source_statuses WHERE name = 'tunnelled'", 'running');
  await engine.rows('DROP SOURCE tunnelled');
});

test('reaches a PrivateLink service at the endpoint that the setting names', async (t) => {
  await engine.rows(
    "CREATE CONNECTION link TO AWS PRIVATELINK (SERVICE NAME 'vpce-svc-1', AVAILABILITY ZONES ('use1-az1'))",
  );
  await connect(
    'linked',
    `BROKERS ('${broker.addresses.plain}' USING AWS PRIVATELINK link), SECURITY PROTOCOL PLAINTEXT`,
  );
  await stalls(engine, 'linked', /ALTER SYSTEM SET aws_privatelink_endpoints/);
  await engine.rows("ALTER SYSTEM SET aws_privatelink_endpoints = 'vpce-svc-1=127.0.0.1'");
  await greets('linked');
  t.pass();
});

test('from manifests, a wrong SCRAM password shows, and mending the Secret is enough', async (t) => {
  const password = { secretKeyRef: { name: 'login', key: 'password' } };
  const sasl = { mechanism: 'SCRAM-SHA-256', username: LOGIN.username, password };
  const folder = folderWith({
    'secret.yaml': secretManifest('login', { password: 'not-the-password' }),
    'connection.yaml': manifest('Connection', 'kafka', { kafka: { brokers: [broker.addresses.sasl], sasl } }),
    'source.yaml': manifest('Source', 'greetings', {
      kafka: { connection: 'kafka', topic: 'greetings' },
      format: { regex: { pattern: '(?P<first>.)' } },
      include: [{ field: 'offset', as: 'at' }],
    }),
  });
  const local = await up(t, folder.path);
  await eventually(() => assert.match(local.output(), /greetings: UpstreamError: .*authentication failed/i));
  folder.write('secret.yaml', secretManifest('login', { password: LOGIN.password }));
  await gives(local, 'SELECT first, at FROM greetings', 'h|0');
  t.notRegex(local.output(), new RegExp(`not-the-password|${LOGIN.password}`));
});
