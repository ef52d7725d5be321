// How the keys or the values of a topic are encoded, with the reader's schema as CREATE SOURCE found it.
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import type { Field, Type } from '../../repr/type.ts';
import type { PlainFormat } from '../../sql/ast/connector.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { SchemaFiles } from '../registry/client.ts';
import type { RegistryConnection } from '../registry/connection.ts';
import { columnsOf } from './plain.ts';

/** How deep the records of one message may nest. */
const NESTING_MAX = 100;
/** A named type counts each time that it is used. */
const TYPE_PARTS_MAX = 20_000;

/** What Debezium sends for a large value in PostgreSQL that an update left as it was. */
export const TOAST_PLACEHOLDER = '__debezium_unavailable_value';

/**
 * Which SQL types Debezium's own types have. It is stored with a source, whose columns must never change. In `mysql`,
 * a time is an interval, because MySQL's runs to ±838 hours.
 */
export type TypeMapping = 'standard' | 'mysql';

export interface ReaderSchema {
  /** Sources of the first release have none, and know fewer types. */
  readonly mapping?: TypeMapping;
  readonly files: SchemaFiles;
  /** Protobuf's message, by its full name. */
  readonly message?: string;
  /** What a decoder gives: the fields of a top-level record, or else one value. */
  readonly fields: readonly Field[];
  readonly isRecord: boolean;
}

export interface Framing {
  readonly kind: 'avro' | 'protobuf' | 'json';
  readonly registry?: RegistryConnection;
  /** Whether each message has the id of its schema. */
  readonly framed: boolean;
}

export interface SchemaEncoding extends Framing {
  readonly kind: 'avro' | 'protobuf';
  readonly reader: ReaderSchema;
  /** A top-level Avro field that is null if it cannot be held, instead of failing its message. */
  readonly dispensable?: string;
}

export type Encoding = PlainFormat | SchemaEncoding | (Framing & { readonly kind: 'json' });

/** As `Decoder`, for a message that may have its schema's id in a header. */
export type MessageDecoder = (bytes: Buffer, start: number, end: number, row: Datum[], idHeader?: Buffer) => boolean;

/** A decoder throws this until the writer's schema has been loaded. It says nothing about the message. */
export class SchemaNeeded extends Error {
  readonly load: (dialer: Dialer) => Promise<void>;

  constructor(load: (dialer: Dialer) => Promise<void>) {
    super('a schema is not loaded yet');
    this.load = load;
  }
}

export function malformed(message: string): SqlError {
  return new SqlError('invalid_binary_representation', message);
}

export function checkNesting(depth: number): void {
  if (depth <= NESTING_MAX) return;
  throw new SqlError('program_limit_exceeded', `records are nested deeper than the limit of ${NESTING_MAX} levels`);
}

export function checkTypeSize(fields: readonly Field[]): void {
  let parts = 0;
  const visit = (type: Type, depth: number): void => {
    if (++parts > TYPE_PARTS_MAX) {
      throw new SqlError('program_limit_exceeded', `it has more than the limit of ${TYPE_PARTS_MAX} parts`);
    }
    checkNesting(depth);
    if (type.kind === 'record') for (const field of type.fields) visit(field.type, depth + 1);
    else if ('element' in type) visit(type.element, depth + 1);
  };
  for (const { type } of fields) visit(type, 1);
}

/** Whether `start` can be reached from its own parts. */
export function isRecursive<Node>(start: Node, partsOf: (node: Node) => readonly Node[]): boolean {
  const reached = new Set(partsOf(start));
  for (const node of reached) for (const part of partsOf(node)) reached.add(part);
  return reached.has(start);
}

export type Shape = Pick<ReaderSchema, 'fields' | 'isRecord'>;

export function shapeOf(encoding: Encoding): Shape {
  if ('reader' in encoding) return encoding.reader;
  return { fields: columnsOf(encoding), isRecord: encoding.kind === 'csv' || encoding.kind === 'regex' };
}
