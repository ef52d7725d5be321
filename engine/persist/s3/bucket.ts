// The few calls of S3's API that storage and COPY make.
import { AwsClient } from 'aws4fetch';
import { SqlError } from '../../repr/error.ts';
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';
import { type Clock, realClock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface BucketAccess {
  readonly region: string;
  /** The URL of a service other than Amazon's, without a trailing slash. */
  readonly endpoint: string | undefined;
  readonly keys: () => Promise<Keys>;
}

export interface Transport {
  send(url: URL, init: RequestInit): Promise<Response>;
  bodyOf(response: Response): AsyncIterable<Uint8Array>;
}

const RETRIES: BackoffPolicy = { firstMs: 100, maxMs: 2000, factor: 5 };
const RETRIES_MAX = 3;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Gives the text of each XML element of that name. S3's replies are flat enough to need no parser. */
export function textsOf(xml: string, element: string): string[] {
  const unescape = (_: string, code: string | undefined, name: string) =>
    code === undefined ? ENTITIES[name] : String.fromCodePoint(Number(code.replace('x', '0x')));
  const matches = xml.matchAll(new RegExp(`<${element}>([^<]*)<`, 'g'));
  return Array.from(matches, ([, text]) => text.replace(/&(?:#(\w+)|(\w+));/g, unescape));
}

export function parseS3Uri(uri: string): { bucket: string; key: string } {
  const [, bucket, key] = /^s3:\/\/(\w[\w.-]*)\/?(.*)$/is.exec(uri) ?? [];
  if (bucket === undefined) throw new SqlError('invalid_parameter_value', 'an S3 URI looks like s3://bucket/path');
  return { bucket, key };
}

export class Bucket {
  readonly #name: string;
  readonly #baseUrl: string;
  readonly #access: BucketAccess;
  readonly #transport: Transport;
  readonly #clock: Clock;

  constructor(name: string, access: BucketAccess, transport: Transport, clock: Clock = realClock) {
    const { region, endpoint } = access;
    const amazon = `s3.${region}.amazonaws.com`;
    const fitsInHost = endpoint === undefined && /^[a-z0-9-]+$/.test(name);
    this.#name = name;
    this.#baseUrl = fitsInHost ? `https://${name}.${amazon}` : `${endpoint ?? `https://${amazon}`}/${name}`;
    this.#access = access;
    this.#transport = transport;
    this.#clock = clock;
  }

  uriOf(key: string): string {
    return `s3://${this.#name}/${key}`;
  }

  /** Lists the keys under a prefix, without the empty objects that stand for folders. */
  async *list(prefix: string): AsyncGenerator<string> {
    let token: string | undefined;
    do {
      const page = token === undefined ? '' : `&continuation-token=${encodeURIComponent(token)}`;
      const response = await this.#send('GET', '', `?list-type=2&prefix=${encodeURIComponent(prefix)}${page}`);
      const xml = await response.text();
      yield* textsOf(xml, 'Key').filter((key) => !key.endsWith('/'));
      token = textsOf(xml, 'NextContinuationToken').at(0) || undefined;
    } while (token !== undefined);
  }

  async *read(key: string): AsyncGenerator<Uint8Array> {
    yield* this.#transport.bodyOf(await this.#send('GET', key));
  }

  async write(key: string, body: Uint8Array): Promise<void> {
    await (await this.#send('PUT', key, '', body)).arrayBuffer();
  }

  async delete(key: string): Promise<void> {
    await (await this.#send('DELETE', key)).arrayBuffer();
  }

  async #send(method: string, key: string, query = '', body?: Uint8Array): Promise<Response> {
    const segments = key.split('/');
    if (segments.includes('.') || segments.includes('..')) {
      throw new SqlError('invalid_parameter_value', `${this.uriOf(key)} has a "." or ".." in its path`);
    }
    const url = new URL(`${this.#baseUrl}/${segments.map(encodeURIComponent).join('/')}${query}`);
    const backoff = new Backoff(RETRIES);
    while (true) {
      const { accessKeyId, secretAccessKey, sessionToken } = await this.#access.keys();
      const signer = new AwsClient({
        service: 's3',
        region: this.#access.region,
        accessKeyId: accessKeyId.trim(),
        secretAccessKey: secretAccessKey.trim(),
        sessionToken: sessionToken?.trim(),
      });
      // The library's own complaint about a header would quote the credential.
      const { headers } = await signer.sign(url.href, { method }).catch(() => {
        throw new SqlError('invalid_parameter_value', "the connection's keys hold characters that keys cannot");
      });
      const response = await this.#transport.send(url, { method, headers, body });
      if (response.ok) return response;
      const [code = `status ${response.status}`] = textsOf(await response.text(), 'Code');
      if ((response.status < 500 && response.status !== 429) || backoff.failures === RETRIES_MAX) {
        throw new SqlError(
          response.status === 404 ? 'undefined_file' : 'io_error',
          `S3 answers ${code} for ${this.uriOf(key)}`,
        );
      }
      await pause(this.#clock, backoff.nextMs());
    }
  }
}
