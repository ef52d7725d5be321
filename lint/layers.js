// The order of the engine's layers, and what the engine, the operator and the command line know of one another
// (docs/architecture.md).

/** A folder of `engine/` imports only those before it. */
export const LAYERS = [
  'timing',
  'repr',
  'sql',
  'expr',
  'catalog',
  'plan',
  'dataflow',
  'persist',
  'connectors',
  'protocol',
  'replica',
  'coordinator',
  'server',
];

/** Gives a message for each engine file that is in no layer, and for each import that the layers forbid. */
export function layerFaults(graph) {
  return [...graph].flatMap(([file, imports]) => {
    const [top, layer] = file.split('/');
    if (top === 'cli') return [];
    if (top === 'engine' && !LAYERS.includes(layer))
      return [`${file} is in none of the layers that lint/layers.js lists`];
    return imports.flatMap((imported) => {
      const [importedTop, importedLayer] = imported.split('/');
      if (importedTop !== top) return [`${file} imports ${imported}, but ${top}/ may not import ${importedTop}/`];
      if (top !== 'engine' || LAYERS.indexOf(importedLayer) <= LAYERS.indexOf(layer)) return [];
      return [`${file} imports ${imported}, but ${layer} may import only the layers before it`];
    });
  });
}
