import { z } from 'zod';
import { exactlyOneOf, fields, itemFields, secretValue, unbuilt } from './fields.ts';

const upstreams = {
  kafka: fields({
    brokers: z.array(z.string().min(1)).min(1).describe('Bootstrap addresses, as host:port.'),
    tls: fields({
      ca: secretValue.optional().describe("The authority to trust, in PEM. Defaults to Node's public ones."),
      certificate: secretValue.optional().describe("The client's certificate, in PEM."),
      key: secretValue.optional().describe("The client's key, in PEM."),
    })
      .optional()
      .describe('Turns TLS on, also when it is empty.'),
    sasl: fields({
      mechanism: z.enum(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']),
      username: z.string().min(1),
      password: secretValue,
    }).optional(),
  }).optional(),
  aws: fields({
    accessKeyId: secretValue,
    secretAccessKey: secretValue,
    sessionToken: secretValue.optional(),
    region: z.string().min(1).optional().describe('Defaults to us-east-1.'),
    endpoint: z.string().min(1).optional().describe("The URL of a service other than Amazon's."),
  })
    .optional()
    .describe('For COPY from and to S3.'),
  schemaRegistry: unbuilt(),
  postgres: unbuilt(),
  mysql: unbuilt(),
  sshTunnel: unbuilt(),
};

export const connectionSpec = exactlyOneOf(fields({ ...itemFields, ...upstreams }), Object.keys(upstreams));

export type ConnectionSpec = z.output<typeof connectionSpec>;
