// Every request that COPY makes goes through here, so that the allow-list sees each URL, a redirect's included.
import { SqlError } from '../../repr/error.ts';

const REDIRECTS_MAX = 5;

/** Without its query, which in a presigned URL is a credential. */
export function shownUrl(url: URL): string {
  return url.origin + url.pathname;
}

export function parseHttpUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url !== undefined && /^https?:$/.test(url.protocol) && url.username + url.password === '') return url;
  throw new SqlError('invalid_parameter_value', 'COPY takes an http, https or s3 URL, without a user or password', {
    hint: "For a file on your own machine, use psql's \\copy.",
  });
}

/** A prefix covers its own origin only, and whole segments of a path. */
function covers(prefix: string, { origin, pathname }: URL): boolean {
  if (!URL.canParse(prefix)) return false;
  const allowed = new URL(prefix);
  const folder = `${allowed.pathname.replace(/\/$/, '')}/`;
  // A server may decode a slash before it resolves the dots beside it.
  const climbs = /(\.|%2e){2}(%2f|%5c|;)/i.test(pathname);
  return allowed.origin === origin && `${pathname}/`.startsWith(folder) && !climbs;
}

function failure(url: string, error: unknown): SqlError {
  const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
  return new SqlError(
    'connection_failure',
    `the request to ${url} failed: ${cause?.message || cause?.code || message}`,
  );
}

export class Fetcher {
  readonly #prefixes: readonly string[] | undefined;
  readonly #signal: AbortSignal;

  /** `allowed` holds URL prefixes, separated by commas. Without it, every URL is allowed. */
  constructor(allowed: string | undefined, signal: AbortSignal) {
    this.#prefixes = allowed?.split(',').map((prefix) => prefix.trim());
    this.#signal = signal;
  }

  /** Follows no redirect. */
  async send(url: URL, init: RequestInit = {}): Promise<Response> {
    if (this.#prefixes !== undefined && !this.#prefixes.some((prefix) => covers(prefix, url))) {
      throw new SqlError('insufficient_privilege', `permission denied to reach ${shownUrl(url)}`, {
        hint: 'A superuser can add it to copy_allowed_urls.',
      });
    }
    try {
      return await fetch(url, { ...init, redirect: 'manual', signal: this.#signal });
    } catch (error) {
      throw failure(shownUrl(url), error);
    }
  }

  async *bodyOf(response: Response): AsyncGenerator<Uint8Array> {
    try {
      yield* response.body ?? [];
    } catch (error) {
      throw failure(shownUrl(new URL(response.url)), error);
    }
  }

  async *download(url: URL): AsyncGenerator<Uint8Array> {
    for (let redirects = 0; redirects <= REDIRECTS_MAX; redirects++) {
      const response = await this.send(url);
      const { status, headers } = response;
      const location = headers.get('location');
      if (status === 200) return yield* this.bodyOf(response);
      await response.body?.cancel();
      if (status < 300 || status >= 400 || location === null) {
        throw new SqlError(
          status === 404 ? 'undefined_file' : 'io_error',
          `${shownUrl(url)} answers with status ${status}`,
        );
      }
      url = parseHttpUrl(location, url);
    }
    throw new SqlError('io_error', `more than ${REDIRECTS_MAX} redirects, the last to ${shownUrl(url)}`);
  }
}
