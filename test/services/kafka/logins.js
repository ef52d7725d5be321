// Logins with tokens: OAuth against the real broker, and Amazon MSK's token against Amazon's own signer.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import test from 'ava';
import { gives, refuses, stalls } from '../../connectors/checks.js';
import { serveHttp } from '../../connectors/http-server.js';
import { eventually } from '../../support/engine.js';
import { runPython } from './python.js';
import { broker, consume, createSink, createSource, engine, values } from './shared.js';

const SECRET = 's3cr:t +/é';

/** Gives unsigned tokens, whose scope is the one asked for. Its refusals repeat the credentials. */
async function serveTokens(t, lifeSeconds) {
  const issued = [];
  const origin = await serveHttp(t, async (request, response) => {
    const form = new URLSearchParams(await text(request));
    const [id, secret] = atob(request.headers.authorization.split(' ')[1]).split(':').map(decodeURIComponent);
    if (secret !== SECRET || form.get('grant_type') !== 'client_credentials')
      return response.writeHead(401).end(JSON.stringify({ error: 'invalid_client', error_description: secret }));
    const claims = { sub: id, scope: form.get('scope') ?? 'other', exp: Date.now() / 1000 + lifeSeconds };
    const parts = [{ alg: 'none' }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
    issued.push(claims);
    response.end(
      JSON.stringify({ access_token: `${parts.join('.')}.`, token_type: 'Bearer', expires_in: lifeSeconds }),
    );
  });
  return { url: `${origin}/token?tenant=1`, issued };
}

/** Passes connections on to the broker's SASL listener, and keeps what clients send. */
async function tap(t) {
  const [host, port] = broker.addresses.sasl.split(':');
  const heard = { text: '' };
  const server = createServer((client) => {
    const upstream = connect(Number(port), host);
    client.on('data', (chunk) => (heard.text += chunk.toString('latin1')));
    client.on('error', () => {}).on('close', () => upstream.destroy());
    client.pipe(upstream.on('error', () => client.destroy())).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return Object.assign(heard, { address: `127.0.0.1:${server.address().port}` });
}

const oauth = (address, url, secret) =>
  `BROKER '${address}', SECURITY PROTOCOL SASL_PLAINTEXT, SASL MECHANISMS 'OAUTHBEARER', SASL USERNAME 'client',
   SASL PASSWORD SECRET ${secret}, SASL OAUTHBEARER TOKEN ENDPOINT '${url}'`;

test('OAuth says whether the endpoint or the broker refuses, and sends scope and extensions', async (t) => {
  const [{ url }, heard] = await Promise.all([serveTokens(t, 3600), tap(t)]);
  await engine.rows("CREATE SECRET client_secret AS 'mistaken'");
  await engine.rows(`CREATE CONNECTION by_oauth TO KAFKA (${oauth(heard.address, url, 'client_secret')},
    SASL OAUTHBEARER EXTENSIONS MAP['logicalCluster' => 'lkc-1', 'identityPoolId' => 'pool-2'])`);
  await createSource('oauth_greetings', 'FORMAT TEXT', { topic: 'greetings', connection: 'by_oauth' });
  await stalls(engine, 'oauth_greetings', /^(?!.*mistaken).*token endpoint.*401, invalid_client; check SASL USERNAME/);
  await engine.rows(`ALTER SECRET client_secret AS '${SECRET}'`);
  await refuses(engine, 'VALIDATE CONNECTION by_oauth', /HV000.*the broker refuses the token.*insufficient_scope/);
  await engine.rows("ALTER CONNECTION by_oauth SET (SASL OAUTHBEARER SCOPE = 'kafka') WITH (VALIDATE = true)");
  await gives(engine, 'SELECT * FROM oauth_greetings', 'hello');
  t.true(heard.text.includes('.\x01logicalCluster=lkc-1\x01identityPoolId=pool-2\x01\x01'));
  const alter = (change, pattern) => refuses(engine, `ALTER CONNECTION by_oauth ${change}`, pattern);
  await alter("SET (SASL MECHANISMS 'PLAIN')", /TOKEN ENDPOINT needs SASL MECHANISMS 'OAUTHBEARER'/);
  await alter('DROP (SASL OAUTHBEARER TOKEN ENDPOINT)', /needs SASL OAUTHBEARER TOKEN ENDPOINT/);
  await alter("SET (SASL OAUTHBEARER EXTENSIONS MAP['auth' => 'x'])", /cannot have "auth"/);
  await engine.rows('DROP CONNECTION by_oauth CASCADE');
});

test('a source and a sink go on past the end of their tokens', async (t) => {
  const { url, issued } = await serveTokens(t, 8);
  await engine.rows(`CREATE SECRET brief_secret AS '${SECRET}'`);
  await engine.rows(
    `CREATE CONNECTION brief TO KAFKA (${oauth(broker.addresses.sasl, url, 'brief_secret')}, SASL OAUTHBEARER SCOPE 'kafka')`,
  );
  await broker.send('brief_in', values('early'));
  await createSource('brief_in', 'FORMAT TEXT', { connection: 'brief' });
  await createSink('brief_out', 'brief_in', 'KEY (text) NOT ENFORCED FORMAT TEXT ENVELOPE UPSERT', '', {
    connection: 'brief',
  });
  const passed = (...texts) => eventually(async () => assert.deepEqual(await consume('brief_out', '%s'), texts));
  await passed('early');
  const { exp } = issued.at(-1);
  await eventually(() => assert.ok(Date.now() / 1000 > exp));
  await broker.send('brief_in', values('late'));
  await passed('early', 'late');
  t.true(issued.at(-1).exp > exp);
  await engine.rows('DROP CONNECTION brief CASCADE');
});

test("an AWS connection logs in with the token that Amazon's signer makes", async (t) => {
  const keys = { id: 'AKIDEXAMPLE', secret: 'wJalr/K7+EXAMPLEKEY', session: 'Fwo+/session==', region: 'eu-west-2' };
  const heard = await tap(t);
  await engine.rows(`CREATE SECRET iam_key AS '${keys.secret}'`);
  await engine.rows(`CREATE CONNECTION iam TO AWS (ACCESS KEY ID '${keys.id}', SECRET ACCESS KEY SECRET iam_key,
    SESSION TOKEN '${keys.session}', REGION '${keys.region}')`);
  await engine.rows(
    `CREATE CONNECTION msk TO KAFKA (BROKER '${heard.address}', SECURITY PROTOCOL SASL_PLAINTEXT, AWS CONNECTION iam)`,
  );
  // Only Amazon's brokers can check it.
  await refuses(engine, 'VALIDATE CONNECTION msk', /the broker refuses the token/);
  const urlOf = (token) => new URL(Buffer.from(token, 'base64url').toString());
  const ours = urlOf(/auth=Bearer ([\w-]+)/.exec(heard.text)[1]);
  const theirs = urlOf(await runPython('msk_token', { ...keys, time: ours.searchParams.get('X-Amz-Date') }));
  const signed = ({ origin, pathname, searchParams }) => ({
    origin,
    pathname,
    ...Object.fromEntries(searchParams),
    'User-Agent': '',
  });
  t.deepEqual(signed(ours), signed(theirs));
  await refuses(engine, 'DROP CONNECTION iam', /2BP01/);
  await refuses(engine, "ALTER CONNECTION msk SET (SASL USERNAME 'u')", /cannot be used with AWS CONNECTION/);
});
