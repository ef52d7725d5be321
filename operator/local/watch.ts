import { type FSWatcher, watch } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type Files, type Folder, isManifestFile, parseFolder, readFiles } from './folder.ts';

/** An editor saves in several steps. */
const SETTLE_MS = 50;
/** For the changes that give no event, as in a new folder or on a network file system. */
const POLL_MS = 2000;

/** Calls `onChange` at once and whenever the manifests differ. Gives the function that stops it. */
export function watchFolder(
  root: string,
  onChange: (folder: Folder) => void,
  warn: (message: string) => void,
): () => void {
  let watchers: FSWatcher[] = [];
  let timer: NodeJS.Timeout | undefined;
  let seen: Files | string | undefined;

  const stop = () => {
    clearTimeout(timer);
    for (const watcher of watchers) watcher.close();
    watchers = [];
  };
  const onEvent = (_event: string, name: string | null) => {
    if (name !== null && !isManifestFile(name)) return;
    clearTimeout(timer);
    timer = setTimeout(scan, SETTLE_MS);
  };
  const follow = (folder: string) => {
    try {
      watchers.push(watch(folder, onEvent).on('error', () => {}));
    } catch {
      // The system is out of watches; polling remains.
    }
  };
  function scan(): void {
    stop();
    timer = setTimeout(scan, POLL_MS);
    const before = seen;
    try {
      const { files, folders } = readFiles(root);
      folders.forEach(follow);
      seen = files;
      if (!isDeepStrictEqual(files, before)) onChange(parseFolder(files));
    } catch (error) {
      seen = `cannot follow ${root}: ${(error as Error).message}`;
      if (seen !== before) warn(seen);
    }
  }

  scan();
  return stop;
}
