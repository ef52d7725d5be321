// The Avro schema of what a sink writes (docs/sinks.md).
import type { Relation } from '../../../catalog/objects.ts';
import { SqlError } from '../../../repr/error.ts';
import type { Column, Field, Type } from '../../../repr/type.ts';
import type { RegistryFormat, SchemaDoc } from '../../../sql/ast/connector.ts';
import { Options } from '../../options.ts';

export type Side = 'key' | 'value';

const OPTIONS = [
  'AVRO KEY FULLNAME',
  'AVRO VALUE FULLNAME',
  'NULL DEFAULTS',
  'KEY COMPATIBILITY LEVEL',
  'VALUE COMPATIBILITY LEVEL',
] as const;
const LEVELS = ['BACKWARD', 'BACKWARD_TRANSITIVE', 'FORWARD', 'FORWARD_TRANSITIVE', 'FULL', 'FULL_TRANSITIVE', 'NONE'];
const NAMESPACE = 'com.materialize.sink';

/** The scale for a numeric that declares none, and so may have 39 digits on either side of its point. */
export const DEFAULT_SCALE = 39;
export const FIXED_SIZES: Partial<Record<Type['kind'], number>> = {
  uint2: 2,
  uint4: 4,
  oid: 4,
  uint8: 8,
  interval: 16,
};

const SIMPLE_SCHEMAS: Partial<Record<Type['kind'], unknown>> = {
  bool: 'boolean',
  int2: 'int',
  int4: 'int',
  int8: 'long',
  float4: 'float',
  float8: 'double',
  bytea: 'bytes',
  date: { type: 'int', logicalType: 'date' },
  time: { type: 'long', logicalType: 'time-micros' },
  uuid: { type: 'string', logicalType: 'uuid' },
  jsonb: { type: 'string', 'connect.name': 'io.debezium.data.Json' },
};

export function avroOptionsOf({ options: given, strategies }: RegistryFormat, side: Side) {
  if (strategies.key ?? strategies.value)
    throw new SqlError('syntax_error', 'KEY STRATEGY and VALUE STRATEGY are for sources');
  const options = new Options(given, "a sink's format", OPTIONS);
  const word = side === 'key' ? 'KEY' : 'VALUE';
  const fullName = options.text(`AVRO ${word} FULLNAME`) ?? (side === 'key' ? 'row' : 'envelope');
  if (!/^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/.test(fullName))
    throw options.invalid(`AVRO ${word} FULLNAME`, 'must be a name in Avro');
  return {
    fullName,
    hasNullDefaults: options.boolean('NULL DEFAULTS') ?? false,
    compatibility: options.choice(`${word} COMPATIBILITY LEVEL`, LEVELS),
  };
}

/** Turns the fields' names into the ASCII words that Avro allows, and numbers those that come out alike. */
export function avroNames(fields: readonly Field[]): string[] {
  const taken = new Set<string>();
  return fields.map(({ name }) => {
    const stem = name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
    let unique = stem;
    for (let n = 1; taken.has(unique); n++) unique = `${stem}${n}`;
    taken.add(unique);
    return unique;
  });
}

export function isInMilliseconds(type: Type): boolean {
  return 'precision' in type && (type.precision ?? 6) <= 3;
}

export interface SchemaRequest {
  readonly side: Side;
  readonly format: RegistryFormat;
  readonly relation: Relation;
  readonly columns: readonly Column[];
  readonly isDebezium: boolean;
  /** The name by which DOC ON may know the relation, if the sink has been pointed at another since. */
  readonly formerName?: string;
}

/** Says whether a DOC ON names this type, or the relation. */
type Owner = (name: string | undefined) => boolean;

function customName(type: Type): string | undefined {
  return 'custom' in type ? type.custom?.name.split('.').at(-1) : undefined;
}

function recordsIn(type: Type): (Type & { kind: 'record' })[] {
  if (type.kind === 'record') return [type, ...type.fields.flatMap((field) => recordsIn(field.type))];
  return 'element' in type ? recordsIn(type.element) : [];
}

function checkDoc({ on, parts, position }: SchemaDoc, relation: Relation): void {
  const owners = relation.columns
    .flatMap(({ type }) => recordsIn(type))
    .map((type) => ({ name: customName(type), fields: type.fields }));
  const isKnown = [{ name: relation.name, fields: relation.columns }, ...owners].some(({ name, fields }) =>
    on === 'type'
      ? name === parts.at(-1)
      : name === (parts.at(-2) ?? relation.name) && fields.some((field) => field.name === parts.at(-1)),
  );
  if (!isKnown)
    throw new SqlError('undefined_object', `DOC ON names ${parts.join('.')}, which the sink does not write`, {
      position,
    });
}

class SchemaWriter {
  readonly #request: SchemaRequest;
  readonly #hasNullDefaults: boolean;
  readonly #declared = new Set<string>();
  #records = 0;

  constructor(request: SchemaRequest, hasNullDefaults: boolean) {
    this.#request = request;
    this.#hasNullDefaults = hasNullDefaults;
  }

  /** The relation's comments are the docs that DOC ON does not give. */
  row(name: string): object {
    const { relation, columns, formerName } = this.#request;
    const isOwner: Owner = (owner = relation.name) => owner === relation.name || owner === formerName;
    const commentOn = (column: Field) =>
      relation.comments?.[relation.columns.findIndex((other) => other.name === column.name) + 1];
    return this.#record(name, columns, isOwner, relation.comments?.[0], commentOn);
  }

  nullable(name: string, schema: unknown): object {
    return { name, type: ['null', schema], ...(this.#hasNullDefaults && { default: null }) };
  }

  #record(
    name: string,
    fields: readonly (Field | Column)[],
    isOwner: Owner,
    comment?: string,
    commentOn?: (field: Field) => string | undefined,
  ): object {
    const names = avroNames(fields);
    const fieldSchemas = fields.map((field, i) => {
      const schema = this.#schemaOf(field.type);
      const doc = this.#doc(({ on, parts }) => on === 'column' && isOwner(parts.at(-2)) && parts.at(-1) === field.name);
      const isRequired = 'nullable' in field && !field.nullable;
      return {
        ...(isRequired ? { name: names[i], type: schema } : this.nullable(names[i], schema)),
        doc: doc ?? commentOn?.(field),
      };
    });
    const doc = this.#doc(({ on, parts }) => on === 'type' && isOwner(parts.at(-1))) ?? comment;
    return { type: 'record', name, doc, fields: fieldSchemas };
  }

  /** Finds a matching DOC ON. One that names this side takes precedence over one for both sides. */
  #doc(matches: (doc: SchemaDoc) => boolean): string | undefined {
    const docs = this.#request.format.docs.filter(matches);
    return (docs.find(({ side }) => side === this.#request.side) ?? docs.find(({ side }) => side === undefined))?.text;
  }

  #schemaOf(type: Type): unknown {
    switch (type.kind) {
      case 'numeric':
        return {
          type: 'bytes',
          logicalType: 'decimal',
          precision: type.scale === undefined ? 81 : 39,
          scale: type.scale ?? DEFAULT_SCALE,
        };
      case 'timestamp':
      case 'timestamptz':
        return { type: 'long', logicalType: isInMilliseconds(type) ? 'timestamp-millis' : 'timestamp-micros' };
      case 'array':
      case 'list':
        return { type: 'array', items: ['null', this.#schemaOf(type.element)] };
      case 'map':
        return { type: 'map', values: ['null', this.#schemaOf(type.element)] };
      case 'record':
        return this.#record(
          `${NAMESPACE}.record${this.#records++}`,
          type.fields,
          (owner) => owner !== undefined && owner === customName(type),
        );
      default:
        return SIMPLE_SCHEMAS[type.kind] ?? this.#fixed(type) ?? 'string';
    }
  }

  #fixed({ kind }: Type): unknown {
    const size = FIXED_SIZES[kind];
    if (size === undefined) return undefined;
    const name = `${NAMESPACE}.${kind === 'oid' ? 'uint4' : kind}`;
    if (this.#declared.has(name)) return name;
    this.#declared.add(name);
    return { type: 'fixed', name, size };
  }
}

export function avroSchemaOf(request: SchemaRequest): string {
  const { format, side, relation, isDebezium, formerName } = request;
  const { fullName, hasNullDefaults } = avroOptionsOf(format, side);
  if (formerName === undefined) for (const doc of format.docs) checkDoc(doc, relation);
  const writer = new SchemaWriter(request, hasNullDefaults);
  if (!isDebezium) return JSON.stringify(writer.row(fullName));
  const rowName = /(^|\.)row$/.test(fullName) ? 'row1' : 'row';
  const fields = [writer.nullable('before', writer.row(rowName)), writer.nullable('after', rowName)];
  return JSON.stringify({ type: 'record', name: fullName, fields });
}

interface RecordSchema {
  fields: { type: unknown; default?: null }[];
}

/** The schema of a sink's values, with a union for each of `columns` that has become nullable, and otherwise unchanged. */
export function loosenedSchema(
  text: string,
  format: RegistryFormat,
  isDebezium: boolean,
  columns: readonly Column[],
): string {
  const schema = JSON.parse(text) as RecordSchema;
  const row = isDebezium ? (schema.fields[0].type as ['null', RecordSchema])[1] : schema;
  for (const [position, field] of row.fields.entries()) {
    if (!columns[position].nullable || Array.isArray(field.type)) continue;
    field.type = ['null', field.type];
    if (avroOptionsOf(format, 'value').hasNullDefaults) field.default = null;
  }
  return JSON.stringify(schema);
}
