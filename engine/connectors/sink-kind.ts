// What a kind of sink provides. A kind lives in a folder of its own, and is registered in sink-kinds.ts.
//
// `create` runs once, in CREATE SINK, and the details that it gives are stored with the statement. `describe` turns
// the statement and those details into plain data, at every start of the coordinator. `write` runs on a replica, which
// is sent that data. A kind imports its client libraries only inside `write`.
//
// A clause that is not in `clauses` is refused before the kind sees the statement, and so is an unknown option in WITH.
// The kind checks the rest itself, in `describe`: the options in parentheses (with `Options`, which refuses unknown
// ones), that CONNECTION names a connection of its type (with `connectionNamed`), that the clauses which it needs are
// present, and that it supports the format and the envelope that they name.
import type { SystemRow } from '../catalog/system-rows.ts';
import type { BindContext } from '../plan/context.ts';
import type { Column } from '../repr/type.ts';
import type { CreateSink } from '../sql/ast/connector.ts';
import type { ConnectionContext } from './connection/context.ts';
import type { SinkContext, SinkShape } from './sink.ts';

/** The optional clauses of CREATE SINK, as error messages name them. */
export type SinkClause = 'KEY' | 'HEADERS' | 'FORMAT' | 'KEY FORMAT' | 'ENVELOPE';

export type DescribeSinkContext = ConnectionContext & BindContext;

export interface CreateSinkContext extends DescribeSinkContext {
  /** Tells this environment from others that write to the same destination. */
  readonly environmentId: string;
}

export interface RunSinkContext extends DescribeSinkContext {
  /** How often RESYNC has asked that the sink's contents be written again. */
  readonly resyncs: number;
  /** The setting kafka_transaction_timeout. */
  readonly transactionTimeoutMs: number;
}

export interface SinkPlan<Description> extends Pick<SinkShape, 'key' | 'width'> {
  readonly description: Description;
  /** The ids of the secrets that `write` needs. */
  readonly secrets: string[];
}

export interface SinkKind<Description, Details = unknown> {
  /** Names the kind in error messages: "a Kafka sink". */
  readonly title: string;
  /** The clauses that the kind takes. Any other is refused. */
  readonly clauses: readonly SinkClause[];
  /** Checks a new sink, and fixes what no later change may move. The details are JSON, and must stay readable. */
  create(statement: CreateSink, context: CreateSinkContext): Details;
  /** Gives the details after ALTER SINK … SET FROM. `formerName` names the relation that the sink wrote until now. */
  repoint(statement: CreateSink, details: Details, formerName: string, context: BindContext): Details;
  /** Gives the details after a replacement has let more columns of the input be null. Without it, they stay the same. */
  loosen?(statement: CreateSink, details: Details, columns: readonly Column[]): Details;
  /** Does no I/O. */
  describe(statement: CreateSink, details: Details, context: RunSinkContext): SinkPlan<Description>;
  /** The sink's rows in the system relations of its own kind. */
  systemRows?(id: string, sink: Description): SystemRow[];
  /** Writes until it is stopped. If it rejects, the sink shows as stalled with the error, and is started again. */
  write(sink: Description, context: SinkContext): Promise<void>;
}
