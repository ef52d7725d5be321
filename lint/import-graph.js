// Reads which source file imports which, with TypeScript's own parser. Type imports, re-exports and dynamic imports
// count like any other.

import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { isCallExpression, isNoSubstitutionTemplateLiteral, isStringLiteral, SyntaxKind } from 'typescript/ast';
import { API } from 'typescript/sync';

const SOURCE_FOLDERS = ['engine', 'operator', 'cli'];

function sourcesOf(root) {
  const files = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((path) => posix.join(folder, ...path.split(sep))),
  );
  return files.filter((file) => /\.[cm]?ts$/.test(file)).sort();
}

/** Whether a tree has an `import()` whose target is known only when it runs. */
function hasComputedImport(node) {
  if (isCallExpression(node) && node.expression.kind === SyntaxKind.ImportKeyword) {
    const [target] = node.arguments;
    if (!target || !(isStringLiteral(target) || isNoSubstitutionTemplateLiteral(target))) return true;
  }
  return node.forEachChild(hasComputedImport) ?? false;
}

function parse(api, root, file) {
  const parsed = api.createSourceFile(`/${file}`, readFileSync(join(root, file), 'utf8'));
  try {
    const { sourceFile } = parsed;
    return { specifiers: sourceFile.imports.map(({ text }) => text), isComputed: hasComputedImport(sourceFile) };
  } finally {
    parsed.dispose();
  }
}

/**
 * `graph` maps each source file to the source files that it imports. Paths are relative to `root`, with forward
 * slashes. `faults` has a message for each import that cannot be placed in the graph, and so would escape the rules.
 */
export function importGraphOf(root) {
  const graph = new Map(sourcesOf(root).map((file) => [file, []]));
  const faults = [];
  const api = new API();
  try {
    for (const [file, imports] of graph) {
      const { specifiers, isComputed } = parse(api, root, file);
      if (isComputed) faults.push(`${file} has an import() whose path is not a literal`);
      for (const specifier of new Set(specifiers)) {
        if (/^([#/]|file:)/.test(specifier)) faults.push(`${file} imports ${specifier}, but must use a relative path`);
        if (!specifier.startsWith('.')) continue;
        // The compiler takes `./a.js` to mean `./a.ts`.
        const imported = posix.join(posix.dirname(file), specifier).replace(/\.([cm]?)js$/, '.$1ts');
        if (graph.has(imported)) imports.push(imported);
        else faults.push(`${file} imports ${specifier}, which is not a source file`);
      }
    }
  } finally {
    api.close();
  }
  return { graph, faults };
}
