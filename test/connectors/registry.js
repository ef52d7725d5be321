// A schema registry in memory, with as much of Confluent's API as Freshet uses. It can be made to fail.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

export async function startRegistry({ login } = {}) {
  const schemas = [];
  const subjects = new Map();
  const registry = { isDown: false, levels: new Map(), softDeleted: new Set(), lagsFor: 0 };
  registry.register = (subject, schema, rest) => {
    const text = typeof schema === 'string' ? schema : JSON.stringify(schema);
    const known = schemas.find((other) => other.schema === text) ?? { id: schemas.length + 1, schema: text, ...rest };
    schemas[known.id - 1] = known;
    subjects.set(subject, [...(subjects.get(subject) ?? []).filter((other) => other !== known), known]);
    return known.id;
  };
  registry.latest = (subject) => subjects.get(subject)?.at(-1);

  const answer = async (request) => {
    const [path, query] = request.url.split('?');
    const [, root, name, id, version] = path.split('/').map(decodeURIComponent);
    if (registry.isDown) return [503, {}];
    if (login && request.headers.authorization !== `Basic ${btoa(login)}`) return [401, { message: 'Unauthorized' }];
    if (request.method === 'POST') return [200, { id: registry.register(name, (await json(request)).schema) }];
    if (request.method === 'PUT')
      return [200, { set: registry.levels.set(name, (await json(request)).compatibility).size }];
    if (name === undefined) return [200, [...subjects.keys()]];
    if (registry.softDeleted.has(name) && query !== 'deleted=true') return [404, { error_code: 40401 }];
    if (root === 'schemas' && registry.lagsFor-- > 0) return [404, { error_code: 40403 }];
    const found =
      root === 'schemas'
        ? (schemas.find(({ guid }) => guid === id) ?? schemas[id - 1])
        : subjects.get(name)?.at(version === 'latest' ? -1 : version - 1);
    return found ? [200, found] : [404, { error_code: root === 'schemas' ? 40403 : 40401 }];
  };
  const server = createServer((request, response) => {
    void answer(request).then(([status, body]) => response.writeHead(status).end(JSON.stringify(body)));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return Object.assign(registry, { url: `http://127.0.0.1:${server.address().port}` });
}

/** Confluent's framing. */
export function framed(id, ...parts) {
  const header = Buffer.alloc(5);
  header.writeInt32BE(id, 1);
  return Buffer.concat([header, ...parts]);
}
