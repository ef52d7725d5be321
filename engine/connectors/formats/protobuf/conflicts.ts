// Finds where a writer's schema gives a field's number another meaning than the reader's does. The reader's schema
// would decode such a field as a wrong value, or silently as an absent one.
import protobuf from 'protobufjs';
import { malformed } from '../encoding.ts';
import { inField } from '../field-error.ts';

type Message = Readonly<Record<string, unknown>>;
/** Throws if a message, decoded by the writer's schema, has a value that the reader's would misread. */
type Check = (message: Message) => void;

/** Types of one family are interchangeable on the wire. */
const FAMILIES = [/^(u?int(32|64)|bool)$/, /^sint/, /fixed32$/, /fixed64$/, /^(string|bytes)$/];

function familyOf({ type, resolvedType }: protobuf.Field): string {
  if (resolvedType instanceof protobuf.Type) return 'message';
  const scalar = resolvedType ? 'int32' : type;
  return FAMILIES.find((family) => family.test(scalar))?.source ?? scalar;
}

function isReadableAs(writer: protobuf.Field, reader: protobuf.Field): boolean {
  const families = [writer, reader].map(familyOf);
  const isEmbedded = families.includes('message') && [writer.type, reader.type].includes('bytes');
  return families[0] === families[1] || isEmbedded || writer.map !== reader.map;
}

function valuesOf(message: Message, { name, map, repeated }: protobuf.Field): unknown[] {
  if (!Object.hasOwn(message, name)) return [];
  return map || repeated ? Object.values(message[name] as object) : [message[name]];
}

/** Says whether some field of the two types, at any depth, is in conflict. */
function haveConflict(writer: protobuf.Type, reader: protobuf.Type, seen: Set<string>): boolean {
  if (seen.size === seen.add(`${writer.fullName} ${reader.fullName}`).size) return false;
  return writer.fieldsArray.some((field) => {
    const wanted = reader.fieldsById[field.id];
    if (wanted === undefined) return false;
    const [from, to] = [field.resolvedType, wanted.resolvedType];
    if (from instanceof protobuf.Type && to instanceof protobuf.Type) return haveConflict(from, to, seen);
    return !isReadableAs(field, wanted);
  });
}

function check(message: Message, writer: protobuf.Type, reader: protobuf.Type): void {
  for (const field of writer.fieldsArray) {
    const wanted = reader.fieldsById[field.id];
    const [from, to] = [field.resolvedType, wanted?.resolvedType];
    try {
      for (const value of wanted ? valuesOf(message, field) : []) {
        if (from instanceof protobuf.Type && to instanceof protobuf.Type) check(value as Message, from, to);
        else if (!isReadableAs(field, wanted))
          throw malformed(`its ${field.type} cannot be read as the source's ${wanted.type}`);
      }
    } catch (error) {
      throw inField(error, wanted.protoName);
    }
  }
}

/** Gives nothing if every message of the writer's type can be read. */
export function conflictCheck(writer: protobuf.Type, reader: protobuf.Type): Check | undefined {
  return haveConflict(writer, reader, new Set()) ? (message) => check(message, writer, reader) : undefined;
}

/**
 * Whether a message of the writer's type is one of the reader's. A type that has moved to another package or parent
 * keeps its own name, and the names of its fields tell it from a namesake.
 */
export function isSameMessage(writer: protobuf.Type, reader: protobuf.Type): boolean {
  const isNamedAlike = ({ id, protoName }: protobuf.Field) =>
    (reader.fieldsById[id]?.protoName ?? protoName) === protoName;
  return writer.fullName === reader.fullName || (writer.name === reader.name && writer.fieldsArray.every(isNamedAlike));
}
