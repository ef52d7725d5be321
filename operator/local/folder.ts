// Reads every manifest under a folder.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeFile } from './encoding.ts';
import { type ParsedFile, parseManifests, type ResourceManifest, type SecretManifest } from './manifest.ts';

const FILE_BYTES_MAX = 8 << 20;

export interface Folder {
  readonly resources: readonly ResourceManifest[];
  readonly secrets: readonly SecretManifest[];
  readonly problems: readonly string[];
  /** The files that may not say what their author means, with their text: broken ones, and empty ones. */
  readonly doubtful: ReadonlyMap<string, string>;
}

/** Each file's bytes, or why it cannot be read. */
export type Files = ReadonlyMap<string, Buffer | string>;

export function isManifestFile(name: string): boolean {
  return /\.ya?ml$/i.test(name) && !name.startsWith('.');
}

function readManifestFile(path: string): Buffer | string {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return 'is not a regular file';
    return stats.size > FILE_BYTES_MAX ? `is larger than the limit of ${FILE_BYTES_MAX >> 20} MiB` : readFileSync(path);
  } catch (error) {
    return `cannot be read: ${(error as NodeJS.ErrnoException).code}`;
  }
}

/** Leaves out hidden entries and node_modules. Throws if a folder cannot be listed. */
export function readFiles(root: string): { files: Files; folders: string[] } {
  const files = new Map<string, Buffer | string>();
  const folders = [root];
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory()) folders.push(path);
      else if (isManifestFile(entry.name)) files.set(path, readManifestFile(path));
    }
  }
  return { files, folders };
}

function parseFile(file: string, content: Buffer | string): ParsedFile & { text: string } {
  if (typeof content === 'string') return { manifests: [], problems: [`${file}: ${content}`], text: '' };
  const decoded = decodeFile(content);
  if ('text' in decoded) return { ...parseManifests(file, decoded.text), text: decoded.text };
  return { manifests: [], problems: [`${file}:${decoded.line}: ${decoded.message}`], text: content.toString() };
}

export function parseFolder(files: Files): Folder {
  const byKey = new Map<string, ResourceManifest | SecretManifest>();
  const problems: string[] = [];
  const doubtful = new Map<string, string>();
  for (const [file, content] of files) {
    const parsed = parseFile(file, content);
    problems.push(...parsed.problems);
    if (parsed.problems.length > 0 || parsed.text === '') doubtful.set(file, parsed.text);
    for (const manifest of parsed.manifests) {
      const key = `${manifest.kind}/${manifest.name}`;
      const first = byKey.get(key);
      if (first === undefined) byKey.set(key, manifest);
      else
        problems.push(manifest.describe({ path: ['metadata', 'name'], message: `${key} is in ${first.file} already` }));
    }
  }
  const manifests = [...byKey.values()];
  return {
    resources: manifests.filter((manifest) => manifest.kind !== 'Secret'),
    secrets: manifests.filter((manifest) => manifest.kind === 'Secret'),
    problems,
    doubtful,
  };
}
