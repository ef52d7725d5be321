// Finds where a log went. Rotation renames or copies it within its folder, and may have done so several times.
import type { BigIntStats } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import { type Cursor, holds } from './cursor.ts';
import type { FilesRoot, OpenFile } from './root.ts';

interface Sibling {
  readonly path: string;
  readonly stats: BigIntStats;
}

/** `app.log.1`, `app.log-20240131` and `app-2024-01-31.log` are generations of `app.log`; `app.log.2.gz` is not. */
function isGenerationOf(log: string, candidate: string): boolean {
  const { base, name, ext } = parse(log);
  const file = basename(candidate);
  if (file.startsWith(base)) return /^[._-]\d[\d._T-]*$/.test(file.slice(base.length));
  if (!file.startsWith(name) || !file.endsWith(ext)) return false;
  return /^(\.\d+|[._-]\d{4}-?\d\d-?\d\d[\d._T-]*)$/.test(file.slice(name.length, file.length - ext.length));
}

/** The other regular files in the log's folder, from the least recently written. */
async function siblingsOf(log: string): Promise<Sibling[]> {
  const names = await readdir(dirname(log)).catch(() => []);
  const siblings: Sibling[] = [];
  for (const path of names.map((name) => join(dirname(log), name))) {
    const stats = await lstat(path, { bigint: true }).catch(() => undefined);
    if (path !== log && stats?.isFile()) siblings.push({ path, stats });
  }
  return siblings.sort((a, b) => Number(a.stats.mtimeNs - b.stats.mtimeNs));
}

/** The file that holds what `cursor` has passed, if it still exists: the same file under any name, or else a copy. */
export async function findAgain(root: FilesRoot, log: string, cursor: Cursor): Promise<OpenFile | undefined> {
  const siblings = await siblingsOf(log);
  const renamed = siblings.filter(({ stats }) => String(stats.ino) === cursor.fileId);
  // Any file holds what a cursor at the start has passed.
  const copies = cursor.offset > 0 ? siblings.filter(({ path }) => isGenerationOf(log, path)).reverse() : [];
  for (const path of [...renamed.map(({ path }) => path), log, ...copies.map(({ path }) => path)]) {
    const file = await root.open(path);
    if (file !== undefined && (await holds(file, cursor))) return file;
    await file?.handle.close();
  }
  return undefined;
}

/** The path to read after `finished`: a generation that came and went unseen, or else the log itself. */
export async function successorOf(log: string, finished: OpenFile): Promise<string> {
  const { mtimeNs, birthtimeNs } = await finished.handle.stat({ bigint: true });
  const isLater = ({ stats }: Sibling) => stats.mtimeNs > mtimeNs && stats.birthtimeNs >= birthtimeNs;
  const siblings = await siblingsOf(log);
  return siblings.find((sibling) => isGenerationOf(log, sibling.path) && isLater(sibling))?.path ?? log;
}
