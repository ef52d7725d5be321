import avsc from 'avsc';
import { framed } from '../../connectors/registry.js';
import { registry } from './shared.js';

export const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

/** Registers a schema, and gives the function that writes a value with its id. */
export function avroWriter(subject, schema, { on = registry, named = [] } = {}) {
  const types = {};
  for (const part of named) avsc.Type.forSchema(part, { registry: types });
  const references = named.map((part) => ({ name: part.name, subject: part.name, version: 1 }));
  for (const part of named) on.register(part.name, part);
  const id = on.register(subject, schema, { references });
  const type = avsc.Type.forSchema(schema, { registry: types });
  return Object.assign((value) => framed(id, type.toBuffer(value)), { id });
}
