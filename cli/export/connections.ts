import type { ConnectorOption } from '../../engine/sql/ast/connector.ts';
import type { CatalogObject } from '../../operator/reconcile/catalog.ts';
import type { Exported, Spec } from './exported.ts';
import { type Fields, optionSpec, routeSpec, type Subject } from './options.ts';

const TLS: Fields = {
  'SSL CERTIFICATE AUTHORITY': ['tls.ca', 'secret'],
  'SSL CERTIFICATE': ['tls.certificate', 'secret'],
  'SSL KEY': ['tls.key', 'secret'],
};
const SERVER: Fields = { HOST: 'host', PORT: ['port', 'number'], USER: 'user' };
const DATABASE: Fields = { ...SERVER, ...TLS, PASSWORD: ['password', 'secret'], 'SSL MODE': ['sslMode', 'lower'] };

const KAFKA: Fields = {
  ...TLS,
  BROKER: ['brokers', 'texts'],
  BROKERS: ['brokers', 'texts'],
  'SECURITY PROTOCOL': ['protocol', 'upper'],
  'SASL MECHANISMS': ['sasl.mechanism', 'upper'],
  'SASL USERNAME': 'sasl.username',
  'SASL PASSWORD': ['sasl.password', 'secret'],
  'SASL OAUTHBEARER TOKEN ENDPOINT': 'sasl.oauth.tokenEndpoint',
  'SASL OAUTHBEARER SCOPE': 'sasl.oauth.scope',
  'SASL OAUTHBEARER EXTENSIONS': ['sasl.oauth.extensions', 'map'],
  'SASL OAUTHBEARER CERTIFICATE AUTHORITY': ['sasl.oauth.ca', 'secret'],
  'PROGRESS TOPIC': 'progressTopic',
  'PROGRESS TOPIC REPLICATION FACTOR': ['progressTopicReplicationFactor', 'number'],
};

/** By the words after TO. */
const TARGETS: Record<string, readonly [field: string, Fields]> = {
  AWS: [
    'aws',
    {
      'ACCESS KEY ID': ['accessKeyId', 'secret'],
      'SECRET ACCESS KEY': ['secretAccessKey', 'secret'],
      'SESSION TOKEN': ['sessionToken', 'secret'],
      REGION: 'region',
      ENDPOINT: 'endpoint',
    },
  ],
  'CONFLUENT SCHEMA REGISTRY': [
    'schemaRegistry',
    { ...TLS, URL: 'url', USERNAME: 'username', PASSWORD: ['password', 'secret'] },
  ],
  POSTGRES: ['postgres', { ...DATABASE, DATABASE: 'database' }],
  MYSQL: ['mysql', DATABASE],
  'SSH TUNNEL': [
    'sshTunnel',
    { ...SERVER, 'HOST KEY': ['hostKeys', 'texts'], 'PRIVATE KEY': ['privateKey', 'secret'] },
  ],
  'AWS PRIVATELINK': [
    'awsPrivateLink',
    { 'SERVICE NAME': 'serviceName', 'AVAILABILITY ZONES': ['availabilityZones', 'texts'] },
  ],
};

function kafkaSpec(options: readonly ConnectorOption[], subject: Subject): Spec {
  const brokers = options.flatMap(({ value }) => (value?.kind === 'brokers' ? value.brokers : []));
  const aws = options.find(({ name }) => name === 'AWS CONNECTION')?.value;
  const others = options.filter(({ name, value }) => value?.kind !== 'brokers' && name !== 'AWS CONNECTION');
  // In SQL, TLS is on unless the protocol says otherwise. In a spec it is the other way round.
  const { protocol = 'SSL', ...spec } = optionSpec(others, KAFKA, subject);
  return {
    brokers: brokers.map(({ address }) => address),
    tls: String(protocol).endsWith('SSL') ? {} : undefined,
    ...spec,
    awsConnection: aws?.kind === 'name' ? subject.exported.reference('connection', aws.name) : undefined,
    brokerRoutes: brokers.flatMap(({ address, via }) => (via ? [{ broker: address, ...routeSpec(via, subject) }] : [])),
  };
}

export function connectionSpec(object: CatalogObject, exported: Exported): Spec {
  const { target, options } = exported.definitionOf(object, 'create-connection');
  const subject = { object, exported };
  if (target === 'KAFKA') return { kafka: kafkaSpec(options, subject) };
  const [field, fields] = TARGETS[target];
  return { [field]: optionSpec(options, fields, subject) };
}
