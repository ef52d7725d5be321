import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** A file, or the sqllogictest files anywhere under a folder. */
export function findFiles(path) {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true }).filter((name) => /\.(slt|test)(\.gz)?$/.test(name));
  return names.sort((first, second) => first.localeCompare(second)).map((name) => join(path, name));
}
