// Protobuf schemas, and the SQL type of each field (docs/formats.md).
import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import * as sql from '../../../repr/type.ts';
import type { SchemaFiles } from '../../registry/client.ts';
import { checkTypeSize, isRecursive, type ReaderSchema } from '../encoding.ts';
import { addBuiltIn } from './built-in.ts';

/** The name of a file that is a descriptor set in base64, and not a schema's text. */
export const DESCRIPTOR_SET = 'descriptor set';

const BASE64 = /^[A-Za-z0-9+/]+=*$/;
const KEEP_CASE = { keepCase: true };

const SCALAR_TYPES: Record<string, sql.Type> = {
  bool: sql.BOOL,
  int32: sql.INT4,
  sint32: sql.INT4,
  sfixed32: sql.INT4,
  int64: sql.INT8,
  sint64: sql.INT8,
  sfixed64: sql.INT8,
  uint32: sql.UINT4,
  fixed32: sql.UINT4,
  uint64: sql.UINT8,
  fixed64: sql.UINT8,
  float: sql.FLOAT4,
  double: sql.FLOAT8,
  string: sql.TEXT,
  bytes: sql.BYTEA,
};

export interface ProtobufSchema {
  readonly root: protobuf.Root;
  /** Those of the last file, as they are written there. */
  readonly topMessages: readonly protobuf.Type[];
}

export function messagesIn(namespace: protobuf.NamespaceBase): protobuf.Type[] {
  return namespace.nestedArray.filter((nested) => nested instanceof protobuf.Type);
}

export function parseProtobuf(files: SchemaFiles): ProtobufSchema {
  if (files[0].name === DESCRIPTOR_SET) {
    return { root: protobuf.Root.fromDescriptor(Buffer.from(files[0].text, 'base64'), KEEP_CASE), topMessages: [] };
  }
  return files.every(({ text }) => BASE64.test(text)) ? parseDescriptors(files) : parseTexts(files);
}

function addImports(root: protobuf.Root, imports: readonly string[], files: SchemaFiles): void {
  for (const name of new Set(imports)) if (!files.some((file) => file.name === name)) addBuiltIn(root, name);
}

/** Custom options are declared as extensions of these messages. They and services say nothing about the encoding. */
const OPTIONS_MESSAGE = /(^|\.)google\.protobuf\.\w+Options$/;

function removeOptionsAndServices(namespace: protobuf.NamespaceBase): void {
  for (const nested of namespace.nestedArray.slice()) {
    const isOption = nested instanceof protobuf.Field && OPTIONS_MESSAGE.test(nested.extend ?? '');
    if (isOption || nested instanceof protobuf.Service) namespace.remove(nested);
    else if (nested instanceof protobuf.Namespace) removeOptionsAndServices(nested);
  }
}

function removeOptions(scope: descriptor.IFileDescriptorProto & descriptor.IDescriptorProto): void {
  scope.extension = scope.extension?.filter(({ extendee }) => !OPTIONS_MESSAGE.test(extendee ?? ''));
  for (const message of scope.messageType ?? scope.nestedType ?? []) removeOptions(message as typeof scope);
}

function parseTexts(files: SchemaFiles): ProtobufSchema {
  const root = new protobuf.Root();
  const imports = files.flatMap(({ text }) => {
    const { imports: strong = [], weakImports = [] } = protobuf.parse(text, root, KEEP_CASE);
    return [...strong, ...weakImports];
  });
  removeOptionsAndServices(root);
  addImports(root, imports, files);
  root.resolveAll();
  const main = protobuf.parse(files[files.length - 1].text, new protobuf.Root(), KEEP_CASE);
  const own = messagesIn(main.package ? main.root.define(main.package) : main.root);
  return { root, topMessages: own.map(({ fullName }) => root.lookupType(fullName)) };
}

/** Some clients register the descriptor of each file, in base64, and some registries give it back as it came. */
function parseDescriptors(files: SchemaFiles): ProtobufSchema {
  const own = files.map(
    ({ text }) => descriptor.FileDescriptorProto.decode(Buffer.from(text, 'base64')) as descriptor.IFileDescriptorProto,
  );
  const builtIn = new protobuf.Root();
  const imports = own.flatMap(({ dependency }) => dependency ?? []);
  for (const file of own) removeOptions(Object.assign(file, { service: [] }) as never);
  addImports(builtIn, imports, files);
  builtIn.resolveAll();
  const root = protobuf.Root.fromDescriptor({ file: [...builtIn.toDescriptor('proto3').file, ...own] }, KEEP_CASE);
  const main = own[own.length - 1];
  const prefix = main.package ? `.${main.package}.` : '.';
  return { root, topMessages: (main.messageType ?? []).map(({ name }) => root.lookupType(prefix + name)) };
}

function messageOf({ resolvedType }: protobuf.Field): protobuf.Type | undefined {
  return resolvedType instanceof protobuf.Type ? resolvedType : undefined;
}

const messageTypes = new WeakMap<protobuf.Type, sql.Type>();

export function sqlTypeOfMessage(message: protobuf.Type): sql.Type {
  const partsOf = ({ fieldsArray }: protobuf.Type) => fieldsArray.flatMap((field) => messageOf(field) ?? []);
  const type =
    messageTypes.get(message) ??
    (isRecursive(message, partsOf) ? sql.JSONB : { kind: 'record', fields: sqlFieldsOf(message) });
  messageTypes.set(message, type);
  return type;
}

export function sqlFieldsOf(message: protobuf.Type): sql.Field[] {
  return message.fieldsArray.map((field) => {
    const nested = messageOf(field);
    const element = nested ? sqlTypeOfMessage(nested) : field.resolvedType ? sql.TEXT : SCALAR_TYPES[field.type];
    const type: sql.Type = field.map ? { kind: 'map', element } : field.repeated ? { kind: 'list', element } : element;
    return { name: field.protoName, type };
  });
}

/** Without a `name`, the first message of the last file. */
export function protobufReaderSchema(files: SchemaFiles, name: string | undefined): ReaderSchema {
  const { root, topMessages } = parseProtobuf(files);
  const message = name === undefined ? topMessages.at(0) : root.lookupType(name);
  if (message === undefined) throw new Error('it has no message');
  const fields = sqlFieldsOf(message);
  checkTypeSize(fields);
  return { files, message: message.fullName, fields, isRecord: true };
}
