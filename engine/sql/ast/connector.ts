// Statements about sources, sinks and connections.
import type { Expr } from './expression.ts';
import type { Create, ObjectName, Option, OptionValue } from './statement.ts';

/** `SSH TUNNEL name`, or `AWS PRIVATELINK name (options)`. */
export interface RouteClause {
  readonly type: 'ssh-tunnel' | 'aws-privatelink';
  readonly name: ObjectName;
  readonly options: readonly Option[];
}

export type ConnectorValue =
  | OptionValue
  | { readonly kind: 'brokers'; readonly brokers: readonly { readonly address: string; readonly via?: RouteClause }[] }
  | { readonly kind: 'route'; readonly route: RouteClause }
  | { readonly kind: 'map'; readonly entries: readonly (readonly [key: string, value: string])[] }
  | { readonly kind: 'expression'; readonly expr: Expr };

export interface ConnectorOption extends Omit<Option, 'value'> {
  readonly value?: ConnectorValue;
}

export interface CreateConnection extends Create {
  readonly kind: 'create-connection';
  /** The words after TO, in upper case: `KAFKA`. */
  readonly target: string;
  readonly options: readonly ConnectorOption[];
  readonly with: readonly Option[];
}

export type ReaderStrategy =
  | { readonly kind: 'latest' }
  | { readonly kind: 'id'; readonly id: number }
  | { readonly kind: 'inline'; readonly schema: string };

/** `[KEY | VALUE] DOC ON {TYPE | COLUMN} name = 'text'`. */
export interface SchemaDoc {
  readonly side?: 'key' | 'value';
  readonly on: 'type' | 'column';
  readonly parts: readonly string[];
  readonly text: string;
  readonly position: number;
}

export interface RegistryFormat {
  readonly kind: 'avro' | 'protobuf';
  readonly registry: ObjectName;
  readonly options: readonly Option[];
  readonly docs: readonly SchemaDoc[];
  readonly strategies: { readonly key?: ReaderStrategy; readonly value?: ReaderStrategy };
}

/** The formats that need no schema. */
export type PlainFormat =
  | { readonly kind: 'json' | 'text' | 'bytes' }
  | { readonly kind: 'regex'; readonly pattern: string }
  /** `columns` is the header's names, or how many there are. */
  | { readonly kind: 'csv'; readonly columns: readonly string[] | number; readonly delimiter?: string };

export type Format =
  | PlainFormat
  | RegistryFormat
  /** JSON after the id of a JSON Schema. */
  | { readonly kind: 'json-schema'; readonly registry: ObjectName }
  | { readonly kind: 'inline-avro'; readonly schema: string; readonly options: readonly Option[] }
  | { readonly kind: 'inline-protobuf'; readonly message: string; readonly schema: string };

interface Formats {
  /** The format of the value, and of the key too if that has none of its own. */
  readonly format?: Format;
  readonly keyFormat?: Format;
}

export interface Include {
  readonly field: 'key' | 'partition' | 'offset' | 'timestamp' | 'headers' | 'header';
  readonly alias?: string;
  /** For `HEADER 'name' AS alias [BYTES]`. */
  readonly header?: { readonly name: string; readonly bytes: boolean };
  /** For a webhook's `HEADERS ('kept', NOT 'left out')`. */
  readonly filters?: readonly { readonly name: string; readonly keep: boolean }[];
  readonly position: number;
}

/** What a webhook's CHECK may read. */
export interface CheckInput {
  readonly field: 'body' | 'headers' | 'secret';
  readonly secret?: ObjectName;
  readonly alias?: string;
  readonly bytes: boolean;
}

export interface WebhookOrigin {
  readonly kind: 'webhook';
  readonly body: 'json' | 'json-array' | 'text' | 'bytes';
  readonly check?: { readonly inputs: readonly CheckInput[]; readonly condition: Expr };
}

/** The words that may stand in `FROM … CONNECTION name`. The compiler demands a kind of source for each. */
export const CONNECTED_ORIGINS = ['kafka', 'postgres', 'mysql'] as const;

export interface ConnectedOrigin {
  readonly kind: (typeof CONNECTED_ORIGINS)[number];
  readonly connection: ObjectName;
  readonly options: readonly Option[];
}

export type Origin =
  | { readonly kind: 'file'; readonly path: string }
  | ConnectedOrigin
  | { readonly kind: 'load-generator'; readonly generator: string; readonly options: readonly Option[] }
  /** One table of another source. */
  | { readonly kind: 'subsource'; readonly parent: ObjectName; readonly options: readonly Option[] }
  | WebhookOrigin;

/** A table upstream, and the name of its subsource. */
export interface TableReference {
  readonly parts: readonly string[];
  readonly alias?: readonly string[];
  readonly position: number;
}

export type TableSelection =
  | { readonly kind: 'all' }
  | { readonly kind: 'schemas'; readonly schemas: readonly string[] }
  | { readonly kind: 'tables'; readonly tables: readonly TableReference[] };

export interface CreateSource extends Create, Formats {
  readonly kind: 'create-source';
  /** Set for `CREATE TABLE … FROM SOURCE`, whose origin is that source. */
  readonly isTable?: boolean;
  readonly columns: readonly string[];
  readonly cluster?: ObjectName;
  readonly from: Origin;
  readonly include: readonly Include[];
  readonly envelope?: 'none' | 'upsert' | 'debezium';
  /** The column of `VALUE DECODING ERRORS = INLINE`. */
  readonly errorColumn?: string;
  readonly tables?: TableSelection;
  /** The name in `EXPOSE PROGRESS AS`. */
  readonly progress?: readonly string[];
  /** From `WITH (…)`, before FORMAT or at the end. */
  readonly with: readonly Option[];
}

export type ConnectedSource = CreateSource & { readonly from: ConnectedOrigin };

/** The words that may stand in `INTO … CONNECTION name`. The compiler demands a kind of sink for each. */
export const SINK_DESTINATIONS = ['kafka'] as const;

export type SinkDestination = (typeof SINK_DESTINATIONS)[number];

export interface CreateSink extends Create, Formats {
  readonly kind: 'create-sink';
  readonly cluster?: ObjectName;
  readonly from: ObjectName;
  readonly into: SinkDestination;
  readonly connection: ObjectName;
  readonly options: readonly ConnectorOption[];
  readonly key?: { readonly columns: readonly string[]; readonly enforced: boolean };
  readonly headers?: string;
  readonly envelope?: 'upsert' | 'debezium';
  readonly with: readonly Option[];
}

export type CreateConnector = CreateConnection | CreateSource | CreateSink;
export type ConnectorKind = 'connection' | 'source' | 'sink';

export type ConnectorAction =
  /** An option without a value is dropped. */
  | { readonly kind: 'options'; readonly options: readonly ConnectorOption[]; readonly with: readonly Option[] }
  | { readonly kind: 'rotate-keys'; readonly with: readonly Option[] }
  | { readonly kind: 'resize'; readonly options: readonly Option[] }
  | { readonly kind: 'add-subsources'; readonly tables: readonly TableReference[]; readonly with: readonly Option[] }
  | { readonly kind: 'resync' }
  | { readonly kind: 'refresh-references' }
  | { readonly kind: 'set-from'; readonly from: ObjectName };

export interface AlterConnector {
  readonly kind: 'alter-connector';
  /** A table is one that was created from a source. */
  readonly object: ConnectorKind | 'table';
  readonly name: ObjectName;
  readonly ifExists: boolean;
  readonly action: ConnectorAction;
}

export interface ValidateConnection {
  readonly kind: 'validate-connection';
  readonly name: ObjectName;
}
