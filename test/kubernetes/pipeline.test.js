// Installs the chart in a real cluster and runs a pipeline from Kafka to psql. The steps build on one another.
//
// KUBECONFIG: the cluster, which must be named on purpose. KUBE_NODE_IP: an address of this machine that pods reach.
// FRESHET_IMAGE: the image, if it is not the chart's default. KUBE_AUDIT_LOG, if set: the API server's audit log.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import test from 'ava';
import { manifest, secretManifest } from '../cli/freshet.js';
import { LOGIN, startBroker } from '../services/broker.js';
import { eventually } from '../support/engine.js';

const { KUBECONFIG, KUBE_NODE_IP, FRESHET_IMAGE, KUBE_AUDIT_LOG } = process.env;
if (!KUBECONFIG || !KUBE_NODE_IP) throw new Error('set KUBECONFIG and KUBE_NODE_IP, as docs/kubernetes.md describes');

const NAMESPACE = `freshet-test-${process.pid}`;
const TIMEOUT = '--timeout=120s';
const KINDS = ['clusters', 'connections', 'sources', 'materializedviews']
  .map((plural) => `${plural}.freshet.dev`)
  .join();
const REVENUE = "SELECT data->>'region' AS region, sum((data->>'amount')::numeric) AS revenue FROM orders";

let broker;

async function run(program, args, input) {
  const running = promisify(execFile)(program, args);
  running.child.stdin.end(input);
  return (await running).stdout.trim();
}

const kubectl = (words, input) => run('kubectl', ['-n', NAMESPACE, ...words.split(' ')], input);
const apply = (...manifests) => kubectl('apply -f -', manifests.join(''));
const ready = (what) => kubectl(`wait --for=condition=Ready ${TIMEOUT} ${what}`);
const hasReason = (what, reason) =>
  kubectl(`wait --for=jsonpath={.status.conditions[0].reason}=${reason} ${TIMEOUT} ${what}`);
const helm = (...args) => run('helm', [...args, '-n', NAMESPACE, TIMEOUT]);
const view = (query) =>
  manifest('MaterializedView', 'revenue', { cluster: 'analytics', query, indexes: [{ columns: ['region'] }] });
const order = (region, amount) => ({ value: JSON.stringify({ region, amount }) });

async function install() {
  const [, repository, tag] = /^(.*):([^:/]+)$/.exec(FRESHET_IMAGE) ?? [];
  const image = FRESHET_IMAGE ? [`--set-string=image.repository=${repository},image.tag=${tag}`] : [];
  await helm('install', 'freshet', 'charts/freshet', '--wait', ...image);
  await ready('environment/freshet');
}

/** Through the Service: by its name where that resolves, and else by a forwarded port. */
async function psql(sql) {
  const uri = new URL(atob(await kubectl('get secret freshet-superuser -o jsonpath={.data.uri}')));
  let forward;
  if (!(await lookup(uri.hostname).catch(() => false))) {
    forward = spawn('kubectl', ['-n', NAMESPACE, 'port-forward', 'service/freshet-sql', ':6875']);
    const [announcement] = await Promise.race([once(forward.stdout, 'data'), once(forward, 'exit')]);
    uri.host = /127\.0\.0\.1:\d+/.exec(announcement)?.[0] ?? uri.host;
  }
  return run('psql', ['-XAt', '-c', sql, `${uri.href}?connect_timeout=5`]).finally(() => forward?.kill());
}

const totalsAre = (expected) =>
  eventually(async () => assert.equal(await psql('SELECT * FROM revenue ORDER BY region'), expected));
const podCountIs = (cluster, count) =>
  eventually(async () => {
    const { items } = JSON.parse(await kubectl(`get pods -l freshet.dev/cluster=${cluster} -o json`));
    assert.equal(items.length, count);
  });

test.before(async () => {
  await kubectl(`create namespace ${NAMESPACE}`);
  await kubectl(`label namespace ${NAMESPACE} pod-security.kubernetes.io/enforce=restricted`);
  broker = await startBroker(KUBE_NODE_IP);
  await Promise.all([broker.createTopic('orders', 2), install()]);
});

test.after.always(async () => {
  await broker?.stop();
  await kubectl(`delete ${KINDS} --all --timeout=20s`).catch(() => {});
  await helm('uninstall', 'freshet', '--ignore-not-found');
  await kubectl(`delete namespace ${NAMESPACE} --wait=false`);
  await kubectl(`delete crd environments.freshet.dev ${KINDS.replaceAll(',', ' ')} --ignore-not-found --wait=false`);
});

test.serial('manifests in any order become Ready, and psql reads changing totals', async (t) => {
  await apply(view(`${REVENUE} GROUP BY 1`));
  await hasReason('materializedview/revenue', 'WaitingForDependency');
  const password = { secretKeyRef: { name: 'kafka', key: 'password' } };
  const sasl = { mechanism: 'SCRAM-SHA-256', username: LOGIN.username, password };
  await apply(
    manifest('Source', 'orders', {
      cluster: 'analytics',
      kafka: { connection: 'kafka', topic: 'orders' },
      format: { json: {} },
    }),
    manifest('Connection', 'kafka', { kafka: { brokers: [broker.addresses.sasl], sasl } }),
    manifest('Cluster', 'analytics', { size: '3xsmall', disk: { enabled: true, size: '1Gi' } }),
    secretManifest('kafka', { password: LOGIN.password }),
  );
  await ready(`${KINDS} --all`);
  await broker.send('orders', [order('east', 10.5), order('west', 7), order('east', 2)]);
  await totalsAre('east|12.5\nwest|7');
  await broker.send('orders', [order('west', 1), order('north', 3)]);
  await totalsAre('east|12.5\nnorth|3\nwest|8');
  t.regex(await kubectl('get freshet'), /revenue +True +Ready +analytics/);
});

test.serial('a settled system writes nothing', async (t) => {
  const versions = () => kubectl('get freshet,statefulsets,services -o jsonpath={..resourceVersion}');
  const writes = () =>
    KUBE_AUDIT_LOG && readFileSync(KUBE_AUDIT_LOG, 'utf8').match(/"verb":"(create|update|patch|delete)"/g).length;
  await kubectl(`wait --for=jsonpath={.status.readyReplicas}=1 ${TIMEOUT} statefulsets --all`);
  const before = [await versions(), writes()];
  await apply(secretManifest('causes-a-pass', { key: 'value' }));
  await broker.send('orders', [order('west', 0)]);
  await sleep(3000);
  t.deepEqual([await versions(), writes()], before);
});

test.serial('the API server refuses what the schema can see, and the status has the rest', async (t) => {
  await t.throwsAsync(apply(manifest('Cluster', 'c', { size: 'huge' })), { message: /spec\.size: Unsupported value/ });
  await t.throwsAsync(apply(manifest('Source', 's', { format: { json: {} } })), {
    message: /set exactly one of kafka/,
  });
  await apply(
    manifest('MaterializedView', 'wrong', { query: 'SELECT 1,\n  nope' }),
    manifest('Source', 'unbuilt', { postgres: { connection: 'pg' } }),
  );
  await hasReason('materializedview/wrong source/unbuilt', 'InvalidSpec');
  const messages = await kubectl('get materializedview/wrong source/unbuilt -o jsonpath={..message}');
  t.regex(messages, /spec\.query, line 2: column "nope" does not exist.* spec\.postgres: is not supported/);
  await kubectl(`delete ${TIMEOUT} materializedview/wrong source/unbuilt`);
});

test.serial('pods follow the catalog, whether a cluster is scaled or made in SQL', async (t) => {
  await kubectl('scale clusters.freshet.dev/analytics --replicas=2');
  await kubectl(`wait --for=jsonpath={.status.replicas}=2 ${TIMEOUT} clusters.freshet.dev/analytics`);
  await podCountIs('analytics', 2);
  await kubectl('scale clusters.freshet.dev/analytics --replicas=1');
  await podCountIs('analytics', 1);
  await psql("CREATE CLUSTER by_hand (SIZE '3xsmall')");
  await podCountIs('by_hand', 1);
  await psql('DROP CLUSTER by_hand');
  await podCountIs('by_hand', 0);
  t.pass();
});

test.serial('an edited query is swapped in', async (t) => {
  await apply(view(`${REVENUE} WHERE data->>'region' <> 'north' GROUP BY 1`));
  await ready('materializedview/revenue');
  t.is(await psql('SELECT * FROM revenue ORDER BY region'), 'east|12.5\nwest|8');
});

test.serial('the data outlives every pod, and the release', async (t) => {
  await helm('uninstall', 'freshet');
  await kubectl(`delete pods --all ${TIMEOUT}`);
  await broker.send('orders', [order('east', 100)]);
  await install();
  await kubectl(`wait --for=jsonpath={.status.readyReplicas}=1 ${TIMEOUT} statefulsets --all`);
  await totalsAre('east|112.5\nwest|8');
  t.pass();
});

test.serial('deletion waits for dependants, and then drops everything', async (t) => {
  await kubectl('delete source/orders --wait=false');
  await hasReason('source/orders', 'HasDependents');
  await kubectl(`delete ${KINDS} --all ${TIMEOUT}`);
  t.is(await psql("SELECT count(*) FROM mz_objects WHERE id LIKE 'u%'"), '0');
  await podCountIs('analytics', 0);
});
