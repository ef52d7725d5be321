// Checks a folder by applying it to a scratch engine, so that its SQL meets the real parser, binder and planner.
import { keyOf, type Resource } from '../api/kinds.ts';
import { blameFields, type Reason } from '../api/status.ts';
import { validateSpec } from '../api/validate.ts';
import { converge } from '../reconcile/converge.ts';
import { type Engine, EngineLink } from '../reconcile/engine.ts';
import type { Endpoint } from '../reconcile/platform.ts';
import { parseFolder, readFiles } from './folder.ts';
import { placeVerdict, type ResourceManifest } from './manifest.ts';
import { NAMESPACE } from './platform.ts';

/** Nothing runs on the scratch engine, so these are as far as a sound resource gets. */
const SOUND: readonly Reason[] = ['Ready', 'Starting', 'Hydrating'];
/** Secrets are usually kept apart from manifests, and their values make no difference here. */
const ANY_SECRET = { bytes: Buffer.from('unchecked'), version: 'any' };

export interface Findings {
  /** In an order in which they can be run. */
  readonly statements: readonly string[];
  readonly errors: readonly string[];
  /** References to objects that no manifest defines. */
  readonly missing: readonly string[];
}

function environmentErrors(manifest: ResourceManifest): string[] {
  const validated = validateSpec('Environment', manifest.spec);
  return 'errors' in validated ? placeVerdict(manifest, blameFields('InvalidSpec', validated.errors)) : [];
}

export async function checkFolder(root: string, scratch: Endpoint): Promise<Findings> {
  const folder = parseFolder(readFiles(root).files);
  const environments = folder.resources.filter(({ kind }) => kind === 'Environment');
  const resources = folder.resources.map((manifest) => ({ ...manifest, namespace: NAMESPACE, deleting: false }));
  const statements: string[] = [];
  const errors = [...folder.problems, ...environments.flatMap(environmentErrors)];
  const missing: string[] = [];
  if (resources.length === 0 && errors.length === 0) errors.push(`${root} holds no manifests`);

  const link = new EngineLink(scratch);
  const recorder: Engine = {
    catalog: () => link.catalog(),
    run: (statement) => link.run(statement).then(() => void statements.push(statement.shown)),
  };
  try {
    await link.open(() => {});
    const { verdicts, catalog } = await converge(recorder, resources, async () => ANY_SECRET);
    const isSuspended = (resource: Resource) =>
      catalog.ownedBy(keyOf(resource)).some(({ cluster }) => cluster?.replicas.length === 0);
    for (const resource of resources) {
      const verdict = verdicts.get(resource);
      if (verdict === undefined || SOUND.includes(verdict.reason)) continue;
      if (verdict.reason !== 'WaitingForDependency') errors.push(...placeVerdict(resource, verdict));
      else if (!isSuspended(resource)) missing.push(...placeVerdict(resource, verdict));
    }
  } finally {
    link.close();
  }
  return { statements, errors, missing };
}
