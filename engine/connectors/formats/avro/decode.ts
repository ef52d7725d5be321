// Reads what was written with one Avro schema as the SQL values of another, by the specification's rules of
// resolution. The two are compared once; a part that does not fit fails only the messages that have it.
import { jsonEncoder } from '../../../expr/functions/json-values.ts';
import { makeMap } from '../../../repr/containers/map.ts';
import type { Datum } from '../../../repr/datum.ts';
import { jsonbObject } from '../../../repr/jsonb/writer.ts';
import type { Clock } from '../../../timing/clock.ts';
import type { RegisteredSchema } from '../../registry/client.ts';
import { checkNesting, malformed, type MessageDecoder, type SchemaEncoding } from '../encoding.ts';
import { inField } from '../field-error.ts';
import { framedDecoder } from '../framing.ts';
import { type Decoder, decodeText } from '../plain.ts';
import { encodeDefault, sized } from './defaults.ts';
import { AvroInput } from './input.ts';
import { type AvroField, type AvroRecord, type AvroType, type AvroUnion, parseAvro, shortName } from './parse.ts';
import { realBranches, sqlFieldsOf, sqlTypeOf, topRecordOf } from './schema.ts';
import { skip } from './skip.ts';

type Read = (input: AvroInput) => Datum;
type ReadFields = (input: AvroInput) => Datum[];

/** By the writer's type and the reader's. */
const PRIMITIVES: Record<string, Read> = {
  'null null': () => null,
  'boolean boolean': (input) => input.boolean(),
  'int int': (input) => input.int(),
  'int long': (input) => input.int(),
  'int float': (input) => Math.fround(input.int()),
  'int double': (input) => input.int(),
  'long long': (input) => input.long(),
  'long float': (input) => Math.fround(Number(input.long())),
  'long double': (input) => Number(input.long()),
  'float float': (input) => input.float(),
  'float double': (input) => input.float(),
  'double double': (input) => input.double(),
  'bytes bytes': (input) => input.bytes(),
  'string bytes': (input) => input.bytes(),
  'string string': (input) => input.string(),
  'bytes string': (input) => {
    const bytes = input.bytes();
    return decodeText(bytes, 0, bytes.length);
  },
};

function failing(message: string): () => never {
  return () => {
    throw malformed(message);
  };
}

function mismatch(writer: AvroType, reader: AvroType): () => never {
  return failing(`its ${writer.name} cannot be read as the source's ${reader.name}`);
}

/** Named types match by their names without the namespace, or by an alias. A type that has no name matches any. */
function namesMatch(writer: AvroType, { kind, name, aliases = [] }: AvroType): boolean {
  const isAnonymous = name === kind || writer.name === kind;
  return isAnonymous || [name, ...aliases].some((candidate) => shortName(candidate) === shortName(writer.name));
}

function branchFor(writer: AvroType, branches: readonly AvroType[]): AvroType | undefined {
  const alike = branches.filter((branch) => branch.kind === writer.kind && namesMatch(writer, branch));
  if (alike.length === 0) return branches.find(({ kind }) => `${writer.kind} ${kind}` in PRIMITIVES);
  if (alike.length === 1) return alike[0];
  return alike.find(({ name }) => name === writer.name) ?? alike.find(({ aliases }) => aliases?.includes(writer.name));
}

class Resolution {
  readonly #records = new Map<AvroRecord, Map<AvroRecord, ReadFields>>();

  value(writer: AvroType, reader: AvroType): Read {
    if (writer.kind === 'union') return this.byBranch(writer, (branch) => this.value(branch, reader));
    if (reader.kind === 'union') return this.#intoUnion(writer, reader);
    if (writer.kind === reader.kind && !namesMatch(writer, reader)) return mismatch(writer, reader);
    if (writer.kind === 'record' && reader.kind === 'record') return this.#record(writer, reader);
    if (writer.kind === 'enum' && reader.kind === 'enum') {
      const symbols = writer.symbols.map((symbol) => {
        const known = reader.symbols.includes(symbol) ? symbol : reader.fallback;
        return known === undefined ? failing(`the source's enum ${reader.name} has no symbol ${symbol}`) : () => known;
      });
      return (input) => input.pick(symbols, 'an enum')();
    }
    if ('element' in writer && 'element' in reader && writer.kind === reader.kind) {
      const element = this.value(writer.element, reader.element);
      if (writer.kind === 'array') return (input) => input.blocks(element);
      return (input) => makeMap(input.blocks(() => [input.string(), element(input)] as const));
    }
    return this.#scalar(writer, reader);
  }

  byBranch<T>({ branches }: AvroUnion, readOf: (branch: AvroType) => (input: AvroInput) => T): (input: AvroInput) => T {
    const reads = branches.map(readOf);
    return (input) => input.pick(reads, 'a union')(input);
  }

  fields(writer: AvroRecord, reader: AvroRecord, dispensable?: string): ReadFields {
    const ofWriter = this.#records.get(writer) ?? new Map<AvroRecord, ReadFields>();
    this.#records.set(writer, ofWriter);
    const known = ofWriter.get(reader);
    if (known) return known;

    // It is listed before its parts are made, since they may contain it.
    const empty: Datum[] = reader.fields.map(() => null);
    const steps: { readonly read: Read; readonly target: number }[] = [];
    const read: ReadFields = (input) => {
      const values = empty.slice();
      checkNesting(++input.depth);
      for (const { read: readValue, target } of steps) {
        try {
          const value = readValue(input);
          if (target >= 0) values[target] = value;
        } catch (error) {
          throw target < 0 ? error : inField(error, reader.fields[target].name);
        }
      }
      input.depth--;
      return values;
    };
    ofWriter.set(reader, read);
    for (const { name, type } of writer.fields) {
      const named = reader.fields.findIndex((field) => field.name === name);
      const target = named >= 0 ? named : reader.fields.findIndex(({ aliases }) => aliases.includes(name));
      const skipping: Read = (input) => skip(type, input);
      const wanted = target < 0 ? skipping : this.value(type, reader.fields[target].type);
      steps.push({ target, read: name === dispensable ? (input) => input.either(wanted, skipping) : wanted });
    }
    for (const [target, field] of reader.fields.entries()) {
      if (!steps.some((step) => step.target === target)) steps.push({ target, read: this.#defaultOf(field) });
    }
    return read;
  }

  #defaultOf({ type, default: value }: AvroField): Read {
    if (value === undefined) return failing('the message has no such field, and the source has no default for it');
    const encoded = encodeDefault(type, value);
    if (encoded === undefined)
      return failing("the message has no such field, and the source's default is not of its type");
    const read = this.value(type, type);
    return () => read(new AvroInput(encoded, 0, encoded.length));
  }

  #record(writer: AvroRecord, reader: AvroRecord): Read {
    const read = this.fields(writer, reader);
    const { logical } = reader;
    if (logical) return (input) => logical.convert(read(input) as never);
    if (sqlTypeOf(reader).kind !== 'jsonb') return read;
    const encoders = sqlFieldsOf(reader).map(({ type }) => jsonEncoder(type));
    return (input) => jsonbObject(read(input).map((value, i) => [reader.fields[i].name, encoders[i](value)]));
  }

  #intoUnion(writer: AvroType, reader: AvroUnion): Read {
    const branch = branchFor(writer, reader.branches);
    if (branch === undefined) return mismatch(writer, reader);
    const read = this.value(writer, branch);
    const real = realBranches(reader);
    if (real.length <= 1 || branch.kind === 'null') return read;
    return (input) => real.map((candidate) => (candidate === branch ? read(input) : null));
  }

  #scalar(writer: AvroType, reader: AvroType): Read {
    const isSameSize = writer.kind === 'fixed' && reader.kind === 'fixed' && writer.size === reader.size;
    const read: Read | undefined = isSameSize
      ? (input) => input.bytes(writer.size)
      : PRIMITIVES[`${writer.kind} ${reader.kind}`];
    const wanted = reader.logical;
    if (read === undefined || wanted === undefined) return read ?? mismatch(writer, reader);
    // The writer's unit or scale is the one that gives the value its meaning.
    const logical = writer.logical ?? wanted;
    if (logical.type !== wanted.type) return mismatch(writer, reader);
    return (input) => logical.convert(read(input) as never);
  }
}

/**
 * Confluent's serializers write the schema "bytes" without a length. Sources of the first release took only messages
 * with one, and go on taking those.
 */
function bareBytes(read: Read, mayHaveLength: boolean): Read {
  const withLength: Read = (input) => {
    const value = read(input);
    input.finish();
    return value;
  };
  const withoutLength: Read = (input) => {
    const bytes = Buffer.concat(sized(input.rest()));
    return read(new AvroInput(bytes, 0, bytes.length));
  };
  return mayHaveLength ? (input) => input.either(withLength, withoutLength) : withoutLength;
}

function resolveTop(writer: AvroType, reader: AvroType, encoding: SchemaEncoding): ReadFields {
  const resolution = new Resolution();
  const record = topRecordOf(reader);
  if (record === undefined) {
    const resolved = resolution.value(writer, reader);
    const isBare = encoding.framed && writer.kind === 'bytes' && writer.logical === undefined;
    const read = isBare ? bareBytes(resolved, encoding.reader.mapping === undefined) : resolved;
    return (input) => [read(input)];
  }
  const readOf = (branch: AvroType): ReadFields => {
    if (branch.kind === 'null') return () => [];
    if (branch.kind !== 'record') return failing(`it is of the type ${branch.name}, not a record`);
    return namesMatch(branch, record)
      ? resolution.fields(branch, record, encoding.dispensable)
      : mismatch(branch, record);
  };
  return writer.kind === 'union' ? resolution.byBranch(writer, readOf) : readOf(writer);
}

export function avroDecoder(encoding: SchemaEncoding, clock: Clock): MessageDecoder {
  const { files, mapping, fields } = encoding.reader;
  const reader = parseAvro(files, mapping);
  const decoderFor = (writer: RegisteredSchema | undefined): Decoder => {
    const read = resolveTop(writer ? parseAvro(writer.files, mapping) : reader, reader, encoding);
    return (bytes, start, end, row) => {
      const input = new AvroInput(bytes, start, end);
      const values = read(input);
      input.finish();
      for (let i = 0; i < fields.length; i++) row[i] = values[i] ?? null;
      return true;
    };
  };
  return framedDecoder(encoding, decoderFor, clock);
}
