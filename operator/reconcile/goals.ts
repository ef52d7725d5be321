// From the resources of one Environment to their goals: validation, and the references between them.
import type { SecretValue } from '../api/fields.ts';
import { type Kind, keyOf, type Resource, type Specs } from '../api/kinds.ts';
import { blameFields, type Verdict } from '../api/status.ts';
import { validateSpec } from '../api/validate.ts';
import type { ViewSpec } from '../api/view.ts';
import { clusterObjects } from '../ddl/cluster.ts';
import { connectionObjects } from '../ddl/connection.ts';
import { indexObjects } from '../ddl/indexes.ts';
import {
  defaultName,
  itemName,
  type References,
  type SecretData,
  type SqlName,
  type SqlObject,
  sibling,
} from '../ddl/object.ts';
import { roleObjects } from '../ddl/role.ts';
import { sinkObjects } from '../ddl/sink.ts';
import { sourceObjects } from '../ddl/source.ts';
import { tableObjects } from '../ddl/table.ts';
import { materializedViewObjects, viewObjects } from '../ddl/view.ts';
import type { CatalogObject } from './catalog.ts';
import { fingerprintOf } from './stamp.ts';

type ObjectKind = Exclude<Kind, 'Environment'>;
type Names = Omit<References, 'secret'>;

export type SecretReader = (value: SecretValue['secretKeyRef']) => Promise<SecretData | undefined>;

/** A valid resource, reduced to what its lifecycle needs. */
export interface Goal {
  readonly owner: string;
  readonly uid: string | undefined;
  /** In the order in which they are made. */
  readonly objects: readonly SqlObject[];
  /** The one among them that the resource stands for. The others are its secrets and indexes. */
  readonly subject: SqlObject;
  readonly adopt: boolean;
  readonly allowRecreate: boolean;
  /** Absent if the spec leaves privileges to others. */
  readonly grants: CatalogObject['grants'] | undefined;
  readonly memberOf: readonly string[];
  /** The fingerprint of the annotation that asks a source or a sink to resync. */
  readonly resync: string | undefined;
}

/** All that sets a kind apart: its objects, with the one that it stands for last. */
const OBJECTS: { [K in ObjectKind]: (resourceName: string, spec: Specs[K], references: References) => SqlObject[] } = {
  Role: roleObjects,
  Cluster: clusterObjects,
  Connection: connectionObjects,
  Source: sourceObjects,
  Table: tableObjects,
  View: viewObjects,
  MaterializedView: materializedViewObjects,
  Sink: sinkObjects,
};

/** The fields that mean the same in every kind that has them. */
interface SharedFields extends Partial<Pick<ViewSpec, 'cluster' | 'indexes' | 'allowRecreate'>> {
  readonly adopt: boolean;
  readonly grants?: readonly { readonly role: string; readonly privileges: readonly string[] }[];
  readonly memberOf?: readonly string[];
}

/** Names are read from specs that may be invalid, so that a typo in one resource does not redirect those that use it. */
function namesIn(resources: readonly Resource[]): Names {
  const specs = new Map(resources.map((resource) => [keyOf(resource), resource.spec]));
  const text = (value: unknown, fallback: string) => (typeof value === 'string' ? value : fallback);
  const nameOf = (kind: Kind, name: string) => text(specs.get(keyOf({ kind, name }))?.name, defaultName(name));
  const itemAmong = (kinds: readonly Kind[]) => (name: string, user: SqlName) => {
    const spec = kinds.map((kind) => specs.get(keyOf({ kind, name }))).find((found) => found !== undefined);
    if (spec === undefined) return sibling(user, defaultName(name));
    return itemName(name, {
      database: text(spec.database, 'materialize'),
      schema: text(spec.schema, 'public'),
      name: text(spec.name, defaultName(name)),
    });
  };
  return {
    cluster: (name) => nameOf('Cluster', name),
    role: (name) => (name === 'PUBLIC' ? 'public' : nameOf('Role', name)),
    connection: itemAmong(['Connection']),
    relation: itemAmong(['MaterializedView', 'Source', 'Table', 'View']),
  };
}

/** Every reference to a Secret, at any depth of a valid spec. */
export function secretValuesIn(value: unknown): SecretValue[] {
  if (typeof value !== 'object' || value === null) return [];
  if ('secretKeyRef' in value && typeof value.secretKeyRef === 'object') return [value as SecretValue];
  return Object.values(value).flatMap(secretValuesIn);
}

export function missingSecret({ secretKeyRef: { name, key } }: SecretValue): Verdict {
  return { reason: 'WaitingForDependency', message: `there is no Secret "${name}" with the key "${key}"` };
}

async function goalOf<K extends ObjectKind>(
  kind: K,
  resource: Resource,
  names: Names,
  readSecret: SecretReader,
): Promise<Goal | Verdict> {
  const validated = validateSpec(kind, resource.spec);
  if ('errors' in validated) return blameFields('InvalidSpec', validated.errors);
  const secrets = new Map<SecretValue, SecretData>();
  for (const value of secretValuesIn(validated.value)) {
    const data = await readSecret(value.secretKeyRef);
    if (data === undefined) return missingSecret(value);
    secrets.set(value, data);
  }
  const references = { ...names, secret: (value: SecretValue) => secrets.get(value) as SecretData };
  const objects = OBJECTS[kind](resource.name, validated.value, references);
  const subject = objects[objects.length - 1];
  const isConnector = kind === 'Source' || kind === 'Sink';
  const shared: SharedFields = validated.value;
  const { cluster = 'quickstart', indexes = [], adopt, allowRecreate = false, grants, memberOf = [] } = shared;
  return {
    owner: keyOf(resource),
    uid: resource.uid,
    objects: [...objects, ...indexObjects(subject.name, { cluster, indexes }, references)],
    subject,
    adopt,
    allowRecreate,
    grants: grants?.flatMap(({ role, privileges }) =>
      privileges.map((privilege) => ({ role: names.role(role), privilege })),
    ),
    memberOf: memberOf.map((role) => names.role(role)),
    resync: isConnector && resource.resync !== undefined ? fingerprintOf({ create: resource.resync }) : undefined,
  };
}

/** By key. Has a verdict for each resource that can have no goal, and nothing for those being deleted. */
export async function goalsOf(
  resources: readonly Resource[],
  readSecret: SecretReader,
): Promise<Map<string, Goal | Verdict>> {
  const names = namesIn(resources);
  const goals = new Map<string, Goal | Verdict>();
  for (const resource of resources) {
    if (resource.kind === 'Environment' || resource.deleting) continue;
    goals.set(keyOf(resource), await goalOf(resource.kind, resource, names, readSecret));
  }
  return goals;
}
