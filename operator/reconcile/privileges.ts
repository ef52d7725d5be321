// Brings the grants on an object, and the memberships of a role, in line with a goal.
import { identifier, qualified } from '../ddl/object.ts';
import { type Action, describe, plain } from './actions.ts';
import type { Catalog, CatalogObject } from './catalog.ts';
import type { Statement } from './engine.ts';
import type { Goal } from './goals.ts';

type Grants = CatalogObject['grants'];

const grantee = (role: string) => (role === 'public' ? 'PUBLIC' : identifier(role));

function targetOf({ type, name }: CatalogObject): string {
  return `${type === 'cluster' || type === 'connection' ? type.toUpperCase() : 'TABLE'} ${qualified(name)}`;
}

function lacking(these: Grants, those: Grants): Grants {
  return these.filter((a) => !those.some((b) => a.role === b.role && a.privilege === b.privilege));
}

/** A source's grants hold for its subsources too. */
function targetsOf(subject: CatalogObject, catalog: Catalog): CatalogObject[] {
  return [subject, ...catalog.usersOf(subject).filter(({ isPart, type }) => isPart && type === 'source')];
}

function actionOf(verb: 'Granted' | 'Revoked', subject: CatalogObject, statements: string[]): Action | undefined {
  if (statements.length === 0) return undefined;
  const what = `${subject.type === 'role' ? 'memberships of' : 'privileges on'} ${describe(subject)}`;
  return { statements: [...new Set(statements)].map(plain), effect: { verb, what } };
}

/** Taking `grants` out of a spec revokes what it listed. */
export function revocations(goal: Goal, subject: CatalogObject, catalog: Catalog): Action | undefined {
  const wanted = goal.grants ?? (subject.stamp?.grants ? [] : undefined);
  const privileges = targetsOf(subject, catalog).flatMap((target) =>
    lacking(target.grants, wanted ?? target.grants).map(
      ({ role, privilege }) => `REVOKE ${privilege} ON ${targetOf(target)} FROM ${grantee(role)}`,
    ),
  );
  const memberships = subject.memberOf
    .filter((role) => !goal.memberOf.includes(role))
    .map((role) => `REVOKE ${identifier(role)} FROM ${qualified(subject.name)}`);
  return actionOf('Revoked', subject, [...privileges, ...memberships]);
}

/** A privilege is of no use without USAGE on the schema, so that is granted with it. */
export function grantings(goal: Goal, subject: CatalogObject, catalog: Catalog): Action | undefined {
  const privileges = targetsOf(subject, catalog).flatMap((target) =>
    lacking(goal.grants ?? [], target.grants)
      .filter(({ role }) => role !== 'materialize')
      .flatMap(({ role, privilege }) => [
        `GRANT ${privilege} ON ${targetOf(target)} TO ${grantee(role)}`,
        ...(target.name.length === 3
          ? [`GRANT USAGE ON SCHEMA ${qualified(target.name.slice(0, 2))} TO ${grantee(role)}`]
          : []),
      ]),
  );
  const memberships = goal.memberOf
    .filter((role) => !subject.memberOf.includes(role))
    .map((role) => `GRANT ${identifier(role)} TO ${qualified(subject.name)}`);
  return actionOf('Granted', subject, [...privileges, ...memberships]);
}

/** The USAGE that came with its grants would keep a role from being dropped. */
export function usageRevocations(objects: readonly CatalogObject[], catalog: Catalog): Statement[] {
  const roles = objects.filter(({ type }) => type === 'role').map(({ name: [role] }) => role);
  return roles.flatMap((role) =>
    catalog
      .schemasGrantedTo(role)
      .map((schema) => plain(`REVOKE USAGE ON SCHEMA ${qualified(schema)} FROM ${grantee(role)}`)),
  );
}
