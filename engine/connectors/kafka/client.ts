// Talks to Kafka without a consumer group. kafkajs connects, authenticates and knows the brokers; its public API
// cannot fetch this way, so this file, and no other, uses its internals. Its version is pinned for that reason.
import { createRequire } from 'node:module';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type Broker, type Cluster, type ISocketFactory } from 'kafkajs';
import { assert } from '../../repr/assert.ts';
import { type Clock, realClock } from '../../timing/clock.ts';
import { firstSuccess } from '../../timing/first-success.ts';
import { CONNECT_TIMEOUT_MS, type Dialer } from '../connection/dialer.ts';
import { tlsOptionsOf } from '../connection/tls.ts';
import { type KafkaConnection, placeOf } from './connection.ts';
import { saslOf } from './login/sasl.ts';
import {
  createTopicExchange,
  type Exchange,
  READ_COMMITTED,
  READ_UNCOMMITTED,
  type TopicSettings,
  topicIdExchange,
} from './requests.ts';
import { WireReader } from './wire.ts';

const require = createRequire(import.meta.url);
const Encoder: new () => { writeBuffer(bytes: Buffer): unknown } = require('kafkajs/src/protocol/encoder.js');
const protocolErrors: { createErrorFromCode(code: number): Error } = require('kafkajs/src/protocol/error.js');

// Left alone, an empty request queue sets a timer that sets itself again, and the process never idles.
const requestQueue = require('kafkajs/src/network/requestQueue/index.js').prototype;
const scheduleCheck = requestQueue.scheduleCheckPendingRequests;
requestQueue.scheduleCheckPendingRequests = function (this: { pending: unknown[] }) {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

// Left alone, one partition without a leader, in any topic, fails every request for metadata.
const metadataResponse = require('kafkajs/src/protocol/requests/metadata/v6/response.js');
const parseMetadata: (data: object) => Promise<unknown> = metadataResponse.parse;
metadataResponse.parse = async (data: { topicMetadata: object[] }) => {
  await parseMetadata({ topicMetadata: data.topicMetadata.map((topic) => ({ ...topic, partitionMetadata: [] })) });
  return data;
};

// A connection logs in again when this much of its session is left. With kafkajs's fixed ten seconds, a short session
// would do that for every request, which brokers refuse.
Object.defineProperty(require('kafkajs/src/network/connection.js').prototype, 'reauthenticationThreshold', {
  get(this: { sessionLifetime: { toNumber(): number } }) {
    return Math.ceil(this.sessionLifetime.toNumber() / 4);
  },
  set() {},
});

/** `offsetsAt` takes these in place of a time. */
export const EARLIEST = -2;
export const LATEST = -1;
export const NO_LEADER = -1;
/** A bootstrap address that has not answered after this time is joined by the next. */
const NEXT_ADDRESS_MS = 2000;
const RETRYABLE_ERRORS = [
  'CONCURRENT_TRANSACTIONS',
  'GROUP_COORDINATOR_NOT_AVAILABLE',
  'GROUP_LOAD_IN_PROGRESS',
  'NOT_COORDINATOR_FOR_GROUP',
  'NOT_LEADER_FOR_PARTITION',
  'LEADER_NOT_AVAILABLE',
  'UNKNOWN_TOPIC_OR_PARTITION',
  'KafkaJSGroupCoordinatorNotFound',
];

interface ProducerIdentity {
  readonly transactionalId: string;
  readonly producerId: string;
  readonly producerEpoch: number;
}

/** One producer's dealings with the broker that coordinates its transactions. */
export interface Transactions extends ProducerIdentity {
  /** Must be called before a transaction first writes to a partition. It begins a transaction if none is open. */
  addPartitions(topics: { topic: string; partitions: number[] }[]): Promise<unknown>;
  end(outcome: 'commit' | 'abort'): Promise<unknown>;
}

interface BrokerInternals {
  readonly nodeId: number;
  readonly versions: Record<number, { readonly maxVersion: number }>;
  readonly connectionPool: { send<T>(exchange: { request: object; response: object }): Promise<T> };
  listOffsets(request: object): Promise<{ responses: { partitions: { partition: number; offset: string }[] }[] }>;
  offsetCommit(request: object): Promise<unknown>;
  initProducerId(request: object): Promise<Omit<ProducerIdentity, 'transactionalId'>>;
  addPartitionsToTxn(request: ProducerIdentity & { topics: object[] }): Promise<unknown>;
  endTxn(request: ProducerIdentity & { transactionResult: boolean }): Promise<unknown>;
}

/** The partitions that each broker leads, in order. */
export type Leaders = ReadonlyMap<number, readonly number[]>;

function errorOf(code: number): Error | undefined {
  return code === 0 ? undefined : protocolErrors.createErrorFromCode(code);
}

/** Whether the error, or one that caused it, has one of these names in Kafka's protocol or in kafkajs. */
export function hasType(error: unknown, ...types: string[]): boolean {
  if (!(error instanceof Error)) return false;
  const causes: unknown[] = [error.cause, ...(Reflect.get(error, 'errors') ?? [])];
  return types.includes(Reflect.get(error, 'type') ?? error.name) || causes.some((cause) => hasType(cause, ...types));
}

/** Whether a broker answers like this only while a transaction ends, or a topic or a coordinator is being set up. */
export function isRetryable(error: unknown): boolean {
  return hasType(error, ...RETRYABLE_ERRORS);
}

/** Gives the innermost error's message, with a hint if it looks as if the broker has no TLS. */
export function causeOf(error: unknown): string {
  const inner: unknown = error instanceof Error && Reflect.get(error, 'errors')?.[0];
  if (inner) return causeOf(inner);
  const cause = error instanceof Error ? error.message : String(error);
  if (!/before secure TLS|wrong version number/.test(cause)) return cause;
  return `${cause} (for a broker without TLS, set SECURITY PROTOCOL to 'PLAINTEXT' or 'SASL_PLAINTEXT')`;
}

function socketFactoryOf({ brokers, route, tls }: KafkaConnection, dialer: Dialer): ISocketFactory {
  return ({ host, port, onConnect }) => {
    const own = brokers.find(({ address }) => address === `${host}:${port}`)?.route;
    const tlsOptions = tls && tlsOptionsOf(tls, host, dialer.secrets);
    const socket = dialer.socket(own ?? route).connect(port, host);
    return tlsOptions ? connectTls({ socket, ...tlsOptions }, onConnect) : socket.once('connect', onConnect);
  };
}

/** A client lasts as long as its dialer. It does not recover from errors: the caller connects a new one. */
export class KafkaClient {
  readonly #cluster: Cluster;

  private constructor(connection: KafkaConnection, address: string, dialer: Dialer, clock: Clock) {
    const { sasl } = connection;
    const kafka = new kafkajs.Kafka({
      sasl: sasl && saslOf(sasl, dialer, clock),
      brokers: [address],
      clientId: 'freshet',
      // Logging in to a bastion may take as long as one connection, and has the better message when it fails.
      connectionTimeout: CONNECT_TIMEOUT_MS + 1000,
      logLevel: kafkajs.logLevel.NOTHING,
      retry: { retries: 0 },
      socketFactory: socketFactoryOf(connection, dialer),
    });
    const key = Object.getOwnPropertySymbols(kafka).find((symbol) => symbol.description?.endsWith(':createCluster'));
    assert(key !== undefined, 'kafkajs has a private createCluster');
    const createCluster: (options: object) => Cluster = Reflect.get(kafka, key);
    this.#cluster = createCluster({ allowAutoTopicCreation: false, isolationLevel: READ_COMMITTED, metadataMaxAge: 0 });
  }

  /** kafkajs would stay with an address that accepts connections and then fails, so each gets a client of its own. */
  static connect(connection: KafkaConnection, dialer: Dialer, clock: Clock = realClock): Promise<KafkaClient> {
    const attempts = connection.brokers.map(({ address }) => async () => {
      const client = new KafkaClient(connection, address, dialer, clock);
      await client.#cluster.connect();
      return client;
    });
    return firstSuccess(attempts, NEXT_ADDRESS_MS, clock).catch((cause: AggregateError) => {
      const causes = [...new Set(cause.errors.map(causeOf))].join('; ');
      throw new Error(`cannot connect to ${placeOf(connection)}: ${causes}`, { cause });
    });
  }

  /** Fails unless every partition has a leader. */
  async leaders(topic: string): Promise<Leaders> {
    const leaders = await this.partitions(topic);
    const [leaderless] = leaders.get(NO_LEADER) ?? [];
    if (leaderless === undefined) return leaders;
    throw Object.assign(new Error(`partition ${leaderless} has no leader`), { type: 'LEADER_NOT_AVAILABLE' });
  }

  /** The partitions that have no leader are listed under `NO_LEADER`. */
  async partitions(topic: string): Promise<Leaders> {
    await this.#cluster.addTargetTopic(topic);
    await this.#cluster.refreshMetadata();
    const partitions = this.#cluster.findTopicPartitionMetadata(topic);
    const byLeader = new Map<number, number[]>();
    for (const { leader, partitionId } of partitions.toSorted((a, b) => a.partitionId - b.partitionId)) {
      byLeader.set(leader, [...(byLeader.get(leader) ?? []), partitionId]);
    }
    return byLeader;
  }

  /** Gives `undefined` if the brokers are too old to have topic ids. */
  async topicId(topic: string, leaders: Leaders): Promise<string | undefined> {
    const [leader] = leaders.keys();
    const exchange = topicIdExchange(topic);
    return (await this.supports(leader, exchange)) ? this.send(leader, exchange) : undefined;
  }

  /** For each partition, the first offset at or after a time, or -1. `LATEST` counts open transactions too. */
  async offsetsAt(topic: string, leaders: Leaders, timestamp: number): Promise<Map<number, number>> {
    const offsets = new Map<number, number>();
    for (const [leader, led] of leaders) {
      const topics = [{ topic, partitions: led.map((partition) => ({ partition, timestamp })) }];
      const { responses } = await (await this.#broker(leader)).listOffsets({
        isolationLevel: READ_UNCOMMITTED,
        topics,
      });
      for (const { partition, offset } of responses[0].partitions) offsets.set(partition, Number(offset));
    }
    return offsets;
  }

  async supports(broker: number, { apiKey, apiVersion }: Exchange<unknown>): Promise<boolean> {
    return ((await this.#broker(broker)).versions[apiKey]?.maxVersion ?? -1) >= apiVersion;
  }

  async send<Reply>(leader: number, exchange: Exchange<Reply>): Promise<Reply> {
    const { apiKey, apiVersion, apiName, body } = exchange;
    const request = { apiKey, apiVersion, apiName, encode: () => new Encoder().writeBuffer(body) };
    const response = {
      decode: (payload: Buffer) => ({ payload }),
      parse: ({ payload }: { payload: Buffer }) => exchange.read(new WireReader(payload), errorOf),
    };
    return (await this.#broker(leader)).connectionPool.send({ request, response });
  }

  /** Commits as generation -1, which brokers accept from a client that is no member of the group. */
  async commitOffsets(groupId: string, topic: string, offsets: ReadonlyMap<number, number>): Promise<void> {
    const partitions = [...offsets].map(([partition, offset]) => ({ partition, offset: String(offset) }));
    const request = { groupId, groupGenerationId: -1, memberId: '', topics: [{ topic, partitions }] };
    await (await this.#coordinator('group', groupId)).offsetCommit(request);
  }

  /** Fences every earlier producer with this id, and aborts the transaction that it left open. */
  async initTransactions(transactionalId: string, timeoutMs: number): Promise<Transactions> {
    const broker = await this.#coordinator('transaction', transactionalId);
    const { producerId, producerEpoch } = await broker.initProducerId({
      transactionalId,
      transactionTimeout: timeoutMs,
    });
    const identity = { transactionalId, producerId, producerEpoch };
    return {
      ...identity,
      addPartitions: (topics) => broker.addPartitionsToTxn({ ...identity, topics }),
      end: (outcome) => broker.endTxn({ ...identity, transactionResult: outcome === 'commit' }),
    };
  }

  async createTopic(settings: TopicSettings): Promise<void> {
    await this.#cluster.refreshMetadata();
    const controller = internalsOf(await this.#cluster.findControllerBroker());
    await this.send(controller.nodeId, createTopicExchange(settings));
  }

  async #coordinator(kind: 'group' | 'transaction', groupId: string): Promise<BrokerInternals> {
    const request = { groupId, coordinatorType: kind === 'group' ? 0 : 1 };
    return internalsOf(await this.#cluster.findGroupCoordinator(request));
  }

  async #broker(id: number): Promise<BrokerInternals> {
    return internalsOf(await this.#cluster.findBroker({ nodeId: String(id) }));
  }
}

function internalsOf(broker: Broker): BrokerInternals {
  return broker as unknown as BrokerInternals;
}
