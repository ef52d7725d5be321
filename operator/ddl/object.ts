// What a resource asks of the catalog. A user's text reaches SQL only through `identifier` and `literal`, or as the
// query that ends a statement which is sent alone.
import type { SecretValue } from '../api/fields.ts';

/** The types of object, each before the types that it may depend on. */
export const OBJECT_TYPES = [
  'sink',
  'index',
  'materialized-view',
  'view',
  'table',
  'source',
  'connection',
  'secret',
  'cluster',
  'role',
] as const;

export type ObjectType = (typeof OBJECT_TYPES)[number];

/** Database, schema and name; for a cluster or a role, the name alone. */
export type SqlName = readonly string[];

/** How an object that exists under another definition is brought up to date. */
export type UpdateMethod =
  | { readonly kind: 'alter'; readonly sql: string }
  /** `drop-first` and `replace` both recreate the object, so that its data and its dependants are lost. */
  | { readonly kind: 'drop-first' }
  | { readonly kind: 'replace'; readonly sql: string }
  /** Each step leads from an earlier definition to the next. From any other definition, this acts as `drop-first`. */
  | { readonly kind: 'extend'; steps(): Iterable<{ readonly from: string; readonly sql: string; readonly to: string }> }
  /** Hydrate a replacement and swap it in; if the columns differ, `recreate`. */
  | {
      readonly kind: 'swap';
      readonly replacement: SqlName;
      readonly prepare: string;
      readonly apply: string;
      readonly recreate: string;
    };

export interface SqlObject {
  readonly type: ObjectType;
  readonly name: SqlName;
  readonly create: string;
  /** Stands for `create` wherever that is shown or recorded, if it holds a secret. */
  readonly redacted?: string;
  readonly update: UpdateMethod;
  /** The user's query, with which the statements that define the object end. */
  readonly query?: string;
  /** Where the indexes that come with it are kept. */
  readonly cluster?: string;
}

export interface SecretData {
  readonly bytes: Buffer;
  /** Changes when the value does, and gives nothing away about it. */
  readonly version: string;
}

/** The other resources of a namespace, as far as DDL needs them. */
export interface References {
  cluster(reference: string): string;
  role(reference: string): string;
  /** A connection that is no resource is taken to be in the schema of `user`. */
  connection(reference: string, user: SqlName): SqlName;
  /** A source, table or view that is no resource is taken to be in the schema of `user`. */
  relation(reference: string, user: SqlName): SqlName;
  secret(value: SecretValue): SecretData;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function qualified(name: SqlName): string {
  return name.map(identifier).join('.');
}

export function columnList(names: readonly string[]): string {
  return `(${names.map(identifier).join(', ')})`;
}

export function defaultName(resourceName: string): string {
  return resourceName.replaceAll('-', '_');
}

export function itemName(resourceName: string, spec: { database: string; schema: string; name?: string }): SqlName {
  return [spec.database, spec.schema, spec.name ?? defaultName(resourceName)];
}

/** Gives the full name of an object called `name` in the same schema as `item`. */
export function sibling(item: SqlName, name: string): SqlName {
  return item.with(-1, name);
}

/** `(NAME = value, …)` of the options that have a value; empty if none has. */
export function optionList(options: Record<string, string | number | boolean | undefined>): string {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return given.length === 0 ? '' : `(${given.map(([name, value]) => `${name} = ${value}`).join(', ')})`;
}

/** An object that CREATE OR REPLACE redefines. `definition` is what follows CREATE. */
export function replaceable(type: ObjectType, name: SqlName, definition: string): SqlObject {
  const update = {
    kind: type === 'connection' || type === 'secret' ? 'alter' : 'replace',
    sql: `CREATE OR REPLACE ${definition}`,
  } as const;
  return { type, name, create: `CREATE ${definition}`, update };
}

export function keywordOf(type: ObjectType): string {
  return type.replace('-', ' ').toUpperCase();
}

export function dropStatement({ type, name }: { type: ObjectType; name: SqlName }): string {
  return `DROP ${keywordOf(type)} IF EXISTS ${qualified(name)}`;
}
