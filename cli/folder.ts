import { statSync } from 'node:fs';

export function requireFolder(path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) throw new Error(`there is no folder ${path}; \`freshet init ${path}\` makes one`);
  if (!stats.isDirectory()) throw new Error(`${path} is not a folder; name the folder that holds the manifests`);
}
