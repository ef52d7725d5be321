// A copy of one collection, kept current by list and watch.
//
// Invariant: the copy reflects the server at `resourceVersion` or later. A watch that ends, breaks or falls silent is
// resumed from there; if the server has forgotten that version, the collection is listed again.
import { setTimeout as sleep } from 'node:timers/promises';
import { retryDelayMs, type RetryDelays } from '../reconcile/retry.ts';
import { ApiError, type Collection, hasStatus, type KubeClient, type KubeObject, pathOf } from './client.ts';

const WATCH_SECONDS = 240;
const SILENCE_MS_MAX = 90_000;
const RETRIES: RetryDelays = { firstMs: 200, maxMs: 10_000 };
const GONE = 410;

export interface MirrorOptions {
  /** The namespace to watch. Without one, all are watched. */
  readonly namespace?: string;
  readonly labelSelector?: string;
  /** Leaves the objects' contents on the server. */
  readonly metadataOnly?: boolean;
  /** How long a watch may bring nothing, not even the bookmark that a server sends each minute. */
  readonly silenceMsMax?: number;
  onChange(namespace: string): void;
  warn(message: string): void;
}

type WatchEvent =
  | { readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; readonly object: KubeObject }
  | { readonly type: 'ERROR'; readonly object: { readonly code: number; readonly message: string } };

export class Mirror {
  readonly collection: Collection;
  readonly #client: KubeClient;
  readonly #options: MirrorOptions;
  #byNamespace = new Map<string, Map<string, KubeObject>>();
  #resourceVersion: string | undefined;

  constructor(client: KubeClient, collection: Collection, options: MirrorOptions) {
    this.collection = collection;
    this.#client = client;
    this.#options = options;
  }

  namespaces(): string[] {
    return [...this.#byNamespace.keys()];
  }

  list(namespace: string): KubeObject[] {
    return [...(this.#byNamespace.get(namespace)?.values() ?? [])];
  }

  count(namespace: string): number {
    return this.#byNamespace.get(namespace)?.size ?? 0;
  }

  get(namespace: string, name: string): KubeObject | undefined {
    return this.#byNamespace.get(namespace)?.get(name);
  }

  /**
   * Takes in the answer to a write of ours, so that a pass which runs before the watch reports it does not write again.
   * `previous` is what the copy held when the write began: if the watch has moved on since, it knows better.
   */
  recordWrite(previous: KubeObject | undefined, written: KubeObject): void {
    if (this.get(written.metadata.namespace, written.metadata.name) === previous) this.#put(written);
  }

  /** Resolves after the first list, and goes on until `signal` aborts. */
  start(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => void this.#run(signal, resolve).finally(resolve));
  }

  async #run(signal: AbortSignal, onListed: () => void): Promise<void> {
    let failures = 0;
    while (!signal.aborted) {
      try {
        this.#resourceVersion ??= await this.#relist();
        onListed();
        await this.#watch(this.#resourceVersion, signal);
        failures = 0;
      } catch (error) {
        if (hasStatus(error, GONE)) this.#resourceVersion = undefined;
        else if (!signal.aborted) this.#options.warn(`cannot watch ${this.collection.plural}: ${String(error)}`);
        failures++;
      }
      await sleep(retryDelayMs(RETRIES, failures) * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
    }
  }

  async #relist(): Promise<string> {
    const { items, metadata } = await this.#client.request<KubeObject & { items: KubeObject[] | null }>(
      'GET',
      this.#url({}),
      { accept: this.#accept('PartialObjectMetadataList') },
    );
    const before = this.namespaces();
    this.#byNamespace = new Map();
    for (const object of items ?? []) this.#put(object);
    for (const namespace of new Set([...before, ...this.namespaces()])) this.#options.onChange(namespace);
    return metadata.resourceVersion;
  }

  async #watch(resourceVersion: string, stop: AbortSignal): Promise<void> {
    const watch = new AbortController();
    const abort = () => watch.abort();
    const deadline = setTimeout(abort, this.#options.silenceMsMax ?? SILENCE_MS_MAX);
    stop.addEventListener('abort', abort);
    if (stop.aborted) abort();
    const query = { watch: 'true', allowWatchBookmarks: 'true', timeoutSeconds: `${WATCH_SECONDS}`, resourceVersion };
    const call = { accept: this.#accept('PartialObjectMetadata'), signal: watch.signal };
    try {
      for await (const event of this.#client.stream<WatchEvent>(this.#url(query), call)) {
        deadline.refresh();
        this.#take(event);
      }
    } finally {
      clearTimeout(deadline);
      stop.removeEventListener('abort', abort);
    }
  }

  #take({ type, object }: WatchEvent): void {
    if (type === 'ERROR') throw new ApiError(object.code, object.message);
    const { namespace, name, resourceVersion } = object.metadata;
    this.#resourceVersion = resourceVersion;
    if (type === 'BOOKMARK') return;
    if (type === 'DELETED') this.#byNamespace.get(namespace)?.delete(name);
    else if (!this.#isOutdated(object)) this.#put(object);
    if (this.count(namespace) === 0) this.#byNamespace.delete(namespace);
    this.#options.onChange(namespace);
  }

  /** The watch may still be reporting the first of two writes whose answers have both been taken in. */
  #isOutdated({ metadata }: KubeObject): boolean {
    const known = this.get(metadata.namespace, metadata.name)?.metadata;
    return known?.uid === metadata.uid && Number(known?.resourceVersion) > Number(metadata.resourceVersion);
  }

  #put(object: KubeObject): void {
    const { namespace, name } = object.metadata;
    this.#byNamespace.set(namespace, (this.#byNamespace.get(namespace) ?? new Map()).set(name, object));
  }

  #url(query: Record<string, string>): string {
    const { namespace, labelSelector } = this.#options;
    const parameters = new URLSearchParams({ ...query, ...(labelSelector && { labelSelector }) });
    return `${pathOf(this.collection, namespace)}?${parameters.toString()}`;
  }

  #accept(form: string): string | undefined {
    return this.#options.metadataOnly ? `application/json;as=${form};g=meta.k8s.io;v=v1` : undefined;
  }
}
