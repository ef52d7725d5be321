import { z } from 'zod';
import { exactlyOneOf, fields, grants, itemFields, secretValue, sqlName } from './fields.ts';

const text = z.string().min(1);
const port = z.int32().min(1).max(65535);

export const connectionReference = sqlName.describe(
  'A Connection in this namespace, or one made in SQL in the same schema.',
);

const tlsFields = {
  ca: secretValue.optional().describe("The authority to trust, in PEM. Defaults to Node's public ones."),
  certificate: secretValue.optional().describe("The client's certificate, in PEM."),
  key: secretValue.optional().describe("The client's key, in PEM."),
};

const routeFields = {
  sshTunnel: sqlName.optional().describe('Go through this Connection, which is an sshTunnel.'),
  privateLink: fields({
    connection: sqlName.describe('A Connection that is an awsPrivateLink.'),
    port: port.optional().describe("The endpoint's port, if it is not the server's."),
    availabilityZone: text.optional().describe("Use this zone's endpoint."),
  })
    .optional()
    .describe('Go through an AWS PrivateLink endpoint.'),
};

function databaseFields<const Modes extends readonly [string, ...string[]]>(defaultPort: number, modes: Modes) {
  return {
    host: text.describe("The server's name or address."),
    port: port.default(defaultPort).describe("The server's port."),
    user: text.describe('It must be allowed to replicate, and to read the tables.'),
    password: secretValue.optional().describe("The user's password."),
    sslMode: z
      .enum(modes)
      .optional()
      .describe(`Defaults to ${modes[0]}, or with tls to ${modes.at(-1)}.`),
    tls: fields(tlsFields).optional().describe('Turns TLS on, also when it is empty.'),
    ...routeFields,
  };
}

const upstreams = {
  kafka: fields({
    brokers: z.array(text).min(1).describe('Bootstrap addresses, as host:port.'),
    tls: fields(tlsFields).optional().describe('Turns TLS on, also when it is empty.'),
    sasl: fields({
      mechanism: z.enum(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512', 'OAUTHBEARER']).describe('How to log in.'),
      username: text.describe("Whom to log in as. With OAUTHBEARER, the client's id."),
      password: secretValue.describe("The user's password. With OAUTHBEARER, the client's secret."),
      oauth: fields({
        tokenEndpoint: text.describe('The URL that gives tokens for client credentials.'),
        scope: text.optional().describe('The scope to ask for.'),
        extensions: z.record(z.string(), z.string()).optional().describe('SASL extensions, such as logicalCluster.'),
        ca: secretValue.optional().describe("The endpoint's authority, in PEM. Defaults to Node's public ones."),
      })
        .optional()
        .describe('Needed with OAUTHBEARER.'),
    })
      .optional()
      .describe('Turns SASL on.'),
    awsConnection: sqlName
      .optional()
      .describe('Log in to Amazon MSK with the keys of this Connection, which is an aws. MSK also needs tls.'),
    ...routeFields,
    brokerRoutes: z
      .array(fields({ broker: text.describe('Its address, as it advertises it.'), ...routeFields }))
      .optional()
      .describe('The brokers that are reached in a way of their own.'),
    progressTopic: text.optional().describe('Where sinks record how far they have come.'),
    progressTopicReplicationFactor: z.int32().min(1).optional().describe("Defaults to the broker's."),
  })
    .optional()
    .describe('For Kafka sources and sinks.'),
  aws: fields({
    accessKeyId: secretValue.describe("The key's id."),
    secretAccessKey: secretValue.describe("The key's secret."),
    sessionToken: secretValue.optional().describe('For a temporary key.'),
    region: text.optional().describe('Defaults to us-east-1.'),
    endpoint: text.optional().describe("The URL of a service other than Amazon's."),
  })
    .optional()
    .describe('For COPY from and to S3, and for logins to Amazon MSK.'),
  schemaRegistry: fields({
    url: text.describe("The URL of Confluent's API, with http or https."),
    username: text.optional().describe('For basic authentication.'),
    password: secretValue.optional().describe("The user's password."),
    tls: fields(tlsFields).optional().describe('For an https URL.'),
    ...routeFields,
  })
    .optional()
    .describe('For Avro, Protobuf and JSON Schema.'),
  postgres: fields({
    ...databaseFields(5432, ['disable', 'require', 'verify-ca', 'verify-full']),
    database: text.describe('The database that has the publication.'),
  })
    .optional()
    .describe('For PostgreSQL sources.'),
  mysql: fields(databaseFields(3306, ['disabled', 'required', 'verify-ca', 'verify-identity']))
    .optional()
    .describe('For MySQL and MariaDB sources.'),
  sshTunnel: fields({
    host: text.describe("The bastion's name or address."),
    port: port.default(22).describe("The bastion's port."),
    user: text.describe('Whom to log in as.'),
    hostKeys: z
      .array(text)
      .min(1)
      .optional()
      .describe("The bastion's public keys. Defaults to the one that it shows first."),
    privateKey: secretValue
      .optional()
      .describe('Defaults to a key that is made, and listed in mz_ssh_tunnel_connections.'),
  })
    .optional()
    .describe('A bastion through which other connections go.'),
  awsPrivateLink: fields({
    serviceName: text.describe('The setting aws_privatelink_endpoints maps it to an endpoint.'),
    availabilityZones: z.array(text).default([]).describe("The ids of the service's zones."),
  })
    .optional()
    .describe('An endpoint service through which other connections go.'),
};

export const connectionSpec = exactlyOneOf(
  fields({
    ...itemFields,
    ...upstreams,
    validate: z.boolean().default(false).describe('Apply a definition only if the server can be reached with it.'),
    grants: grants('USAGE'),
  }),
  Object.keys(upstreams),
);

export type ConnectionSpec = z.output<typeof connectionSpec>;
