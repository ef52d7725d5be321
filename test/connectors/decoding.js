// Decodes Avro and Protobuf as a source does, and shows the result as text.
import avsc from 'avsc';
import { Dialer } from '#engine/connectors/connection/dialer';
import { avroReaderSchema } from '#engine/connectors/formats/avro/schema';
import { SchemaNeeded } from '#engine/connectors/formats/encoding';
import { loadDecoder } from '#engine/connectors/formats/load-decoder';
import { formsOf } from '#engine/repr/forms';
import { framed, startRegistry } from './registry.js';

export const registry = await startRegistry();
export const filesOf = (schema) => [{ name: '', text: typeof schema === 'string' ? schema : JSON.stringify(schema) }];
export const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
export const encode = (schema, value) => avsc.Type.forSchema(schema, { wrapUnions: true }).toBuffer(value);

function shown(type) {
  if (type.kind === 'record') return `(${type.fields.map((field) => `${field.name} ${shown(field.type)}`).join(', ')})`;
  return type.element ? `${shown(type.element)} ${type.kind}` : type.kind;
}

/** Gives `name type = value` for each column. */
export async function decoderFor(kind, reader, isFramed = false, clock) {
  const decode = await loadDecoder({ kind, reader, framed: isFramed, registry: { url: registry.url } }, clock);
  return async function read(bytes) {
    const row = [];
    try {
      decode(bytes, 0, bytes.length, row);
    } catch (error) {
      if (!(error instanceof SchemaNeeded)) throw error;
      return error.load(new Dialer(new Map())).then(() => read(bytes));
    }
    return reader.fields.map(
      ({ name, type }, i) => `${name} ${shown(type)} = ${row[i] === null ? '∅' : formsOf(type).formatText(row[i])}`,
    );
  };
}

export async function readAvro(schema, bytes, writer = schema) {
  const read = await decoderFor('avro', avroReaderSchema(filesOf(schema)), true);
  return read(framed(registry.register('any', writer), bytes));
}

export const logical = (type, logicalType, rest) => ({ type, logicalType, ...rest });
