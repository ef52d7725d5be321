// Brings one engine in line with its resources. Each round reads the catalog once and takes one step for every
// resource; rounds go on while any step succeeds, so the order in which resources arrive does not matter.
import { KIND_NAMES, keyOf, type Resource } from '../api/kinds.ts';
import type { Verdict } from '../api/status.ts';
import type { Catalog } from './catalog.ts';
import { type Engine, isSqlFailure } from './engine.ts';
import { verdictOfFailure } from './failure.ts';
import { goalsOf, type SecretReader } from './goals.ts';
import { type Action, nextDeletionStep, nextStep, type Step } from './lifecycle.ts';

const NOT_SWAPPABLE = '42P16';
/** Bounds a pass; the changes that it made cause the next. */
const ROUNDS_MAX = 100;

export interface Outcome {
  readonly catalog: Catalog;
  /** A deleted resource that has none is finished with. */
  readonly verdicts: ReadonlyMap<Resource, Verdict>;
}

/** Gives a verdict if the engine refused. */
async function perform(engine: Engine, { statements, query, ifNotSwappable }: Action): Promise<Verdict | undefined> {
  for (const statement of statements) {
    try {
      await engine.run(statement);
    } catch (error) {
      if (!isSqlFailure(error)) throw error;
      if (error.code === NOT_SWAPPABLE && ifNotSwappable) return perform(engine, { statements: ifNotSwappable, query });
      return verdictOfFailure(error, statement.sql, query);
    }
  }
  return undefined;
}

/** Deletions come first, from dependants down, since they free names; then the rest, from dependencies up. */
function inWorkOrder(resources: readonly Resource[]): Resource[] {
  const rank = ({ kind, deleting }: Resource) => (deleting ? -1 : 1) * KIND_NAMES.indexOf(kind);
  return resources.toSorted((a, b) => rank(a) - rank(b));
}

/** Whatever else is wrong with a spec, only a policy that is absent or plainly `Delete` drops anything. */
export function dropsObjects({ spec }: Resource): boolean {
  return (spec.deletionPolicy ?? 'Delete') === 'Delete';
}

export async function converge(
  engine: Engine,
  resources: readonly Resource[],
  readSecret: SecretReader,
): Promise<Outcome> {
  const goals = await goalsOf(resources, readSecret);
  const stepOf = (resource: Resource, catalog: Catalog): Step | undefined => {
    if (resource.deleting) return dropsObjects(resource) ? nextDeletionStep(keyOf(resource), catalog) : undefined;
    const goal = goals.get(resource);
    return goal && 'objects' in goal ? nextStep(goal, catalog) : goal;
  };

  for (let round = 1; ; round++) {
    const catalog = await engine.catalog();
    const verdicts = new Map<Resource, Verdict>();
    let changed = false;
    for (const resource of inWorkOrder(resources)) {
      const step = stepOf(resource, catalog);
      if (step === undefined) continue;
      const verdict = 'statements' in step ? await perform(engine, step) : step;
      changed ||= verdict === undefined;
      verdicts.set(resource, verdict ?? { reason: 'Starting', message: 'being applied' });
    }
    if (!changed || round === ROUNDS_MAX) return { catalog, verdicts };
  }
}
