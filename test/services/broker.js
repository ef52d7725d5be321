// A real Kafka broker, as one KRaft node with a listener for each way of connecting.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import kafkajs from 'kafkajs';
import { eventually } from '../support/engine.js';
import { makeCertificate } from './certificate.js';
import { kafkaClasspath } from './fetch-kafka.js';

const run = promisify(execFile);
const JAVA = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', kafkaClasspath];
const PROTOCOLS = { plain: 'PLAINTEXT', sasl: 'SASL_PLAINTEXT', tls: 'SSL', sasltls: 'SASL_SSL' };

export const LOGIN = { username: 'app', password: 'open-sesame' };
/** For tests of quotas and ACLs. They log in with PLAIN and the same password. */
const OTHER_USERS = ['throttled', 'rationed', 'restricted'];

async function freeAddresses(host, names) {
  const servers = names.map(() => createServer().listen(0, host));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const addresses = servers.map((server, i) => [names[i], `${host}:${server.address().port}`]);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return Object.fromEntries(addresses);
}

function propertiesOf(dir, { controller, ...addresses }) {
  const listeners = Object.entries(addresses).map(([name, address]) => `${name}://${address}`);
  const scram = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  const users = [LOGIN.username, ...OTHER_USERS].map((name) => `user_${name}="${LOGIN.password}"`);
  const plain = `org.apache.kafka.common.security.plain.PlainLoginModule required ${users.join(' ')};`;
  // It takes unsigned tokens, if they have not expired and have this scope.
  const oauth = `org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";`;
  const logins = ['sasl', 'sasltls'].flatMap((listener) => [
    `listener.name.${listener}.scram-sha-256.sasl.jaas.config=${scram}`,
    `listener.name.${listener}.scram-sha-512.sasl.jaas.config=${scram}`,
    `listener.name.${listener}.plain.sasl.jaas.config=${plain}`,
    `listener.name.${listener}.oauthbearer.sasl.jaas.config=${oauth}`,
  ]);
  return `
    process.roles=broker,controller
    node.id=1
    log.dirs=${dir}/data
    controller.quorum.voters=1@${controller}
    controller.listener.names=CONTROLLER
    inter.broker.listener.name=PLAIN
    listeners=${listeners.join()},controller://${controller}
    advertised.listeners=${listeners.join()}
    listener.security.protocol.map=${Object.entries(PROTOCOLS)
      .map((pair) => pair.join(':'))
      .join()},controller:PLAINTEXT
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
    connections.max.reauth.ms=3600000
    authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
    allow.everyone.if.no.acl.found=true
    super.users=User:ANONYMOUS
    transaction.max.timeout.ms=300000
    ${logins.join('\n')}
    ssl.keystore.type=PEM
    ssl.keystore.location=${dir}/keystore.pem
    ssl.truststore.type=PEM
    ssl.truststore.location=${dir}/cert.pem
    listener.name.tls.ssl.client.auth=required
    offsets.topic.replication.factor=1
    offsets.topic.num.partitions=1
    transaction.state.log.replication.factor=1
    transaction.state.log.min.isr=1
    transaction.state.log.num.partitions=1
    log.cleaner.backoff.ms=500
    log.initial.task.delay.ms=0
    log.cleaner.dedupe.buffer.size=2097152
    broker.session.timeout.ms=3000
    broker.heartbeat.interval.ms=500
  `;
}

function secondPropertiesOf(dir, controller, address) {
  return `
    process.roles=broker
    node.id=2
    log.dirs=${dir}/second
    controller.quorum.voters=1@${controller}
    controller.listener.names=CONTROLLER
    inter.broker.listener.name=PLAIN
    listeners=plain://${address}
    listener.security.protocol.map=plain:PLAINTEXT,controller:PLAINTEXT
    log.cleaner.enable=false
    broker.heartbeat.interval.ms=500
  `;
}

async function format(properties, clusterId, ...args) {
  const options = [`--cluster-id=${clusterId}`, '--config', properties, ...args];
  await run('java', [...JAVA, 'kafka.tools.StorageTool', 'format', ...options]);
}

async function launch(properties, address) {
  const child = spawn('java', [...JAVA, 'kafka.Kafka', properties], { stdio: 'ignore' });
  process.once('exit', () => child.kill('SIGKILL'));
  const [host, port] = address.split(':');
  while (child.exitCode === null) {
    const socket = connect({ host, port });
    const isOpen = await once(socket, 'connect').then(Boolean, () => false);
    socket.destroy();
    if (isOpen) return child;
    await sleep(200);
  }
  throw new Error(`Kafka exited with status ${child.exitCode}`);
}

export async function startBroker(host = '127.0.0.1') {
  const dir = await mkdtemp(join(tmpdir(), 'freshet-kafka-'));
  const addresses = await freeAddresses(host, [...Object.keys(PROTOCOLS), 'controller']);
  const tls = await makeCertificate(dir, host);
  await writeFile(join(dir, 'keystore.pem'), tls.key + tls.certificate);
  const properties = join(dir, 'server.properties');
  await writeFile(properties, propertiesOf(dir, addresses));
  const users = [256, 512].map(
    (bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${LOGIN.username},password=${LOGIN.password}]`,
  );
  const clusterId = randomBytes(16).toString('base64url');
  await format(properties, clusterId, ...users);
  let child = await launch(properties, addresses.plain);

  const kafka = new kafkajs.Kafka({
    brokers: [addresses.plain],
    logLevel: kafkajs.logLevel.NOTHING,
    retry: { initialRetryTime: 20, maxRetryTime: 1000, retries: 30 },
  });
  const using = async (client, use) => {
    await client.connect();
    try {
      return await use(client);
    } finally {
      await client.disconnect();
    }
  };
  const producer = (options) =>
    kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner, ...options });
  const admin = (use) => using(kafka.admin(), use);
  const kill = async () => {
    if (child.kill('SIGKILL')) await once(child, 'exit');
  };
  return {
    addresses,
    tls,
    admin,
    producer,
    kill,
    /** Waits for its leaders, since a producer that is turned away by one sends to the others twice. */
    createTopic: (topic, numPartitions = 1, configEntries = []) =>
      admin(async (client) => {
        const isNew = await client.createTopics({
          topics: [{ topic, numPartitions, configEntries }],
          waitForLeaders: false,
        });
        await eventually(() => client.fetchTopicOffsets(topic));
        return isNew;
      }),
    send: (topic, messages, options) =>
      using(producer({ allowAutoTopicCreation: true }), (client) => client.send({ topic, messages, ...options })),
    /** Runs librdkafka's command line, and gives what it prints. */
    async kcat(args, input = '') {
      const running = run('kcat', ['-q', '-b', addresses.plain, ...args], {
        maxBuffer: 1 << 28,
        encoding: 'latin1',
        timeout: 20_000,
        killSignal: 'SIGKILL',
      });
      // A consumer may have exited by now. Its status tells whether anything went wrong.
      running.child.stdin.on('error', () => {}).end(input);
      return (await running).stdout;
    },
    /** Produces each line with the Java client. */
    async produceInJava(topic, input, ...args) {
      const running = run('java', [
        ...JAVA,
        'org.apache.kafka.tools.ConsoleProducer',
        `--bootstrap-server=${addresses.plain}`,
        `--topic=${topic}`,
        ...args,
      ]);
      running.child.stdin.end(input);
      await running;
    },
    /** Starts a broker with the id 2. `stop` shuts it down, and `restart` brings it back after `kill`. */
    async addSecond() {
      const { plain } = await freeAddresses(host, ['plain']);
      const path = join(dir, 'second.properties');
      await writeFile(path, secondPropertiesOf(dir, addresses.controller, plain));
      await format(path, clusterId);
      let second = await launch(path, plain);
      const end = async (signal) => second.kill(signal) && once(second, 'exit');
      const restart = async () => {
        second = await launch(path, plain);
      };
      return { logs: join(dir, 'second'), stop: () => end('SIGTERM'), kill: () => end('SIGKILL'), restart };
    },
    /** Moves the only replica of each partition of the topics, and waits until it leads. */
    moveTo: (node, ...names) =>
      admin(async (client) => {
        const partitionsOf = async () => (await client.fetchTopicMetadata({ topics: names })).topics;
        const topics = (await partitionsOf()).map(({ name, partitions }) => ({
          topic: name,
          partitionAssignment: partitions.map(({ partitionId }) => ({ partition: partitionId, replicas: [node] })),
        }));
        await eventually(() => client.alterPartitionReassignments({ topics }));
        await eventually(async () => {
          const leaders = (await partitionsOf()).flatMap(({ partitions }) => partitions.map(({ leader }) => leader));
          assert.deepEqual([...new Set(leaders)], [node]);
        });
        // The metadata names a leader a moment before it leads, and a producer that it turns away sends twice.
        for (const name of names) await eventually(() => client.fetchTopicOffsets(name));
      }),
    async restart() {
      child = await launch(properties, addresses.plain);
    },
    async stop() {
      await kill();
      await rm(dir, { recursive: true, force: true });
    },
  };
}
