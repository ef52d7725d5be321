// The resources that a folder has had, kept in the data folder. It does for files what finalizers do on Kubernetes: a
// resource stays, with its last spec, until its objects are dealt with. It holds no Secret.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Resource } from '../api/kinds.ts';

export interface Entry extends Pick<Resource, 'kind' | 'name' | 'spec' | 'paused' | 'resync'> {
  /** The folder of manifests, from the data folder. Running another folder never drops this one's objects. */
  readonly folder: string;
  /** From `folder`. */
  readonly file: string;
}

export class Ledger {
  readonly #path: string;
  #entries: ReadonlyMap<string, Entry>;

  constructor(path: string) {
    this.#path = path;
    try {
      this.#entries = new Map(existsSync(path) ? Object.entries(JSON.parse(readFileSync(path, 'utf8'))) : []);
    } catch (cause) {
      throw new Error(`cannot read ${path}; delete it to go on, which drops nothing`, { cause });
    }
  }

  /** By the resources' keys. */
  get entries(): ReadonlyMap<string, Entry> {
    return this.#entries;
  }

  update(change: (entries: Map<string, Entry>) => void): void {
    const entries = new Map(this.#entries);
    change(entries);
    if (isDeepStrictEqual(entries, this.#entries)) return;
    writeFileSync(`${this.#path}.next`, JSON.stringify(Object.fromEntries(entries)), { flush: true });
    renameSync(`${this.#path}.next`, this.#path);
    this.#entries = entries;
  }
}
