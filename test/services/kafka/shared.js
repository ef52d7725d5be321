import test from 'ava';
import { pooled } from '../../connectors/checks.js';
import { startRegistry } from '../../connectors/registry.js';
import { startEngine } from '../../support/engine.js';
import { startBroker } from '../broker.js';

export let broker;
export let engine;
export let registry;

export const CSR = 'USING CONFLUENT SCHEMA REGISTRY CONNECTION csr';

export const values = (...texts) => texts.map((value) => ({ value }));

export function connectPlain(on) {
  return on.rows(`CREATE CONNECTION plain TO KAFKA (BROKER '${broker.addresses.plain}', SECURITY PROTOCOL PLAINTEXT)`);
}

export function createSource(
  name,
  rest = 'FORMAT TEXT',
  { topic = name, connection = 'plain', options = '', on = engine } = {},
) {
  return on.rows(
    `CREATE SOURCE ${name} FROM KAFKA CONNECTION ${connection} (TOPIC '${topic}'${options && `, ${options}`}) ${rest}`,
  );
}

export function createSink(name, from, rest, options = '', { connection = 'plain', on = engine } = {}) {
  return on.rows(
    `CREATE SINK ${name} FROM ${from} INTO KAFKA CONNECTION ${connection} (TOPIC '${name}'${options && `, ${options}`}) ${rest}`,
  );
}

/** What librdkafka reads as committed, one line for each message. */
export async function consume(topic, format = '%k %s') {
  const text = await broker.kcat([
    '-C',
    '-e',
    '-Z',
    '-t',
    topic,
    '-X',
    'isolation.level=read_committed',
    '-X',
    'fetch.wait.max.ms=20',
    '-f',
    `${format}\n`,
  ]);
  return text.split('\n').slice(0, -1);
}

test.before(async () => {
  [broker, engine, registry] = await Promise.all([startBroker(), startEngine().then(pooled), startRegistry()]);
  await connectPlain(engine);
  await engine.rows(`CREATE CONNECTION csr TO CONFLUENT SCHEMA REGISTRY (URL '${registry.url}')`);
  await broker.send('greetings', values('hello'));
});
test.after.always(() => Promise.all([broker?.stop(), engine?.stop()]));
