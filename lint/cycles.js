// Finds import cycles that cross folders. A cycle within one folder is allowed, as in a recursive-descent parser.

import { posix } from 'node:path';

/** Maps each file that `start` imports, however indirectly, to the file before it on a shortest path. */
function reachedFrom(graph, start) {
  const previous = new Map([[start, undefined]]);
  for (const file of previous.keys())
    for (const imported of graph.get(file) ?? []) if (!previous.has(imported)) previous.set(imported, file);
  return previous;
}

/** Gives a message, with the shortest cycle, for each import into another folder that leads back to its own file. */
export function cycleFaults(graph) {
  const reached = new Map(Array.from(graph.keys(), (file) => [file, reachedFrom(graph, file)]));
  return [...graph].flatMap(([file, imports]) =>
    imports.flatMap((imported) => {
      const previous = reached.get(imported);
      if (posix.dirname(imported) === posix.dirname(file) || !previous?.has(file)) return [];
      const path = [];
      for (let step = file; step !== undefined; step = previous.get(step)) path.unshift(step);
      return [`an import cycle crosses folders: ${[file, ...path].join(' -> ')}`];
    }),
  );
}
