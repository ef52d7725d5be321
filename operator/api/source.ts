import { z } from 'zod';
import { clusterSpec } from './cluster.ts';
import { connectionReference } from './connection.ts';
import {
  allowRecreate,
  clusterReference,
  exactlyOneOf,
  fields,
  grants,
  indexes,
  itemFields,
  type Rule,
  secretValue,
  sqlName,
  withRules,
} from './fields.ts';

const text = z.string().min(1);

const allTables = z
  .literal(false)
  .optional()
  .describe('If false, it has no subsources, and other Sources take its tables with fromSource.');

const columnFields = {
  textColumns: z.array(text).optional().describe('Read these as text. Each is table.column or schema.table.column.'),
  excludeColumns: z.array(text).optional().describe('Leave these out.'),
  followNewColumns: z.boolean().optional().describe('Take the columns that are added upstream, with their values.'),
  inlineErrors: z
    .boolean()
    .optional()
    .describe('Read a value that cannot be held as NULL, and describe it in the column "error".'),
};

const tableFields = {
  connection: connectionReference,
  allTables,
  schemas: z
    .array(sqlName)
    .min(1)
    .optional()
    .describe('Take the tables of these schemas. With neither this nor tables, all.'),
  tables: z
    .array(
      fields({
        name: text.describe('Upstream, as table or schema.table.'),
        as: sqlName.optional().describe("The subsource's name. Defaults to the table's."),
      }),
    )
    .min(1)
    .optional()
    .describe('Take these tables. More can be added at the end without reading the others again.'),
  ...columnFields,
};

const checkInput = {
  as: sqlName.optional().describe('Its name in the expression.'),
  bytes: z.boolean().default(false).describe('Give it as bytea, not text.'),
};

const upstreams = {
  kafka: fields({
    connection: connectionReference,
    topic: text.describe('The topic to read.'),
    startOffsets: z.array(z.int().min(0)).min(1).optional().describe('Where to start, by partition.'),
    startTimestamp: z
      .int()
      .optional()
      .describe('Start at this time, in milliseconds since 1970, or before now if it is negative.'),
    groupIdPrefix: text.optional().describe('Of the group under which offsets are committed for lag monitors.'),
    metadataRefreshInterval: text.optional().describe('How often to look for new partitions. Defaults to 2s.'),
  })
    .optional()
    .describe('A Kafka topic.'),
  file: fields({
    path: text.describe('Relative to the files root.'),
    tail: z.boolean().default(false).describe('Follow the file as it grows and is rotated.'),
  })
    .optional()
    .describe('The lines of a file.'),
  loadGenerator: fields({
    type: z.enum(['counter', 'auction', 'tpch']).describe('What to generate.'),
    tickInterval: text.optional().describe('An SQL interval, such as 100ms.'),
    asOf: z.int().min(0).optional().describe('Begin with the rows of this many ticks.'),
    upTo: z.int().min(0).optional().describe('Stop after this many ticks.'),
    maxCardinality: z.int().min(0).optional().describe('For counter: the number of values to keep.'),
    scaleFactor: z.number().optional().describe('For tpch.'),
    allTables,
  })
    .optional()
    .describe('Made-up data.'),
  postgres: fields({ ...tableFields, publication: text.describe('The publication that has the tables.') })
    .optional()
    .describe('Tables of a PostgreSQL database, each as a subsource.'),
  mysql: fields(tableFields).optional().describe('Tables of a MySQL or MariaDB server, each as a subsource.'),
  fromSource: fields({
    source: text.describe('The Source that has the table. It must read Kafka, a database or a load generator.'),
    table: text.optional().describe('Upstream, as table or schema.table. Kafka and a counter need none.'),
    ...columnFields,
  })
    .optional()
    .describe("One table of another Source, which runs in that Source's cluster. In SQL it is a table."),
  webhook: fields({
    bodyFormat: z.enum(['json', 'jsonArray', 'text', 'bytes']).default('json').describe('How a body becomes rows.'),
    check: fields({
      expression: text.describe('An SQL condition that a request must meet.'),
      body: fields(checkInput).prefault({}).describe('The body, as "body".'),
      headers: fields(checkInput).prefault({}).describe('A map of the headers, as "headers".'),
      secrets: z
        .array(
          fields({
            ...checkInput,
            as: sqlName.describe('Its name in the expression.'),
            value: secretValue.describe('Where it is.'),
          }),
        )
        .default([])
        .describe('The secrets that the expression reads.'),
    })
      .optional()
      .describe('Without it, whoever can reach the HTTP port can add rows.'),
  })
    .optional()
    .describe('Requests to /api/webhook/<database>/<schema>/<name>.'),
};

const readerFields = {
  schemaRegistry: connectionReference.optional(),
  schemaId: z.int32().min(0).optional().describe("Read with the registry's schema of this id, not the topic's latest."),
  schema: text
    .optional()
    .describe('Read with this schema. For Protobuf without a registry, also a descriptor set as \\x and hex.'),
};

const READER_RULE: Rule<{ schemaRegistry?: string; schemaId?: number; schema?: string }> = {
  rule: 'has(self.schemaId) ? has(self.schemaRegistry) && !has(self.schema) : has(self.schemaRegistry) || has(self.schema)',
  message: 'set schemaRegistry, schema or both, or schemaRegistry and schemaId',
  holds: ({ schemaRegistry, schemaId, schema }) =>
    schemaId === undefined
      ? (schemaRegistry ?? schema) !== undefined
      : schemaRegistry !== undefined && schema === undefined,
};

const formats = {
  json: fields({
    schemaRegistry: connectionReference.optional().describe("For JSON Schema: each message has a schema's id."),
  })
    .optional()
    .describe('One jsonb column.'),
  text: fields({}).optional().describe('One text column.'),
  bytes: fields({}).optional().describe('One bytea column.'),
  regex: fields({ pattern: text.describe('Each capture group becomes a column.') })
    .optional()
    .describe('Text, matched against a pattern.'),
  avro: withRules(
    fields({
      ...readerFields,
      confluentWireFormat: z
        .boolean()
        .optional()
        .describe("Without a registry: whether a schema's id comes first. Defaults to true."),
    }),
    READER_RULE,
  )
    .optional()
    .describe('Avro, with a registry, a schema or both.'),
  protobuf: withRules(
    fields({ ...readerFields, message: text.optional().describe('With a registry, defaults to the first.') }),
    READER_RULE,
  )
    .optional()
    .describe('Protobuf, with a registry, a schema or both.'),
  csv: exactlyOneOf(
    fields({
      columns: z.int32().min(1).optional().describe('How many fields a record has.'),
      header: z.array(sqlName).min(1).optional().describe('Or their names. A record that repeats them is passed over.'),
      delimiter: text.optional().describe('Defaults to a comma.'),
    }),
    ['columns', 'header'],
  )
    .optional()
    .describe('One CSV record in each message or line.'),
};

const format = exactlyOneOf(fields(formats), Object.keys(formats));

const included = fields({
  field: z.enum(['key', 'partition', 'offset', 'timestamp', 'headers', 'header']).describe('What to include.'),
  as: sqlName.optional().describe("The column's name."),
  header: text.optional().describe('For header: which.'),
  bytes: z.boolean().optional().describe('For header: as bytea, not text.'),
  only: z.array(text).optional().describe("For a webhook's headers: keep only these."),
  except: z.array(text).optional().describe("For a webhook's headers: leave these out."),
});

export const ownClusterSize = clusterSpec.shape.size
  .unwrap()
  .optional()
  .describe('Run in a cluster of its own, of this size.');

export const sourceSpec = exactlyOneOf(
  fields({
    ...itemFields,
    cluster: clusterReference.default('quickstart'),
    size: ownClusterSize,
    ...upstreams,
    format: format.optional().describe("How a line or a message's value is encoded."),
    keyFormat: format.optional().describe('Defaults to format.'),
    flatten: z.boolean().optional().describe('If false, a record is one column, key or value.'),
    envelope: z
      .enum(['none', 'upsert', 'debezium'])
      .default('none')
      .describe('Whether a message adds a row or changes one.'),
    errorColumn: sqlName.optional().describe('Show a decoding error in this column, and go on.'),
    include: z.array(included).default([]).describe('Columns for the metadata of a message or a request.'),
    columns: z.array(sqlName).min(1).optional().describe('Other names for the first columns.'),
    progress: sqlName.optional().describe('The name of the progress subsource. Defaults to <name>_progress.'),
    retainHistory: text.optional().describe('An SQL interval for which history is kept.'),
    indexes,
    grants: grants('SELECT'),
    allowRecreate,
  }),
  Object.keys(upstreams),
);

export type SourceSpec = z.output<typeof sourceSpec>;
