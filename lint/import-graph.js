// Reads which source file imports which. Type imports and dynamic imports count like any other.

import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

const SOURCE_FOLDERS = ['engine', 'operator', 'cli'];
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g;

/** Maps each source file to the files that it imports. Paths are relative to `root`, with forward slashes. */
export function importGraphOf(root) {
  const files = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((path) => posix.join(folder, ...path.split(sep))),
  );
  const importsOf = (file) =>
    Array.from(readFileSync(join(root, file), 'utf8').matchAll(RELATIVE_IMPORT), ([, specifier]) =>
      posix.join(posix.dirname(file), specifier),
    );
  const sources = files.filter((file) => file.endsWith('.ts')).sort();
  return new Map(sources.map((file) => [file, importsOf(file)]));
}
