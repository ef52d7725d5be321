// Reads Avro schemas. A reader cannot change what producers have registered, so this takes all that registries and
// other clients take: any text may be a name, and a default is checked only when a message needs it.
import type { SchemaFiles } from '../../registry/client.ts';
import type { TypeMapping } from '../encoding.ts';
import { type LogicalType, logicalTypeOf } from './logical.ts';

export interface AvroField {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: AvroType;
  /** As it is written in JSON, with a bigint for a whole number of more than 15 digits. */
  readonly default: unknown;
}

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;

/** A named type is one object wherever it is used, so a recursive one is a cycle. Others are named by their kind. */
export type AvroType = {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly logical?: LogicalType;
} & (
  | { readonly kind: (typeof PRIMITIVES)[number] }
  | { readonly kind: 'fixed'; readonly size: number }
  | { readonly kind: 'enum'; readonly symbols: readonly string[]; readonly fallback?: string }
  | { readonly kind: 'array' | 'map'; readonly element: AvroType }
  | { readonly kind: 'union'; readonly branches: readonly AvroType[] }
  | { readonly kind: 'record'; readonly fields: AvroField[] }
);

export type AvroRecord = AvroType & { kind: 'record' };
export type AvroUnion = AvroType & { kind: 'union' };

type Written = Readonly<Record<string, unknown>>;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WHOLE_NUMBER = '\0whole number';

/** `JSON.parse` rounds whole numbers beyond 2^53, so those pass through it as text. */
function parseExactJson(text: string): unknown {
  const parsed = JSON.parse(text);
  if (!/\d{16}/.test(text)) return parsed;
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) ? JSON.stringify({ [WHOLE_NUMBER]: token }) : token,
  );
  return JSON.parse(marked, (_, value) => (value?.[WHOLE_NUMBER] ? BigInt(value[WHOLE_NUMBER]) : value));
}

function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && !value.includes('\0');
}

function namesIn(list: unknown, what: string): string[] {
  if (Array.isArray(list) && list.every(isName)) return list;
  throw new Error(`${what} must be a list of names`);
}

function checkDistinct(names: readonly string[], what: string): void {
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated !== undefined) throw new Error(`${what} has "${repeated}" more than once`);
}

function fullName(name: string, namespace: string): string {
  return name.includes('.') || namespace === '' ? name.replace(/^\./, '') : `${namespace}.${name}`;
}

export function shortName(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

class Parser {
  readonly #mapping: TypeMapping | undefined;
  readonly #named = new Map<string, AvroType>();

  constructor(mapping: TypeMapping | undefined) {
    this.#mapping = mapping;
  }

  type(schema: unknown, namespace: string): AvroType {
    if (Array.isArray(schema)) return this.#union(schema, namespace);
    const written = (typeof schema === 'string' ? { type: schema } : (schema ?? {})) as Written;
    const { type: kind } = written;
    if (typeof kind === 'object' && kind !== null) return this.type(kind, namespace);
    if (typeof kind !== 'string') throw new Error('a type must be a name, a list, or an object with a "type"');
    const primitive = PRIMITIVES.find((candidate) => candidate === kind);
    if (primitive) return { kind: primitive, name: kind, logical: logicalTypeOf(kind, written, this.#mapping) };
    if (kind === 'array' || kind === 'map') {
      const inner = typeof written.namespace === 'string' ? written.namespace : namespace;
      return { kind, name: kind, element: this.type(kind === 'map' ? written.values : written.items, inner) };
    }
    if (['record', 'error', 'enum', 'fixed'].includes(kind) && !this.#refersTo(schema, kind, namespace))
      return this.#define(kind === 'error' ? 'record' : kind, written, namespace);
    const known = this.#named.get(fullName(kind, namespace)) ?? this.#named.get(kind);
    if (known === undefined) throw new Error(`the type "${kind}" is not defined`);
    return known;
  }

  /** A type may itself be named `record`, for instance. */
  #refersTo(schema: unknown, name: string, namespace: string): boolean {
    return typeof schema === 'string' && this.#named.has(fullName(name, namespace));
  }

  #union(schemas: readonly unknown[], namespace: string): AvroType {
    const branches = schemas.map((schema) => this.type(schema, namespace));
    if (branches.length === 0) throw new Error('a union has no branch');
    if (branches.some(({ kind }) => kind === 'union')) throw new Error('a union is a branch of another');
    const names = branches.map(({ name }) => name);
    checkDistinct(names, 'a union');
    return { kind: 'union', name: 'union', branches };
  }

  #define(kind: string, written: Written, outer: string): AvroType {
    const namespace = typeof written.namespace === 'string' ? written.namespace : outer;
    const name = isName(written.name) ? fullName(written.name, namespace) : kind;
    const aliases = namesIn(written.aliases ?? [], `the aliases of ${name}`);
    const add = (type: AvroType): AvroType => {
      if (isName(written.name) && this.#named.has(name)) throw new Error(`the type "${name}" is defined twice`);
      if (isName(written.name)) this.#named.set(name, type);
      return type;
    };
    if (kind === 'enum') {
      const symbols = namesIn(written.symbols, `the symbols of ${name}`);
      return add({ kind, name, aliases, symbols, fallback: symbols.find((symbol) => symbol === written.default) });
    }
    if (kind === 'fixed') {
      const size = written.size as number;
      if (!Number.isInteger(size) || size < 0) throw new Error(`the size of ${name} must be a whole number`);
      return add({ kind, name, aliases, size, logical: logicalTypeOf(`fixed${size}`, written, this.#mapping) });
    }
    if (!Array.isArray(written.fields)) throw new Error(`the record ${name} has no list of fields`);
    const layout = written.fields.map((field: Written | null) => [field?.name, field?.type].map(String).join(' '));
    const logical = logicalTypeOf(`record(${layout.join(', ')})`, { 'connect.name': name }, this.#mapping);
    const fields: AvroField[] = [];
    // It is listed before its fields are read, since they may refer to it.
    const record = add({ kind: 'record', name, aliases, fields, logical });
    const inner = isName(written.name) ? name.slice(0, Math.max(name.lastIndexOf('.'), 0)) : namespace;
    for (const field of written.fields) fields.push(this.#field(field ?? {}, name, inner));
    const names = fields.map((field) => field.name);
    checkDistinct(names, `the record ${name}`);
    return record;
  }

  #field({ name, type, aliases, default: fallback }: Written, record: string, namespace: string): AvroField {
    if (!isName(name)) throw new Error(`a field of ${record} has no name`);
    return {
      name,
      aliases: namesIn(aliases ?? [], `the aliases of ${record}.${name}`),
      type: this.type(type, namespace),
      default: fallback,
    };
  }
}

/** Gives the type of the last file. It may use those that the others define. */
export function parseAvro(files: SchemaFiles, mapping: TypeMapping | undefined): AvroType {
  const parser = new Parser(mapping);
  const types = files.map(({ text }) => parser.type(parseExactJson(text.replace(/^\ufeff/, '')), ''));
  return types[types.length - 1];
}
