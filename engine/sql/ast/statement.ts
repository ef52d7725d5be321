// Statements. A `position` is an offset in the parsed text; identifiers are already folded to lower case.
import type { AccessStatement, GrantKind, RoleName } from './access.ts';
import type { ClusterStatement } from './cluster.ts';
import type { AlterConnector, CreateConnector, ValidateConnection } from './connector.ts';
import type { Expr, TypeName } from './expression.ts';
import type { LabelStatement } from './label.ts';
import type { Delete, Insert, Query, Update } from './query.ts';

/** A possibly qualified name. The binder fills in `id`, which the catalog's form prints: `[u7 AS "db"."s"."t"]`. */
export interface ObjectName {
  readonly parts: readonly string[];
  readonly position: number;
  id?: string;
  /** How many columns a table had when the name was resolved. It is printed with the id: `[u7 AS t VERSION 3]`. */
  version?: number;
}

/** The name of a column, where it is written. */
export interface PlacedName {
  readonly name: string;
  readonly position: number;
}

/** `NAME [=] value`. A name of several words has single spaces and is in upper case: `REPLICATION FACTOR`. */
export interface Option {
  readonly name: string;
  readonly value?: OptionValue;
  readonly position: number;
}

export type OptionValue =
  | { readonly kind: 'string' | 'number'; readonly text: string }
  | { readonly kind: 'boolean'; readonly value: boolean }
  /** `secret` is `SECRET name`. */
  | { readonly kind: 'name' | 'secret'; readonly name: ObjectName }
  | { readonly kind: 'list'; readonly items: readonly OptionValue[] };

export type ItemKind =
  'table' | 'view' | 'materialized-view' | 'index' | 'secret' | 'connection' | 'source' | 'sink' | 'type';
export type ObjectKind = ItemKind | 'database' | 'schema' | 'cluster' | 'role' | 'network-policy';

/** What CREATE does when the name is taken. */
export type IfExists = 'error' | 'skip' | 'replace';

export interface Create {
  readonly name: ObjectName;
  readonly ifExists: IfExists;
}

export interface ColumnDefinition {
  readonly name: string;
  readonly type: TypeName;
  readonly notNull: boolean;
  readonly default?: Expr;
  readonly position: number;
}

/** PRIMARY KEY or UNIQUE, whether written on a column or on the table. */
export interface KeyDefinition {
  readonly primary: boolean;
  readonly name?: string;
  readonly columns: readonly string[];
  readonly position: number;
}

/** CHECK, whether written on a column or on the table. */
export interface CheckDefinition {
  readonly name?: string;
  readonly condition: Expr;
  readonly position: number;
}

export interface TableElements {
  readonly columns: readonly ColumnDefinition[];
  readonly keys: readonly KeyDefinition[];
  readonly checks: readonly CheckDefinition[];
}

export interface AlterTable {
  readonly kind: 'alter-table';
  readonly name: ObjectName;
  readonly ifExists: boolean;
  readonly add: TableElements;
  /** Said of all the columns. */
  readonly ifNotExists: boolean;
}

/** `[name] (column, …)` after INDEX or FAMILY. */
export interface ColumnGroup {
  readonly name?: string;
  readonly columns: readonly string[];
}

export interface CreateTable extends Create, TableElements {
  readonly kind: 'create-table';
  readonly temporary: boolean;
  readonly with: readonly Option[];
  /** CockroachDB's INDEX clauses. Each creates an index with the table. */
  readonly indexes: readonly ColumnGroup[];
  /** CockroachDB's FAMILY clauses. They change nothing, and a notice says so. */
  readonly families: readonly ColumnGroup[];
}

export interface CreateView extends Create {
  readonly kind: 'create-view';
  readonly temporary: boolean;
  readonly columns: readonly string[];
  readonly query: Query;
}

export type Refresh =
  | { readonly kind: 'on-commit' | 'at-creation' }
  | { readonly kind: 'at'; readonly time: Expr }
  | { readonly kind: 'every'; readonly interval: string; readonly alignedTo?: Expr };

export interface CreateMaterializedView extends Create {
  readonly kind: 'create-materialized-view';
  readonly columns: readonly string[];
  /** `CREATE REPLACEMENT MATERIALIZED VIEW name FOR target`. */
  readonly replacementFor?: ObjectName;
  readonly cluster?: ObjectName;
  readonly refresh: readonly Refresh[];
  /** The options other than REFRESH. */
  readonly with: readonly Option[];
  readonly query: Query;
}

export interface CreateIndex {
  readonly kind: 'create-index';
  readonly name?: string;
  readonly ifExists: IfExists;
  readonly on: ObjectName;
  readonly cluster?: ObjectName;
  /** Absent for CREATE DEFAULT INDEX. */
  readonly keys?: readonly Expr[];
  readonly with?: readonly Option[];
}

export interface CreateType extends Create {
  readonly kind: 'create-type';
  readonly as:
    | { readonly kind: 'list'; readonly element: TypeName }
    | { readonly kind: 'map'; readonly key: TypeName; readonly value: TypeName }
    | { readonly kind: 'record'; readonly fields: readonly { readonly name: string; readonly type: TypeName }[] };
}

export interface Drop {
  readonly kind: 'drop';
  readonly object: ObjectKind;
  readonly names: readonly ObjectName[];
  readonly ifExists: boolean;
  readonly cascade: boolean;
}

export interface AsOf {
  readonly time: Expr;
  readonly atLeast: boolean;
}

export interface Select {
  readonly kind: 'select';
  readonly query: Query;
  readonly asOf?: AsOf;
}

/** Also TAIL. `SUBSCRIBE name` is parsed as `SELECT * FROM name`. */
export interface Subscribe {
  readonly kind: 'subscribe';
  readonly query: Query;
  readonly with: readonly Option[];
  readonly asOf?: AsOf;
  readonly upTo?: Expr;
  readonly envelope?: { readonly kind: 'upsert' | 'debezium'; readonly key: readonly PlacedName[] };
  /** WITHIN TIMESTAMP ORDER BY. */
  readonly order: readonly (PlacedName & { readonly descending: boolean; readonly nullsFirst: boolean })[];
}

export interface Explain {
  readonly kind: 'explain';
  readonly stage: 'raw' | 'decorrelated' | 'optimized' | 'physical' | 'analyze';
  readonly target:
    | Select
    | CreateView
    | CreateMaterializedView
    | CreateIndex
    | { readonly kind: 'object'; readonly object: 'view' | 'materialized-view' | 'index'; readonly name: ObjectName };
}

export type ShowFilter =
  { readonly kind: 'like'; readonly pattern: string } | { readonly kind: 'where'; readonly condition: Expr };

type AccessListing = 'privilege' | 'default-privilege' | 'role-membership';

export interface ShowObjects {
  readonly kind: 'show-objects';
  readonly object: ObjectKind | AccessListing | 'object' | 'column' | 'subsource' | 'cluster-replica';
  /** The schema, or the database for schemas. */
  readonly from?: ObjectName;
  /** The relation of SHOW COLUMNS FROM and SHOW INDEXES ON; the source of SHOW SUBSOURCES ON. */
  readonly on?: ObjectName;
  readonly cluster?: ObjectName;
  /** `SHOW PRIVILEGES ON TABLES FOR role`. */
  readonly onAll?: GrantKind | 'system';
  readonly role?: RoleName;
  readonly filter?: ShowFilter;
}

export interface TransactionModes {
  readonly readOnly?: boolean;
  /** In lower case: `repeatable read`. */
  readonly isolation?: string;
}

export type CreateItem =
  | CreateTable
  | CreateView
  | CreateMaterializedView
  | CreateIndex
  | CreateConnector
  | CreateType
  | (Create & { readonly kind: 'create-secret'; readonly value: Expr });

export type Statement =
  | Select
  | Subscribe
  | Insert
  | Update
  | Delete
  | Explain
  | CreateItem
  | (Create & { readonly kind: 'create-database' })
  | (Create & { readonly kind: 'create-schema' })
  | ClusterStatement
  | AccessStatement
  | LabelStatement
  | AlterConnector
  | ValidateConnection
  | { readonly kind: 'alter-secret'; readonly name: ObjectName; readonly ifExists: boolean; readonly value: Expr }
  | { readonly kind: 'apply-replacement'; readonly name: ObjectName; readonly replacement: ObjectName }
  | AlterTable
  /** `SET (RETAIN HISTORY …)`; for RESET, `with` is empty. */
  | {
      readonly kind: 'alter-retention';
      readonly object: 'table' | 'source' | 'materialized-view' | 'index';
      readonly name: ObjectName;
      readonly ifExists: boolean;
      readonly with: readonly Option[];
    }
  /** Without values, RESET; without a name too, RESET ALL. */
  | { readonly kind: 'alter-system'; readonly name?: string; readonly values?: readonly string[] }
  | { readonly kind: 'truncate'; readonly names: readonly ObjectName[] }
  | Drop
  | ShowObjects
  | {
      readonly kind: 'show-create';
      readonly object: ItemKind | 'cluster';
      readonly name: ObjectName;
      readonly redacted: boolean;
    }
  /** Without a name, SHOW ALL. */
  | { readonly kind: 'show-variable'; readonly name?: string }
  /** Without values, RESET or SET … TO DEFAULT. A dotted name keeps its dots. */
  | { readonly kind: 'set'; readonly name: string; readonly values?: readonly string[]; readonly local: boolean }
  | { readonly kind: 'reset-all' | 'unlisten-all' }
  | { readonly kind: 'discard'; readonly what: 'all' | 'temp' | 'plans' | 'sequences' }
  | (TransactionModes & { readonly kind: 'begin' })
  /** SET TRANSACTION; for the session, SET SESSION CHARACTERISTICS. */
  | (TransactionModes & { readonly kind: 'set-transaction'; readonly forSession: boolean })
  | { readonly kind: 'commit' | 'rollback' }
  | { readonly kind: 'savepoint' | 'release' | 'rollback-to'; readonly name: string }
  /** Without a `url`, the data goes to or comes from the client. */
  | {
      readonly kind: 'copy-to';
      readonly source: Select | Subscribe;
      readonly url?: string;
      readonly with: readonly Option[];
    }
  | {
      readonly kind: 'copy-from';
      readonly table: ObjectName;
      readonly columns: readonly PlacedName[];
      readonly url?: string;
      readonly with: readonly Option[];
    }
  | { readonly kind: 'declare'; readonly cursor: string; readonly source: Select | Subscribe }
  | {
      readonly kind: 'fetch';
      readonly cursor: string;
      readonly count: number | 'all';
      readonly with: readonly Option[];
    }
  /** Without a cursor, CLOSE ALL. */
  | { readonly kind: 'close'; readonly cursor?: string }
  | {
      readonly kind: 'prepare';
      readonly name: string;
      readonly types: readonly TypeName[];
      readonly statement: Statement;
    }
  | { readonly kind: 'execute'; readonly name: string; readonly args: readonly Expr[] }
  /** Without a name, DEALLOCATE ALL. */
  | { readonly kind: 'deallocate'; readonly name?: string };
