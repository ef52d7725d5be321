// SQL types as plain data: they travel inside plans, and compare by structure.

export type SimpleKind =
  | 'unknown' // A string literal, NULL or parameter that no context has typed yet.
  | 'bool'
  | 'int2'
  | 'int4'
  | 'int8'
  | 'uint2'
  | 'uint4'
  | 'uint8'
  | 'float4'
  | 'float8'
  | 'text'
  | 'name'
  | 'char' // The one-byte "char"; char(n) is `bpchar`.
  | 'bytea'
  | 'date'
  | 'time'
  | 'interval'
  | 'uuid'
  | 'jsonb'
  | 'oid'
  | 'regclass'
  | 'regproc'
  | 'regtype'
  | 'mz_timestamp';

/** Marks a type made by CREATE TYPE. */
export interface CustomType {
  readonly id: string;
  readonly oid: number;
  readonly name: string;
}

export interface Field {
  readonly name: string;
  readonly type: Type;
}

export type Type =
  | { readonly kind: Exclude<SimpleKind, 'unknown'> }
  /** `isNull` tells a bare NULL from a string or a parameter, whose text could be anything. */
  | { readonly kind: 'unknown'; readonly isNull?: true }
  /** `textScale` is how many places a computed value is padded to when it becomes text. It is no part of the type's identity. */
  | { readonly kind: 'numeric'; readonly precision?: number; readonly scale?: number; readonly textScale?: number }
  | { readonly kind: 'varchar' | 'bpchar'; readonly length?: number }
  | { readonly kind: 'timestamp' | 'timestamptz'; readonly precision?: number }
  /** A `vector` is PostgreSQL's int2vector: it counts from 0, and is written with spaces. */
  | { readonly kind: 'array'; readonly element: Type; readonly vector?: true }
  | { readonly kind: 'range'; readonly element: Type }
  | { readonly kind: 'list' | 'map'; readonly element: Type; readonly custom?: CustomType }
  | { readonly kind: 'record'; readonly fields: readonly Field[]; readonly custom?: CustomType };

export interface Column extends Field {
  readonly nullable: boolean;
}

export const UNKNOWN: Type = { kind: 'unknown' };
export const BOOL: Type = { kind: 'bool' };
export const INT2: Type = { kind: 'int2' };
export const INT4: Type = { kind: 'int4' };
export const INT8: Type = { kind: 'int8' };
export const UINT4: Type = { kind: 'uint4' };
export const UINT8: Type = { kind: 'uint8' };
export const FLOAT4: Type = { kind: 'float4' };
export const FLOAT8: Type = { kind: 'float8' };
export const NUMERIC: Type = { kind: 'numeric' };
export const TEXT: Type = { kind: 'text' };
export const BYTEA: Type = { kind: 'bytea' };
export const DATE: Type = { kind: 'date' };
export const TIME: Type = { kind: 'time' };
export const TIMESTAMP: Type = { kind: 'timestamp' };
export const TIMESTAMPTZ: Type = { kind: 'timestamptz' };
export const INTERVAL: Type = { kind: 'interval' };
export const UUID: Type = { kind: 'uuid' };
export const JSONB: Type = { kind: 'jsonb' };
export const OID: Type = { kind: 'oid' };
export const MZ_TIMESTAMP: Type = { kind: 'mz_timestamp' };
export const INT2VECTOR: Type = { kind: 'array', element: INT2, vector: true };
