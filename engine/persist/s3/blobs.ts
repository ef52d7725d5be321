// Blobs as the objects under one prefix of a bucket. A key is never written twice with different bytes, so any call
// may be repeated.
import { SqlError } from '../../repr/error.ts';
import { Backoff, type BackoffPolicy } from '../../timing/backoff.ts';
import { type Clock, realClock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Blobs } from '../blobs.ts';
import { StorageError } from '../frame.ts';
import { Bucket, type Transport } from './bucket.ts';
import { keysFrom } from './keys.ts';

const REQUEST_TIMEOUT_MS = 60_000;
const RETRIES: BackoffPolicy = { firstMs: 50, maxMs: 3000, factor: 4.5 };
const RETRIES_MAX = 4;
const PARAMETERS = ['endpoint', 'region'];

const transport: Transport = {
  send: (url, init) => fetch(url, { ...init, redirect: 'manual', signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) }),
  async *bodyOf(response) {
    yield new Uint8Array(await response.arrayBuffer());
  },
};

/** `url` is `s3://bucket/prefix?endpoint=…&region=…`. */
export function s3Blobs(url: string, env: NodeJS.ProcessEnv, clock: Clock = realClock): Blobs {
  const { host, pathname, searchParams, username } = new URL(url);
  if (username !== '')
    throw new StorageError('--blob-url takes no keys: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY');
  const unknown = [...searchParams.keys()].find((name) => !PARAMETERS.includes(name));
  if (unknown) throw new StorageError(`--blob-url has no parameter "${unknown}"; it takes ${PARAMETERS.join(' and ')}`);
  const region = searchParams.get('region') ?? env.AWS_REGION ?? 'us-east-1';
  const endpoint = (searchParams.get('endpoint') ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL)?.replace(
    /\/$/,
    '',
  );
  const bucket = new Bucket(host, { region, endpoint, keys: keysFrom(env, region, clock) }, transport, clock);
  const prefix = decodeURIComponent(pathname)
    .replace(/^\/|\/$/g, '')
    .replace(/.$/, '$&/');

  /** Repeats a call that could not reach S3. The bucket has already retried the errors that S3 itself answered with. */
  async function retried<T>(key: string, call: (object: string) => Promise<T>): Promise<T> {
    const backoff = new Backoff(RETRIES);
    while (true) {
      try {
        return await call(prefix + key);
      } catch (error) {
        if (error instanceof SqlError)
          throw error.condition === 'undefined_file' ? new StorageError(error.message) : error;
        const { message } = ((error as Error).cause ?? error) as Error;
        if (backoff.failures === RETRIES_MAX)
          throw new Error(`${bucket.uriOf(prefix + key)} cannot be reached: ${message}`);
        await pause(clock, backoff.nextMs());
      }
    }
  }

  return {
    nameOf: (key) => bucket.uriOf(prefix + key),
    put: (key, pieces) => retried(key, (object) => bucket.write(object, Buffer.concat(pieces))),
    get: (key) => retried(key, async (object) => Buffer.concat(await gather(bucket.read(object)))),
    delete: (key) => retried(key, (object) => bucket.delete(object)),
    list: async () => (await retried('', () => gather(bucket.list(prefix)))).map((key) => key.slice(prefix.length)),
  };
}

async function gather<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
