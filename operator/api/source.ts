import { z } from 'zod';
import { clusterReference, exactlyOneOf, fields, itemFields, sqlName, unbuilt } from './fields.ts';

const upstreams = {
  kafka: fields({
    connection: sqlName.describe("A Connection in this namespace, or one made in SQL in the source's schema."),
    topic: z.string().min(1),
  }).optional(),
  file: fields({
    path: z.string().min(1).describe('Relative to the files root.'),
    tail: z.boolean().default(false).describe('Follow the file as it grows and is rotated.'),
  }).optional(),
  loadGenerator: fields({
    type: z.enum(['counter', 'auction', 'tpch']),
    tickInterval: z.string().min(1).optional().describe('An SQL interval, such as 100ms.'),
    upTo: z.int().min(0).optional().describe('Stop after this many ticks.'),
    maxCardinality: z.int().min(0).optional().describe('For counter: the number of values to keep.'),
    scaleFactor: z.number().optional().describe('For tpch.'),
  }).optional(),
  postgres: unbuilt(),
  mysql: unbuilt(),
  webhook: unbuilt(),
};

const formats = {
  json: fields({}).optional(),
  text: fields({}).optional(),
  bytes: fields({}).optional(),
  regex: fields({ pattern: z.string().min(1).describe('Each capture group becomes a column.') }).optional(),
  avro: unbuilt(),
  protobuf: unbuilt(),
  csv: unbuilt(),
};

export const sourceSpec = exactlyOneOf(
  fields({
    ...itemFields,
    cluster: clusterReference.default('quickstart'),
    ...upstreams,
    format: exactlyOneOf(fields(formats), Object.keys(formats)).optional(),
    keyFormat: unbuilt(),
    envelope: z
      .enum(['none', 'upsert', 'debezium'])
      .refine((envelope): boolean => envelope === 'none', 'only none is supported')
      .default('none'),
    include: z
      .array(fields({ field: z.enum(['partition', 'offset', 'timestamp']), as: sqlName.optional() }))
      .default([])
      .describe("Columns for a Kafka message's metadata."),
    allowRecreate: z.boolean().default(false).describe('Lets an edit discard what the source has ingested.'),
  }),
  Object.keys(upstreams),
);

export type SourceSpec = z.output<typeof sourceSpec>;
