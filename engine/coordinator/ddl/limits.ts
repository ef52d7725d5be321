// The `max_tables` family: how many objects of a kind there may be, and how many in one place.
import { type Catalog, talliesOf } from '../../catalog/catalog.ts';
import { type CatalogObject, isItem } from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import { KIND_LIMITS } from '../settings/system-variables.ts';
import type { CatalogChange } from '../definitions/definition.ts';

type LimitOf = (variable: string) => number;

export function limitExceeded(variable: string, limit: number): SqlError {
  return new SqlError('configuration_limit_exceeded', `the statement would exceed ${variable}, which is ${limit}`, {
    hint: `Drop something, or raise the limit with ALTER SYSTEM SET ${variable}.`,
  });
}

/** The variable that limits each of an object's tallies. */
function variablesOf(object: CatalogObject): [tally: string, variable: string | undefined][] {
  const [kind, place] = talliesOf(object);
  const ofPlace = isItem(object)
    ? 'max_objects_per_schema'
    : object.kind === 'schema'
      ? 'max_schemas_per_database'
      : undefined;
  return [
    [kind, KIND_LIMITS[kind]],
    [place, ofPlace],
  ];
}

/** Refuses a change that adds to a tally beyond its limit, and otherwise gives the limits that bear on it. */
export function checkLimits(
  { remove = [], put = [] }: CatalogChange,
  before: Catalog,
  limitOf: LimitOf,
): Map<string, number> {
  const created = put.map(({ object }) => object).filter(({ id }) => before.find(id) === undefined);
  const growth = new Map<string, number>();
  for (const [objects, diff] of [
    [created, 1],
    [remove, -1],
  ] as const)
    for (const tally of objects.flatMap(talliesOf)) growth.set(tally, (growth.get(tally) ?? 0) + diff);
  const limits = new Map<string, number>();
  for (const [tally, variable] of created.flatMap(variablesOf)) {
    const added = growth.get(tally) ?? 0;
    if (variable === undefined || added <= 0) continue;
    const limit = limitOf(variable);
    if (before.count(tally) + added > limit) throw limitExceeded(variable, limit);
    limits.set(tally, limit);
  }
  for (const { object } of put) if (object.kind === 'cluster') checkReplicas(object, before.find(object.id), limitOf);
  return limits;
}

function checkReplicas(cluster: CatalogObject, previous: CatalogObject | undefined, limitOf: LimitOf): void {
  const countOf = (object?: CatalogObject): number =>
    object?.kind === 'cluster' ? object.replicas.filter(({ retiring }) => !retiring).length : 0;
  const limit = limitOf('max_replicas_per_cluster');
  if (countOf(cluster) > Math.max(limit, countOf(previous))) throw limitExceeded('max_replicas_per_cluster', limit);
}
