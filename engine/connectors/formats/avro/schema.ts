// The SQL type of each Avro type (docs/formats.md).
import * as sql from '../../../repr/type.ts';
import type { SchemaFiles } from '../../registry/client.ts';
import { checkTypeSize, isRecursive, type ReaderSchema, type TypeMapping } from '../encoding.ts';
import { type AvroRecord, type AvroType, type AvroUnion, parseAvro, shortName } from './parse.ts';

const MYSQL_EVENT = /"io\.debezium\.connector\.(mysql|mariadb)[".]/;

/** The branches other than null. */
export function realBranches({ branches }: AvroUnion): AvroType[] {
  return branches.filter(({ kind }) => kind !== 'null');
}

function partsOf(type: AvroType): readonly AvroType[] {
  if (type.kind === 'record') return type.fields.map((field) => field.type);
  if (type.kind === 'union') return type.branches;
  return 'element' in type ? [type.element] : [];
}

const SIMPLE_TYPES = {
  null: sql.TEXT,
  boolean: sql.BOOL,
  int: sql.INT4,
  long: sql.INT8,
  float: sql.FLOAT4,
  double: sql.FLOAT8,
  bytes: sql.BYTEA,
  fixed: sql.BYTEA,
  string: sql.TEXT,
  enum: sql.TEXT,
};

const recordTypes = new WeakMap<AvroRecord, sql.Type>();

export function sqlFieldsOf({ fields }: AvroRecord): sql.Field[] {
  return fields.map(({ name, type }) => ({ name, type: sqlTypeOf(type) }));
}

export function sqlTypeOf(type: AvroType): sql.Type {
  if (type.logical) return type.logical.type;
  switch (type.kind) {
    case 'array':
    case 'map':
      return { kind: type.kind === 'map' ? 'map' : 'list', element: sqlTypeOf(type.element) };
    case 'record': {
      const known =
        recordTypes.get(type) ??
        (isRecursive<AvroType>(type, partsOf) ? sql.JSONB : { kind: 'record', fields: sqlFieldsOf(type) });
      recordTypes.set(type, known);
      return known;
    }
    case 'union': {
      const branches = realBranches(type);
      if (branches.length <= 1) return branches[0] ? sqlTypeOf(branches[0]) : sql.TEXT;
      const isAmbiguous = (name: string) =>
        branches.filter((other) => shortName(other.name) === shortName(name)).length > 1;
      const nameOf = ({ name }: AvroType) => (isAmbiguous(name) ? name : shortName(name));
      return { kind: 'record', fields: branches.map((branch) => ({ name: nameOf(branch), type: sqlTypeOf(branch) })) };
    }
    default:
      return SIMPLE_TYPES[type.kind];
  }
}

/** The record at the top of a schema, also if it may be null. */
export function topRecordOf(root: AvroType): AvroRecord | undefined {
  const [only, other] = root.kind === 'union' ? realBranches(root) : [root];
  return only?.kind === 'record' && !only.logical && other === undefined ? only : undefined;
}

/** Debezium names the database in the schema of its values, so a key is given the mapping of its value. */
export function avroReaderSchema(files: SchemaFiles, ofValue?: TypeMapping): ReaderSchema {
  const mapping = ofValue ?? (files.some(({ text }) => MYSQL_EVENT.test(text)) ? 'mysql' : 'standard');
  const root = parseAvro(files, mapping);
  const record = topRecordOf(root);
  const fields = record ? sqlFieldsOf(record) : [{ name: 'data', type: sqlTypeOf(root) }];
  checkTypeSize(fields);
  return { mapping, files, fields, isRecord: record !== undefined };
}
