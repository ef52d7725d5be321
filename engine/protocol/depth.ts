import type { Plan } from '../plan/physical.ts';
import { SqlError } from '../repr/error.ts';

/** Reading a structured clone recurses, and overflows the stack not far beyond this. */
const DEPTH_MAX = 1400;

export function nestedTooDeeply(): SqlError {
  return new SqlError('statement_too_complex', 'the query, with the views that it reads, is nested too deeply', {
    hint: 'Make one of those views a materialized view.',
  });
}

/** Refuses a plan that a replica could not receive. Views over views get there without any deep statement. */
export function checkDepth(plan: Plan): Plan {
  let level = new Set<object>([plan]);
  for (let depth = 0; level.size > 0; depth++) {
    if (depth > DEPTH_MAX) throw nestedTooDeeply();
    const next = new Set<object>();
    for (const node of level) {
      if (node instanceof Uint8Array) continue;
      for (const child of Object.values(node))
        if (typeof child === 'object' && child !== null) next.add(child as object);
    }
    level = next;
  }
  return plan;
}
