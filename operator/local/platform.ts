// Resources from a folder, for an engine that is already running and starts its own replicas.
//
// Invariant: a resource counts as deleted only when it has been absent for a while, and no file that might hold it is
// broken or empty.
import { createHmac, randomBytes } from 'node:crypto';
import { join, relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { keyOf, type Resource } from '../api/kinds.ts';
import { isReady, isTransient, type Verdict } from '../api/status.ts';
import type { Effect } from '../reconcile/actions.ts';
import { dropsObjects } from '../reconcile/converge.ts';
import type { ClusterPlan, ClusterReport, Endpoint, Platform, Secret } from '../reconcile/platform.ts';
import type { Folder } from './folder.ts';
import { type Entry, Ledger } from './ledger.ts';
import { placeVerdict } from './manifest.ts';

export const NAMESPACE = 'local';
/** Longer than an editor, or a switch of branches, leaves a file away. */
export const DELETION_GRACE_MS = 1000;

/** The Environment for a folder that has none, like the one that the chart creates. */
const DEFAULT_ENVIRONMENT: Resource = {
  kind: 'Environment',
  namespace: NAMESPACE,
  name: 'freshet',
  spec: {},
  deleting: false,
};

const NO_FOLDER: Folder = { resources: [], secrets: [], problems: [], doubtful: new Map() };

export interface FolderOptions {
  readonly root: string;
  readonly dataDir: string;
  readonly endpoint: Endpoint;
  print(line: string): void;
  warn(line: string): void;
}

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The paths at which two values differ. */
function editedFields(before: unknown, after: unknown, path: string): string[] {
  if (!isMap(before) || !isMap(after)) return isDeepStrictEqual(before, after) ? [] : [path];
  return Object.keys({ ...before, ...after }).flatMap((name) =>
    editedFields(before[name], after[name], `${path}.${name}`),
  );
}

export class FolderPlatform implements Platform {
  readonly #options: FolderOptions;
  readonly #ledger: Ledger;
  readonly #folderId: string;
  readonly #versionKey = randomBytes(32);
  #folder = NO_FOLDER;
  /** When each resource of the ledger was first found to be gone. */
  #goneSinceMs = new Map<string, number>();
  readonly #verdicts = new Map<string, Verdict>();

  constructor(options: FolderOptions) {
    this.#options = options;
    this.#ledger = new Ledger(join(options.dataDir, 'manifests.json'));
    this.#folderId = relative(options.dataDir, options.root);
  }

  /** The last verdict on a resource. */
  verdictOf(resource: Resource): Verdict | undefined {
    return this.#verdicts.get(keyOf(resource));
  }

  update(folder: Folder): void {
    const isFirst = this.#folder === NO_FOLDER;
    for (const problem of folder.problems) if (!this.#folder.problems.includes(problem)) this.#options.warn(problem);
    this.#folder = folder;
    this.#ledger.update((entries) => {
      for (const { kind, name, spec, paused, resync, file } of folder.resources) {
        const entry = {
          kind,
          name,
          spec,
          paused,
          resync,
          folder: this.#folderId,
          file: relative(this.#options.root, file),
        };
        const edited = editedFields(entries.get(keyOf(entry))?.spec ?? spec, spec, 'spec');
        if (edited.length > 0) this.#options.print(`${keyOf(entry)}: edited ${edited.join(', ')}`);
        entries.set(keyOf(entry), entry);
      }
    });

    const present = new Set(folder.resources.map(keyOf));
    const goneSinceMs = new Map<string, number>();
    for (const [key, entry] of this.#ledger.entries) {
      if (present.has(key) || entry.folder !== this.#folderId) continue;
      const doubt = this.#doubtAbout(entry);
      if (doubt !== undefined) this.#options.print(`${key}: kept as it is while ${doubt} is broken or empty`);
      else goneSinceMs.set(key, isFirst ? -Infinity : (this.#goneSinceMs.get(key) ?? performance.now()));
    }
    this.#goneSinceMs = goneSinceMs;
  }

  resources(): Resource[] {
    const nowMs = performance.now();
    const present = this.#folder.resources.map(keyOf);
    const resources = [...new Set([...present, ...this.#ledger.entries.keys()])].flatMap((key) => {
      const entry = this.#ledger.entries.get(key);
      if (entry?.folder !== this.#folderId) return [];
      const deleting = nowMs - (this.#goneSinceMs.get(key) ?? nowMs) >= DELETION_GRACE_MS;
      return [
        {
          kind: entry.kind,
          namespace: NAMESPACE,
          name: entry.name,
          spec: entry.spec,
          paused: entry.paused && present.includes(key),
          resync: entry.resync,
          deleting,
        },
      ];
    });
    const hasEnvironment = resources.some(({ kind, deleting }) => kind === 'Environment' && !deleting);
    return hasEnvironment ? resources : [DEFAULT_ENVIRONMENT, ...resources];
  }

  hasResources(): boolean {
    return true;
  }

  async secret(_namespace: string, name: string): Promise<Secret | undefined> {
    const data = this.#folder.secrets.find((secret) => secret.name === name)?.data;
    if (data === undefined) return undefined;
    return {
      data,
      version: createHmac('sha256', this.#versionKey)
        .update(JSON.stringify([...data]))
        .digest('hex'),
    };
  }

  /** There is nothing to do: a resource enters the ledger when it is read. */
  async claim(): Promise<void> {}

  async release(resource: Resource): Promise<void> {
    const key = keyOf(resource);
    this.#verdicts.delete(key);
    // It may have come back during the pass.
    if (this.#goneSinceMs.delete(key)) this.#ledger.update((entries) => entries.delete(key));
    if (resource.kind === 'Environment') return;
    this.#options.print(`${key}: ${dropsObjects(resource) ? 'deleted' : 'removed; its objects are retained'}`);
  }

  async report(resource: Resource, verdict: Verdict): Promise<void> {
    const key = keyOf(resource);
    const { reason, message } = verdict;
    const previous = this.#verdicts.get(key);
    this.#verdicts.set(key, verdict);
    if (previous?.reason === reason && previous.message === message) return;
    if (isTransient(reason) || resource === DEFAULT_ENVIRONMENT) return;
    if (isReady(reason) || reason === 'Paused') return this.#options.print(`${key}: ${reason} (${message})`);
    const manifest = this.#folder.resources.find((candidate) => keyOf(candidate) === key);
    for (const line of manifest ? placeVerdict(manifest, verdict) : [message]) {
      this.#options.warn(`${key}: ${reason}: ${line}`);
    }
  }

  announce(resource: Resource, effect: Effect | undefined): void {
    if (effect === undefined) return;
    this.#options.print(`${keyOf(resource)}: ${effect.verb.toLowerCase()} ${effect.what}`);
    // The verdict is forgotten, so that the resource is reported as Ready again.
    this.#verdicts.delete(keyOf(resource));
  }

  async provision(): Promise<Endpoint> {
    return this.#options.endpoint;
  }

  /** A local engine runs its replicas as child processes. */
  async runReplicas(): Promise<Map<ClusterPlan, ClusterReport>> {
    return new Map();
  }

  /** A file that the resource was in, or that mentions it, and that cannot be trusted. */
  #doubtAbout({ file, name }: Entry): string | undefined {
    const own = join(this.#options.root, file);
    return [...this.#folder.doubtful].find(([path, text]) => path === own || text.includes(name))?.[0];
  }
}
