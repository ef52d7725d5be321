import { z } from 'zod';
import { fields, objectFields, quantity } from './fields.ts';

export const clusterSpec = fields({
  ...objectFields,
  size: z
    .enum(['3xsmall', '2xsmall', 'xsmall', 'small', 'medium', 'large', 'xlarge'])
    .default('xsmall')
    .describe('The CPU and memory of each replica.'),
  replicas: z.int32().min(0).default(1).describe('Each replica computes everything; 0 suspends the cluster.'),
  disk: fields({
    enabled: z.boolean().default(true),
    size: quantity.optional().describe('The most that it may hold.'),
  })
    .prefault({})
    .describe('A scratch volume for each replica.'),
});

export type ClusterSpec = z.output<typeof clusterSpec>;
export type ClusterSize = ClusterSpec['size'];
