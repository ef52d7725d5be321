// The system's schemas, and how a relation in them is declared.
import type { Datum } from '../../repr/datum.ts';
import { OID, TEXT, type Type } from '../../repr/type.ts';
import type { Schema } from '../objects.ts';

const FIRST_SYSTEM_OID = 16384;

export function identity(number: number): { id: string; oid: number } {
  return { id: `s${number}`, oid: FIRST_SYSTEM_OID + number };
}

export const MZ_CATALOG: Schema = { kind: 'schema', ...identity(2), name: 'mz_catalog' };
export const MZ_INTERNAL: Schema = { kind: 'schema', ...identity(3), name: 'mz_internal' };
export const PG_CATALOG: Schema = { kind: 'schema', ...identity(4), name: 'pg_catalog' };
export const INFORMATION_SCHEMA: Schema = { kind: 'schema', ...identity(9), name: 'information_schema' };
export const MZ_INTROSPECTION: Schema = { kind: 'schema', ...identity(10), name: 'mz_introspection' };

/** A column's name ends in `?` if it may be null. */
export type Columns = Record<string, Type>;

export const ITEM: Columns = { id: TEXT, oid: OID, schema_id: TEXT, name: TEXT };

/** By name: the number of its id, and its query. */
export type ViewDeclarations = Record<string, [number, string]>;

/** By name: the number of its id, its schema and its columns. */
export type Declarations = Record<string, [number, Schema, Columns]>;

/** A row of one of the declared relations: the relation's name, then the row's values. */
export type RowOf<Declared> = readonly [relation: keyof Declared, ...values: Datum[]];
