// The part of Confluent's schema registry API that sources and sinks use.
import { reveal } from '../connection/credential.ts';
import type { Dialer } from '../connection/dialer.ts';
import { type HttpReply, requestJson } from '../connection/http.ts';
import type { RegistryConnection } from './connection.ts';

const REFERENCES_MAX = 200;
const NO_SUBJECT = 40401;
const NO_SCHEMA = 40403;

/** A message is a zero byte, the id of its schema, and then its data. */
export const WIRE_HEADER_BYTES = 5;

/** A schema comes after those that it refers to. `name` is how they are referred to. */
export type SchemaFiles = readonly { readonly name: string; readonly text: string }[];

export interface RegisteredSchema {
  readonly type: 'AVRO' | 'PROTOBUF' | 'JSON';
  readonly files: SchemaFiles;
}

interface SchemaReply {
  readonly schema: string;
  readonly schemaType?: RegisteredSchema['type'];
  readonly references?: readonly { readonly name: string; readonly subject: string; readonly version: number }[];
}

/** An answer from the registry, as opposed to none. */
class Refusal extends Error {
  readonly code: number | undefined;

  constructor({ status, json }: HttpReply) {
    const { error_code: code, message } = json ?? {};
    super(`HTTP status ${status}${typeof message === 'string' ? `: ${message.slice(0, 500)}` : ''}`);
    this.code = typeof code === 'number' ? code : undefined;
  }
}

function isRefusal(error: unknown, code: number): boolean {
  return error instanceof Error && error.cause instanceof Refusal && error.cause.code === code;
}

export class Registry {
  readonly #connection: RegistryConnection;
  readonly #dialer: Dialer;

  constructor(connection: RegistryConnection, dialer: Dialer) {
    this.#connection = connection;
    this.#dialer = dialer;
  }

  subjects(): Promise<string[]> {
    return this.#call('GET', '/subjects');
  }

  /** Takes a schema's number or its GUID. Gives nothing only if the registry says that it has no such schema. */
  async byId(id: number | string): Promise<RegisteredSchema | undefined> {
    const reply = await this.#find(`/schemas/${typeof id === 'number' ? 'ids' : 'guids'}/${id}`, NO_SCHEMA);
    return reply && this.#withReferences(reply);
  }

  async latest(subject: string): Promise<RegisteredSchema | undefined> {
    const reply = await this.#find(`/subjects/${encodeURIComponent(subject)}/versions/latest`, NO_SUBJECT);
    return reply && this.#withReferences(reply);
  }

  /** Gives the schema's id. */
  async register(subject: string, schema: string): Promise<number> {
    const path = `/subjects/${encodeURIComponent(subject)}/versions`;
    return (await this.#call<{ id: number }>('POST', path, { schema })).id;
  }

  async setCompatibility(subject: string, compatibility: string): Promise<void> {
    await this.#call('PUT', `/config/${encodeURIComponent(subject)}`, { compatibility });
  }

  #find(path: string, absent: number): Promise<SchemaReply | undefined> {
    return this.#call<SchemaReply>('GET', path).catch((error) =>
      isRefusal(error, absent) ? undefined : Promise.reject(error),
    );
  }

  async #withReferences(main: SchemaReply): Promise<RegisteredSchema> {
    const files: SchemaFiles[number][] = [];
    const seen = new Set<string>();
    const add = async (name: string, { schema, references }: SchemaReply): Promise<void> => {
      if (typeof schema !== 'string') throw new Error(`${this.#connection.url} does not answer as a schema registry`);
      for (const reference of references ?? []) {
        if (seen.has(reference.name)) continue;
        if (seen.add(reference.name).size > REFERENCES_MAX) {
          throw new Error(`a schema has more than the limit of ${REFERENCES_MAX} references`);
        }
        const path = `/subjects/${encodeURIComponent(reference.subject)}/versions/${Number(reference.version)}`;
        // Messages outlive a soft delete of their schema's parts, which the registry keeps for that reason.
        await add(reference.name, await this.#call('GET', `${path}?deleted=true`));
      }
      files.push({ name, text: schema });
    };
    await add('', main);
    return { type: main.schemaType ?? 'AVRO', files };
  }

  async #call<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    const { url, username, password, tls, route } = this.#connection;
    const { secrets } = this.#dialer;
    const auth = username && `${reveal(username, secrets)}:${reveal(password, secrets) ?? ''}`;
    const content = { contentType: 'application/vnd.schemaregistry.v1+json', body: body && JSON.stringify(body) };
    try {
      const reply = await requestJson({ method, url: url + path, tls, route, auth, ...content }, this.#dialer);
      if (reply.status !== 200) throw new Refusal(reply);
      if (!reply.json) throw new Error('its reply is not JSON');
      return reply.json as Reply;
    } catch (cause) {
      throw new Error(`the schema registry at ${url} failed ${method} ${path}: ${(cause as Error).message}`, { cause });
    }
  }
}
