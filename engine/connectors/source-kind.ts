// What a kind of source provides. A kind lives in a folder of its own, and is registered in source-kinds.ts.
//
// A source goes through three steps. `discover` runs once, in CREATE SOURCE, and what it learns is stored with the
// statement. `describe` turns the statement and those details into plain data, at every start of the coordinator.
// `reader` runs on a replica, which is sent that data. Replicas load the registered kinds too, so a kind imports its
// client libraries only inside the steps that need them.
//
// A clause that is not in `clauses` is refused before the kind sees the statement. The kind checks the rest itself: the
// options in parentheses (with `Options`, which refuses unknown ones), that CONNECTION names a connection of its type
// (with `connectionNamed`), that the clauses which it needs are present, and that it supports what they name.
import type { Table } from '../catalog/objects.ts';
import type { SystemRow } from '../catalog/system-rows.ts';
import type { Scalar } from '../expr/scalar.ts';
import type { BindContext } from '../plan/context.ts';
import type { CreateSource, Origin, TableSelection } from '../sql/ast/connector.ts';
import type { Expr } from '../sql/ast/expression.ts';
import type { Clock } from '../timing/clock.ts';
import type { ChosenTable, Offer, UpstreamTable } from './cdc/tables.ts';
import type { ConnectionContext } from './connection/context.ts';
import type { Dialer, Reach } from './connection/dialer.ts';
import type { Attempt, SourceContext, SourceOutput } from './source.ts';

/** The optional clauses of CREATE SOURCE, as error messages name them. */
export type Clause =
  | 'a list of columns'
  | 'FORMAT'
  | 'KEY FORMAT'
  | 'INCLUDE'
  | 'this ENVELOPE'
  | 'FOR ALL TABLES'
  | 'FOR TABLES or FOR SCHEMAS'
  | 'EXPOSE PROGRESS';

export interface DiscoverContext extends ConnectionContext, Pick<BindContext, 'notice'> {
  readonly reach: Reach;
  readonly clock: Clock;
}

export interface Discovered<Details = unknown> {
  /** JSON that is stored with the statement. What a release has stored must stay readable. */
  readonly details?: Details;
  /** The upstream tables that become subsources. */
  readonly tables?: readonly ChosenTable[];
}

export interface DescribeContext extends ConnectionContext, BindContext {
  readonly filesRoot?: string;
  /** Set for a source that exists already: if the files root no longer admits its path, it stalls when it runs. */
  readonly restoring?: boolean;
  /** The upstream tables of a database source's subsources. */
  readonly tables?: readonly UpstreamTable[];
  /** Gives a name that is unique to this source among all environments. */
  uniqueName(connectionId: string): string;
}

/** The binder is passed in, so that a replica can load a kind without it. */
export type BindCondition = (table: Table, condition: Expr) => Scalar;

export interface Described<Description> {
  readonly description: Description;
  /** The source's own output, followed by those of the subsources that always come with it. */
  readonly outputs: readonly SourceOutput[];
}

/** Something that a source creates upstream, and that the coordinator removes once the source is dropped. */
export interface LeftoverKind<Description, Leftover extends object = object> {
  /** Begins the key of the entry in which the store keeps a leftover (docs/storage.md). */
  readonly keyPrefix: string;
  /** JSON that names the leftover and the way to it. The secrets that it mentions are stored with it. */
  of(source: Description): Leftover;
  /** Must succeed if the leftover is already gone. */
  remove(leftover: Leftover, dialer: Dialer): Promise<void>;
  /** The row that tells users why the leftover has not been removed yet. */
  systemRow(leftover: Leftover, error: string): SystemRow;
}

export interface SourceKind<From extends Origin, Description, Details = unknown> {
  /** Names the kind in error messages: "a Kafka source". */
  readonly title: string;
  /** The clauses that the kind takes. EXPOSE PROGRESS among them gives it a progress subsource, at `PROGRESS_OUTPUT`. */
  readonly clauses: readonly Clause[];
  /** Whether `describe` reads the options in WITH. If it does not, any option there is refused. */
  readonly readsWith?: boolean;
  /** Whether reads wait for the first append, whose mark says if the first read is complete with it. */
  readonly hasFirstRead?: boolean;
  /** What the offsets in the kind's statistics count: "messages". */
  readonly offsetUnit?: string;
  /** Tells the user what to do when two columns would have the same name. */
  readonly duplicateColumnHint?: string;
  /** Asks the upstream for what `describe` will need. */
  discover?(statement: CreateSource & { readonly from: From }, context: DiscoverContext): Promise<Discovered<Details>>;
  /** Does no I/O, and gives the same outputs whenever it is called with the same statement and details. */
  describe(
    statement: CreateSource & { readonly from: From },
    details: Details,
    context: DescribeContext,
    bindCondition: BindCondition,
  ): Described<Description>;
  /** Prepares to read on a replica. A kind that no replica reads, such as a webhook, has none. */
  reader?(source: Description, context: SourceContext): Promise<Attempt>;
  /** Lists the upstream's tables, for a kind whose tables are subsources. */
  offer?(this: void, source: Description, dialer: Dialer, selection?: TableSelection): Promise<Offer>;
  /** Lists the tables of a kind that makes them up, and so has no upstream to ask. */
  fixedTables?(source: Description): readonly SourceOutput[];
  /**
   * Set for a kind whose tables each read the upstream by themselves. Such a table is described as a source of this
   * kind, with the clauses of its own statement and the origin of its source.
   */
  readonly tablesReadAlone?: {
    /** The name that REFERENCE may give. */
    reference(source: Description): string;
    /** The details of a new table, given what it has discovered and those of its source. */
    tableDetails(own: Details, ofSource: Details): Details;
    /** The details with which the source stores no rows of its own, or undefined if it was made to be read itself. */
    withoutRows(statement: CreateSource, details: Details): Details | undefined;
  };
  /** Whether the kind, or a subsource of it, can carry out RESYNC. */
  readonly canResync?: boolean;
  /** The rows that a table of the source has in the kind's own system relations. `path` is its name upstream. */
  tableRows?(id: string, source: Description, path: readonly string[]): SystemRow[];
  /** The rows that the source with this id has in the kind's own system relations. */
  systemRows?(id: string, source: Description): SystemRow[];
  /** The same for rows that have the source's full name, which are rebuilt when it is renamed. */
  namedRows?(id: string, fullName: readonly string[]): SystemRow[];
  readonly leftover?: LeftoverKind<Description>;
}
