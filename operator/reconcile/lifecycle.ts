// The life of a resource that stands for objects in SQL, as a pure function from the catalog to the next step.
//
// Invariant: an object is altered or dropped only if the catalog records it as the resource's own, and never with
// CASCADE. The one exception is `allowRecreate`, which also drops dependants that their own resources will make again.
// No state is kept between steps, so the operator may die after any of them.
import { keyOf, type Resource } from '../api/kinds.ts';
import { isReady, type Verdict } from '../api/status.ts';
import { type UpdateMethod, type ObjectType, qualified, type SqlObject } from '../ddl/object.ts';
import {
  type Action,
  create,
  define,
  describe,
  dropAll,
  dropping,
  renameBack,
  restamp,
  resync,
  type Step,
} from './actions.ts';
import type { Catalog, CatalogObject } from './catalog.ts';
import type { Goal } from './goals.ts';
import { healthOf, healthOfPart } from './health.ts';
import { grantings, revocations, usageRevocations } from './privileges.ts';
import { fingerprintOf, UNKNOWN_FINGERPRINT } from './stamp.ts';

/** Recreating an object of these types loses something that no manifest holds. */
const LOSSES: Partial<Record<ObjectType, string>> = {
  source: 'discard what it has ingested',
  table: 'discard its rows',
  sink: 'write its whole input again',
};

export interface World {
  readonly catalog: Catalog;
  /** The goal of another resource, if that exists, is valid and is being acted on. */
  goalOf(owner: string): Goal | undefined;
}

function conflict(existing: CatalogObject, advice: string): Verdict {
  const holder = existing.stamp ? `belongs to ${existing.stamp.owner}` : 'exists already, and no resource made it';
  return { reason: 'Conflict', message: `${describe(existing)} ${holder}; remove that, or set ${advice}` };
}

/** Gives the reason not to recreate the object, or `undefined` if it may be recreated. */
function refusalToLose(goal: Goal, existing: CatalogObject): Verdict | undefined {
  const loss = LOSSES[existing.type];
  if (loss === undefined || goal.allowRecreate) return undefined;
  const message = `this edit would make ${describe(existing)} anew and ${loss}, so it is unchanged; undo the edit, or set spec.allowRecreate: true`;
  return { reason: 'RecreateRequired', message };
}

/** What can be changed in place is then brought to the spec. The rest is taken to match it. */
function adopt(goal: Goal, object: SqlObject, existing: CatalogObject, world: World): Step {
  const rival = existing.stamp && world.goalOf(existing.stamp.owner);
  // Two that both adopt would take it from each other for ever.
  if (existing.type !== object.type || existing.isPart || rival?.adopt) return conflict(existing, 'another spec.name');
  if (!goal.adopt) return conflict(existing, 'another spec.name, or spec.adopt: true to take it over');
  const changesInPlace = object.update.kind === 'alter' || object.update.kind === 'swap';
  return restamp(goal, object, changesInPlace ? UNKNOWN_FINGERPRINT : fingerprintOf(object), 'Adopted');
}

/**
 * Gives the dependants to drop, each before what it uses. If one of them would not come back as it was, none is
 * dropped, and the engine then refuses.
 */
function expendableDependants(root: CatalogObject, world: World): CatalogObject[] {
  const found = new Set<CatalogObject>();
  const visit = (object: CatalogObject) => {
    for (const user of world.catalog.usersOf(object)) {
      if (found.has(user)) continue;
      visit(user);
      found.add(user);
    }
  };
  visit(root);
  const dependants = [...found].filter(({ isPart }) => !isPart);
  const comesBack = (object: CatalogObject) => {
    const goal = object.stamp && world.goalOf(object.stamp.owner);
    return goal !== undefined && refusalToLose(goal, object) === undefined;
  };
  return dependants.every(comesBack) ? dependants : [];
}

/** `replace` is a statement that drops the old object itself. */
function recreate(goal: Goal, object: SqlObject, existing: CatalogObject, world: World, replace?: string): Action {
  const dependants = goal.allowRecreate ? expendableDependants(existing, world) : [];
  const drops = [...dependants, ...(replace === undefined ? [existing] : [])].map(dropping);
  return define(goal, object, replace ?? object.create, 'Recreated', drops);
}

function swap(
  goal: Goal,
  object: SqlObject,
  update: UpdateMethod & { kind: 'swap' },
  existing: CatalogObject,
  world: World,
): Step {
  const replacement = world.catalog.find({ type: object.type, name: update.replacement });
  if (replacement === undefined) {
    return {
      ...define(goal, object, update.prepare, 'Created'),
      effect: { verb: 'Created', what: `a replacement for ${describe(object)}` },
      ifNotSwappable: recreate(goal, object, existing, world, update.recreate),
    };
  }
  if (replacement.stamp?.owner !== goal.owner) return conflict(replacement, 'another spec.name');
  if (replacement.stamp.fingerprint !== fingerprintOf(object)) return dropAll([replacement]);
  return replacement.hydrated ? define(goal, object, update.apply, 'Updated') : healthOf(replacement, world.catalog);
}

function update(goal: Goal, object: SqlObject, existing: CatalogObject, world: World): Step {
  const update: UpdateMethod = existing.type === object.type ? object.update : { kind: 'drop-first' };
  if (update.kind === 'alter') return define(goal, object, update.sql, 'Updated');
  if (update.kind === 'swap') return swap(goal, object, update, existing, world);
  for (const { from, sql, to } of update.kind === 'extend' ? update.steps() : []) {
    if (fingerprintOf({ create: from }) !== existing.stamp?.fingerprint) continue;
    return define(goal, { ...object, create: to }, sql, 'Updated');
  }
  const replace = update.kind === 'replace' ? update.sql : undefined;
  return refusalToLose(goal, existing) ?? recreate(goal, object, existing, world, replace);
}

/** Gives nothing if the object exists as the goal defines it. `strays` are the resource's own that it does not list. */
function stepFor(goal: Goal, object: SqlObject, strays: readonly CatalogObject[], world: World): Step | undefined {
  const existing = world.catalog.find(object);
  const fingerprint = fingerprintOf(object);
  if (existing === undefined) {
    // The fingerprint covers the name, so one that fits under another name was renamed by hand.
    const renamed = strays.find(({ stamp }) => stamp?.fingerprint === fingerprint);
    if (renamed) return renameBack(renamed, object);
    const refusal = strays.map((stray) => refusalToLose(goal, stray)).find((verdict) => verdict !== undefined);
    return refusal ?? create(goal, object, world.catalog);
  }
  if (existing.stamp?.owner !== goal.owner || existing.isPart) return adopt(goal, object, existing, world);
  if (object === goal.subject && goal.resync !== undefined && goal.resync !== existing.stamp.resync)
    return resync(goal, existing, existing.stamp);
  const revoking = object === goal.subject ? revocations(goal, existing, world.catalog) : undefined;
  if (revoking) return revoking;
  if (existing.stamp.fingerprint !== fingerprint) return update(goal, object, existing, world);
  if (!world.catalog.hasRoles) return undefined;
  if (existing.stamp.uid !== goal.uid) return restamp(goal, object, fingerprint, 'Adopted');
  const listsGrants = object === goal.subject && goal.grants !== undefined;
  return existing.stamp.grants === listsGrants ? undefined : restamp(goal, object, fingerprint, 'Updated');
}

function remove(objects: readonly CatalogObject[], catalog: Catalog): Action {
  const { statements, effect } = dropAll(objects);
  return { statements: [...usageRevocations(objects, catalog), ...statements], effect };
}

/** Makes what is missing, updates what differs, and only then drops what is no longer asked for. */
export function nextStep(goal: Goal, world: World): Step {
  const { catalog } = world;
  const wanted = new Set(goal.objects.map((object) => qualified(object.name)));
  if (wanted.size < goal.objects.length) {
    return { reason: 'InvalidSpec', message: 'two of its objects would have the same name in SQL' };
  }
  const strays = catalog.ownedBy(goal.owner).filter((object) => !wanted.has(qualified(object.name)));
  for (const object of goal.objects) {
    const step = stepFor(goal, object, strays, world);
    if (step !== undefined) return step;
  }
  if (strays.length > 0) {
    return (
      strays.map((stray) => refusalToLose(goal, stray)).find((verdict) => verdict !== undefined) ??
      remove(strays, catalog)
    );
  }
  const [subject, ...all] = [goal.subject, ...goal.objects].map((object) => catalog.find(object) as CatalogObject);
  const parts = catalog.usersOf(subject).filter(({ isPart, connector }) => isPart && connector);
  const verdicts = [...all.map((object) => healthOf(object, catalog)), ...parts.map(healthOfPart)];
  return (
    grantings(goal, subject, catalog) ?? verdicts.find(({ reason }) => !isReady(reason)) ?? healthOf(subject, catalog)
  );
}

/** Gives nothing once the resource has no objects left. Those of an earlier resource of its name are not its own. */
export function nextDeletionStep(resource: Resource, catalog: Catalog): Action | undefined {
  const isOwn = ({ stamp }: CatalogObject) => !catalog.hasRoles || (stamp?.uid ?? resource.uid) === resource.uid;
  const owned = catalog.ownedBy(keyOf(resource)).filter(isOwn);
  return owned.length > 0 ? remove(owned, catalog) : undefined;
}
