// Fetches from Kafka without a consumer group. kafkajs connects, authenticates and knows the brokers; its public API
// cannot fetch this way, so this file, and no other, uses its internals. Its version is pinned for that reason.
import { createRequire } from 'node:module';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type Broker, type Cluster, type ISocketFactory, type KafkaConfig, type SASLOptions } from 'kafkajs';
import { assert } from '../../repr/assert.ts';
import type { Credential } from '../options.ts';
import type { KafkaConnection } from './connection.ts';
import type { AbortedTransaction } from './records.ts';
import { WireReader } from './wire.ts';

const READ_COMMITTED = 1;
const FETCH_WAIT_MS = 500;
const FETCH_BYTES_MAX = 16 << 20;
const PARTITION_BYTES_MAX = 1 << 20;
const CONNECT_TIMEOUT_MS = 5000;

const require = createRequire(import.meta.url);
const fetchRequest: (fields: object) => object = require('kafkajs/src/protocol/requests/fetch/v10/request.js');
const protocolErrors: { createErrorFromCode(code: number): Error } = require('kafkajs/src/protocol/error.js');

// Left alone, an empty request queue sets a timer that sets itself again, and the process never idles.
const requestQueue = require('kafkajs/src/network/requestQueue/index.js').prototype;
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
requestQueue.scheduleCheckPendingRequests = function (this: { pending: unknown[] }) {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

interface BrokerInternals extends Broker {
  readonly connectionPool: { send<T>(exchange: { request: object; response: ResponseReader<T> }): Promise<T> };
}

interface ResponseReader<T> {
  decode(payload: Buffer): { payload: Buffer; clientSideThrottleTime: number };
  parse(decoded: { payload: Buffer }): T;
}

export interface FetchedPartition {
  readonly partition: number;
  readonly error: Error | undefined;
  readonly aborted: readonly AbortedTransaction[];
  readonly records: Buffer;
}

function errorOf(code: number): Error | undefined {
  return code === 0 ? undefined : protocolErrors.createErrorFromCode(code);
}

const fetchResponse: ResponseReader<FetchedPartition[]> = {
  decode: (payload) => ({ payload, clientSideThrottleTime: payload.readInt32BE() }),
  parse({ payload }) {
    const reader = new WireReader(payload);
    const error = errorOf(reader.skip(4).int16());
    if (error !== undefined) throw error;
    const readPartition = () => ({
      partition: reader.int32(),
      error: errorOf(reader.int16()),
      // After the high watermark, the last stable offset and the log's start.
      aborted: reader.skip(24).array(() => ({ producerId: reader.bigint64(), firstOffset: reader.int64() })),
      records: reader.buffer(),
    });
    const readTopic = () => reader.skip(reader.int16()).array(readPartition);
    return reader.skip(4).array(readTopic).flat();
  },
};

function securityOf({ tls, sasl }: KafkaConnection, secrets: ReadonlyMap<string, Uint8Array>): Partial<KafkaConfig> {
  const reveal = (credential: Credential | undefined) => {
    if (credential === undefined || 'text' in credential) return credential?.text;
    const value = secrets.get(credential.secretId);
    assert(value !== undefined, 'a source is given the secrets of its connection');
    return Buffer.from(value).toString();
  };
  const login = sasl && {
    mechanism: sasl.mechanism.toLowerCase(),
    username: reveal(sasl.username),
    password: reveal(sasl.password),
  };
  return {
    ssl: tls && { ca: reveal(tls.authority), cert: reveal(tls.certificate), key: reveal(tls.key) },
    sasl: login as SASLOptions | undefined,
  };
}

/** A client for one topic. After any error it is closed, and a new one made. */
export class TopicClient {
  readonly #topic: string;
  readonly #cluster: Cluster;
  readonly #sockets = new Set<Socket>();
  #closed = false;

  readonly #openSocket: ISocketFactory = ({ host, port, ssl, onConnect }) => {
    if (this.#closed) throw new Error('the client is closed');
    const servername = isIP(host) ? undefined : host;
    const socket = ssl ? connectTls({ host, port, servername, ...ssl }, onConnect) : connect({ host, port }, onConnect);
    this.#sockets.add(socket);
    return socket.setNoDelay(true).once('close', () => this.#sockets.delete(socket));
  };

  constructor(connection: KafkaConnection, secrets: ReadonlyMap<string, Uint8Array>, topic: string) {
    const kafka = new kafkajs.Kafka({
      ...securityOf(connection, secrets),
      brokers: [...connection.brokers],
      clientId: 'freshet',
      connectionTimeout: CONNECT_TIMEOUT_MS,
      logLevel: kafkajs.logLevel.NOTHING,
      // Each retry tries the next bootstrap address.
      retry: { retries: connection.brokers.length - 1, initialRetryTime: 20 },
      socketFactory: this.#openSocket,
    });
    const key = Object.getOwnPropertySymbols(kafka).find((symbol) => symbol.description?.endsWith(':createCluster'));
    assert(key !== undefined, 'kafkajs has a private createCluster');
    const createCluster: (options: object) => Cluster = Reflect.get(kafka, key);
    this.#cluster = createCluster({ allowAutoTopicCreation: false, isolationLevel: READ_COMMITTED, metadataMaxAge: 0 });
    this.#topic = topic;
  }

  async connect(): Promise<void> {
    await this.#cluster.connect();
    await this.#cluster.addTargetTopic(this.#topic);
  }

  /** The partitions that each broker leads now, in order. The leader -1 stands for none. */
  async partitionsByLeader(): Promise<Map<number, number[]>> {
    await this.#cluster.refreshMetadata();
    const partitions = this.#cluster.findTopicPartitionMetadata(this.#topic);
    const byLeader = new Map<number, number[]>();
    for (const { leader, partitionId } of partitions.toSorted((a, b) => a.partitionId - b.partitionId)) {
      byLeader.set(leader, [...(byLeader.get(leader) ?? []), partitionId]);
    }
    return byLeader;
  }

  async earliestOffsets(partitions: readonly number[]): Promise<[partition: number, offset: number][]> {
    const [found] = await this.#cluster.fetchTopicsOffset([
      { topic: this.#topic, partitions: partitions.map((partition) => ({ partition })), fromBeginning: true },
    ]);
    return found.partitions.map(({ partition, offset }) => [partition, Number(offset)]);
  }

  /** Waits a short while if there is nothing new. Gives nothing that an open transaction may still abort. */
  async fetch(leader: number, offsets: ReadonlyMap<number, number>): Promise<FetchedPartition[]> {
    const broker = (await this.#cluster.findBroker({ nodeId: String(leader) })) as BrokerInternals;
    const partitions = [...offsets].map(([partition, offset]) => ({
      partition,
      fetchOffset: String(offset),
      maxBytes: PARTITION_BYTES_MAX,
    }));
    const request = fetchRequest({
      replicaId: -1,
      isolationLevel: READ_COMMITTED,
      maxWaitTime: FETCH_WAIT_MS,
      minBytes: 1,
      maxBytes: FETCH_BYTES_MAX,
      topics: [{ topic: this.#topic, partitions }],
    });
    return broker.connectionPool.send({ request, response: fetchResponse });
  }

  /** Fails the requests that are under way. */
  close(): void {
    this.#closed = true;
    for (const socket of this.#sockets) socket.destroy(new Error('the client is closed'));
  }
}
