// What the catalog holds. Objects never change in place; an id is `u` (user) or `s` (system) and a number, and is
// never used twice.
import type { Scalar } from '../expr/scalar.ts';
import type { Datum } from '../repr/datum.ts';
import type { Column, Type } from '../repr/type.ts';
import type { GrantKind, Privilege } from '../sql/ast/access.ts';
import type { Expr } from '../sql/ast/expression.ts';
import type { Query } from '../sql/ast/query.ts';
import type { Access, Grant } from './access.ts';

/** What an object keeps when it is defined anew. */
export interface Labels {
  /** Read it with `accessOf`. */
  readonly access?: Access;
  /** By the position of a column, from 1; that of the object itself is at 0. */
  readonly comments?: Readonly<Record<number, string>>;
}

interface Named extends Labels {
  readonly id: string;
  readonly oid: number;
  readonly name: string;
  /** The session's `freshet.owner` when the object was last defined: how the operator knows its own. */
  readonly owner?: string;
}

export interface Database extends Named {
  readonly kind: 'database';
}

export interface Schema extends Named {
  readonly kind: 'schema';
  /** Absent for system schemas, which every database sees. */
  readonly databaseId?: string;
  /** For the schema of one session's temporary objects, which is in no database. */
  readonly sessionId?: number;
}

export interface Replica {
  readonly id: string;
  readonly name: string;
  /** These three are the cluster's where they are absent. */
  readonly size?: string;
  readonly disk?: boolean;
  readonly revision?: string;
  /** It is dropped once the replicas that are not retiring are hydrated. */
  readonly retiring?: true;
}

export interface Cluster extends Named {
  readonly kind: 'cluster';
  readonly size: string;
  readonly disk: boolean;
  /** Any text. A new one replaces the replicas. */
  readonly revision?: string;
  /** Its replicas were listed one by one. */
  readonly unmanaged?: true;
  readonly replicas: readonly Replica[];
}

export interface Role extends Named {
  readonly kind: 'role';
  /** If absent, the role can log in only where no password is asked for. */
  readonly login?: boolean;
  readonly superuser: boolean;
  /** A verifier, as `storedPassword` writes it. */
  readonly password?: string;
  readonly memberOf: readonly { readonly roleId: string; readonly grantorId: string }[];
  readonly systemPrivileges: readonly Privilege[];
  /** What its sessions begin with, by the variable's name in lower case. */
  readonly settings: Readonly<Record<string, string>>;
}

/** What is granted on each object of a kind that a role creates, anywhere or in one database or schema. */
export interface DefaultPrivileges extends Named {
  readonly kind: 'default-privileges';
  readonly creatorId: string;
  readonly scope?: { readonly kind: 'database' | 'schema'; readonly id: string };
  readonly on: GrantKind;
  readonly grants: readonly Grant[];
}

export interface NetworkPolicy extends Named {
  readonly kind: 'network-policy';
  /** Each admits the clients in one CIDR block. */
  readonly rules: readonly { readonly name: string; readonly address: string }[];
}

interface InSchema extends Named {
  readonly schemaId: string;
  /** The statement that defines it, with names resolved to ids. */
  readonly sql: string;
  /** The items that the statement names. */
  readonly uses: readonly string[];
}

interface Relational extends InSchema {
  readonly columns: readonly Column[];
  /** How much history is kept at least, if RETAIN HISTORY says. */
  readonly retainMs?: number;
}

export interface Table extends Relational {
  readonly kind: 'table';
  readonly defaults: readonly (Expr | undefined)[];
  /** Once it has gained columns: each column's value in rows that are older than the column. */
  readonly fills?: readonly Datum[];
  readonly checks: readonly { readonly name: string; readonly condition: Scalar; readonly text: string }[];
  readonly keys: readonly { readonly name: string; readonly columns: readonly number[]; readonly primary: boolean }[];
}

export interface View extends Relational {
  readonly kind: 'view';
  /** The depth of its syntax tree, with those of the views that it reads in place of their names. */
  readonly nesting: number;
  readonly query: Query;
}

/** Times in milliseconds. */
export interface RefreshSchedule {
  /** When the view was created. */
  readonly from: number;
  readonly at: readonly number[];
  readonly every: readonly { readonly intervalMs: number; readonly alignedTo: number }[];
}

export interface MaterializedView extends Relational {
  readonly kind: 'materialized-view';
  readonly clusterId: string;
  readonly query: Query;
  readonly refresh?: RefreshSchedule;
  readonly replacementFor?: string;
  /** The positions of the columns that an earlier definition let be null. They stay nullable. */
  readonly onceNullable?: readonly number[];
}

/** A source, a subsource (which has a parent) or a system relation (which has no cluster). */
export interface Source extends Relational {
  readonly kind: 'source';
  /** As `mz_sources` shows it: `kafka`, `subsource`. */
  readonly type: string;
  readonly clusterId?: string;
  readonly parentId?: string;
  /** Set if it was made by `CREATE TABLE … FROM SOURCE`. Statements and system relations then treat it as a table. */
  readonly isTable?: boolean;
  /** The positions of the columns that the upstream has dropped. They stay in the rows, but no query can name them. */
  readonly droppedColumns?: readonly number[];
  /** How many columns it was created with, if it has gained more since. */
  readonly firstWidth?: number;
  /** Which of its parent's outputs a subsource is. */
  readonly output?: number;
  readonly appendOnly: boolean;
  /** Sets of columns that no two rows share, where null counts as a value. */
  readonly keys?: readonly (readonly number[])[];
  /** How often RESYNC has asked that it be read again. */
  readonly resyncs?: number;
  /** JSON that its connector keeps beside the statement, such as what CREATE learnt from the upstream. */
  readonly details?: unknown;
}

export interface Sink extends InSchema {
  readonly kind: 'sink';
  readonly type: string;
  readonly clusterId: string;
  /** The table, source or materialized view whose changes it writes. */
  readonly fromId: string;
  /** How often RESYNC has asked that its contents be written again. */
  readonly resyncs?: number;
  /** As for a source. */
  readonly details?: unknown;
}

export interface Index extends InSchema {
  readonly kind: 'index';
  readonly clusterId: string;
  readonly onId: string;
  /** Over the columns of the relation, by position. */
  readonly keys: readonly Scalar[];
  /** The keys as SQL. */
  readonly keyTexts: readonly string[];
  /** How much history the stored relations beneath it keep at least. */
  readonly retainMs?: number;
}

export interface Secret extends InSchema {
  readonly kind: 'secret';
  /** The value, encrypted. */
  readonly sealed: string;
}

export interface Connection extends InSchema {
  readonly kind: 'connection';
  readonly type: string;
  /** As for a source. */
  readonly details?: unknown;
}

export interface NamedType extends InSchema {
  readonly kind: 'type';
  readonly type: Type;
}

export type Relation = Table | View | MaterializedView | Source;
export type Item = Relation | Index | Sink | Secret | Connection | NamedType;
export type CatalogObject = Database | Schema | Cluster | Role | DefaultPrivileges | NetworkPolicy | Item;

export function isRelation(object: CatalogObject): object is Relation {
  return 'columns' in object;
}

export function isItem(object: CatalogObject): object is Item {
  return 'schemaId' in object;
}

/** The kind by which users know an object. */
export function shownKindOf(object: CatalogObject): CatalogObject['kind'] {
  return object.kind === 'source' && object.isTable ? 'table' : object.kind;
}

export function isDroppedColumn(relation: Relation, position: number): boolean {
  return relation.kind === 'source' && relation.droppedColumns?.includes(position) === true;
}

/** Whether a relation may gain columns, so that a stored statement must record how many it saw. */
export function canGainColumns(object: CatalogObject): object is Table | Source {
  return object.kind === 'table' || (object.kind === 'source' && object.type === 'subsource' && object.sql !== '');
}
