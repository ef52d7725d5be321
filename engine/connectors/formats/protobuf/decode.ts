// Protobuf messages as SQL values. Fields are found by their numbers, so the reader's schema alone decodes them.
import protobuf from 'protobufjs';
import { jsonEncoder } from '../../../expr/functions/json-values.ts';
import { makeMap } from '../../../repr/containers/map.ts';
import { type Datum, int64 } from '../../../repr/datum.ts';
import { SqlError } from '../../../repr/error.ts';
import { jsonbObject } from '../../../repr/jsonb/writer.ts';
import type { Clock } from '../../../timing/clock.ts';
import type { RegisteredSchema } from '../../registry/client.ts';
import { checkNesting, malformed, type MessageDecoder, type SchemaEncoding } from '../encoding.ts';
import { inField } from '../field-error.ts';
import { framedDecoder } from '../framing.ts';
import type { Decoder } from '../plain.ts';
import { conflictCheck, isSameMessage } from './conflicts.ts';
import { messagesIn, parseProtobuf, sqlFieldsOf, sqlTypeOfMessage } from './schema.ts';

type Message = Readonly<Record<string, unknown>>;
type Convert = (value: never, depth: number) => Datum;
type ConvertFields = (message: Message, depth: number) => Datum[];

function exactLong(value: number | protobuf.Long, isUnsigned: boolean): Datum {
  if (typeof value === 'number') return value;
  const high = isUnsigned ? value.high >>> 0 : value.high;
  const approximate = high * 2 ** 32 + (value.low >>> 0);
  return Number.isSafeInteger(approximate) ? approximate : int64((BigInt(high) << 32n) + BigInt(value.low >>> 0));
}

function checkedText(text: string): string {
  if (text.includes('\0')) throw new SqlError('character_not_in_repertoire', 'a string holds a zero byte');
  return text;
}

function scalarConverter(type: string): Convert {
  if (type.endsWith('64')) return (value: protobuf.Long) => exactLong(value, type === 'uint64' || type === 'fixed64');
  if (type === 'bytes') return (value: Uint8Array | number[]) => (Array.isArray(value) ? Buffer.from(value) : value);
  return type === 'string' ? checkedText : (value: Datum) => value;
}

const converters = new WeakMap<protobuf.Type, ConvertFields>();

function elementConverter({ resolvedType, type }: protobuf.Field): Convert {
  if (resolvedType instanceof protobuf.Enum) return (value: number) => resolvedType.valuesById[value] ?? String(value);
  if (!resolvedType) return scalarConverter(type);
  const convert = fieldsConverter(resolvedType);
  if (sqlTypeOfMessage(resolvedType).kind !== 'jsonb') return convert;
  const fields = sqlFieldsOf(resolvedType).map((field) => ({ name: field.name, encode: jsonEncoder(field.type) }));
  return (message: Message, depth) =>
    jsonbObject(convert(message, depth).map((value, i) => [fields[i].name, fields[i].encode(value)]));
}

/** protobufjs gives a 64-bit key as its eight bytes, but one that an entry leaves out as "0". */
function mapKeyConverter({ keyType }: protobuf.MapField): (key: string) => string {
  if (!keyType.endsWith('64')) return checkedText;
  const isUnsigned = keyType === 'uint64' || keyType === 'fixed64';
  return (hash) =>
    hash === '0'
      ? hash
      : String(exactLong(protobuf.util.longFromHash(hash, isUnsigned), isUnsigned) as number | bigint);
}

function fieldConverter(field: protobuf.Field): (message: Message, depth: number) => Datum {
  const { name } = field;
  const convert = elementConverter(field);
  if (field instanceof protobuf.MapField) {
    const keyOf = mapKeyConverter(field);
    return (message, depth) =>
      makeMap(
        Object.entries(message[name] as Record<string, never>).map(([key, value]) => [
          keyOf(key),
          value === null ? null : convert(value, depth),
        ]),
      );
  }
  if (field.repeated) return (message, depth) => (message[name] as never[]).map((value) => convert(value, depth));
  const isNullWhenAbsent =
    field.resolvedType instanceof protobuf.Type || (field.hasPresence && field.options?.default === undefined);
  return (message, depth) => {
    if (Object.hasOwn(message, name)) return convert(message[name] as never, depth);
    return isNullWhenAbsent ? null : convert(field.typeDefault as never, depth);
  };
}

function fieldsConverter(type: protobuf.Type): ConvertFields {
  const known = converters.get(type);
  if (known) return known;
  // It is listed before its parts are made, since they may contain it.
  const fields: ReturnType<typeof fieldConverter>[] = [];
  const convert: ConvertFields = (message, depth) => {
    checkNesting(depth + 1);
    return fields.map((field, i) => {
      try {
        return field(message, depth + 1);
      } catch (error) {
        throw inField(error, type.fieldsArray[i].protoName);
      }
    });
  };
  converters.set(type, convert);
  fields.push(...type.fieldsArray.map(fieldConverter));
  return convert;
}

/** After the schema's id comes the path to the message within its file. An empty path is the first message. */
function readMessageType(reader: protobuf.Reader, topMessages: readonly protobuf.Type[]): protobuf.Type | undefined {
  const length = reader.sint32();
  let message = length === 0 ? topMessages.at(0) : undefined;
  for (let i = 0; i < length; i++) {
    message = (message ? messagesIn(message) : topMessages)[reader.sint32()];
    if (message === undefined) return undefined;
  }
  return message;
}

function decodeAs(type: protobuf.Type, reader: protobuf.Reader): Message {
  return type.decode(reader) as unknown as Message;
}

/** Gives a function that reads the path to a message's type, and throws unless the message can be read as `type`. */
function typeCheck(writer: RegisteredSchema, type: protobuf.Type): (reader: protobuf.Reader) => void {
  const { topMessages } = parseProtobuf(writer.files);
  const checks = new Map<protobuf.Type, ReturnType<typeof conflictCheck>>();
  return (reader) => {
    const written = readMessageType(reader, topMessages);
    if (written === undefined) throw new Error(`it is the message of no schema, not ${type.name}`);
    if (!checks.has(written)) {
      const nameOf = ({ name, fullName }: protobuf.Type) => (written.name === type.name ? fullName.slice(1) : name);
      if (!isSameMessage(written, type)) throw new Error(`it is the message ${nameOf(written)}, not ${nameOf(type)}`);
      checks.set(written, conflictCheck(written, type));
    }
    checks.get(written)?.(decodeAs(written, protobuf.Reader.create(reader.buf.subarray(reader.pos))));
  };
}

export function protobufDecoder(encoding: SchemaEncoding, clock: Clock): MessageDecoder {
  const type = parseProtobuf(encoding.reader.files).root.lookupType(encoding.reader.message ?? '');
  const convert = fieldsConverter(type);
  const decoderFor = (writer: RegisteredSchema | undefined): Decoder => {
    const checkType = writer && typeCheck(writer, type);
    return (bytes, start, end, row) => {
      let message: Message;
      try {
        const reader = protobuf.Reader.create(bytes.subarray(start, end));
        checkType?.(reader);
        message = decodeAs(type, reader);
      } catch (error) {
        if (error instanceof SqlError) throw error;
        throw malformed(`it is not valid Protobuf for this source: ${(error as Error).message}`);
      }
      for (const [i, value] of convert(message, 0).entries()) row[i] = value;
      return true;
    };
  };
  return framedDecoder(encoding, decoderFor, clock);
}
