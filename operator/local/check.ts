// Checks a folder by applying it to a scratch engine, so that its SQL meets the real parser, binder and planner.
import { keyOf, type Resource } from '../api/kinds.ts';
import { blameFields, type Reason } from '../api/status.ts';
import { validateSpec } from '../api/validate.ts';
import { converge } from '../reconcile/converge.ts';
import { type Engine, EngineLink } from '../reconcile/engine.ts';
import type { Endpoint } from '../reconcile/platform.ts';
import { WorkQueue } from '../reconcile/queue.ts';
import { parseFolder, readFiles } from './folder.ts';
import { placeVerdict, type ResourceManifest } from './manifest.ts';
import { NAMESPACE } from './platform.ts';

/** Nothing runs on the scratch engine, so these are as far as a sound resource gets. */
const SOUND: readonly Reason[] = ['Ready', 'CatchingUp', 'Starting', 'Hydrating'];
/** The engine then refuses at once whatever it would have to ask an outside system about. */
const OFFLINE = '-c freshet.offline=on';
const PATIENCE_MS = 600_000;
/** Secrets are usually kept apart from manifests, and their values make no difference here. */
const ANY_SECRET = { bytes: Buffer.from('unchecked'), version: 'any' };

export interface Findings {
  /** In an order in which they can be run. */
  readonly statements: readonly string[];
  readonly errors: readonly string[];
  /** References to objects that no manifest defines. */
  readonly missing: readonly string[];
  /** Resources whose columns only an upstream knows, and those that may be waiting for them. */
  readonly unchecked: readonly string[];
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
  const unchecked: string[] = [];
  if (resources.length === 0 && errors.length === 0) errors.push(`${root} holds no manifests`);

  const link = new EngineLink(scratch, OFFLINE);
  const recorder: Engine = {
    catalog: () => link.catalog(),
    async run(batch) {
      const refusal = await link.run(batch);
      if (refusal === undefined) statements.push(...batch.map(({ shown }) => shown));
      return refusal;
    },
  };
  const queue = new WorkQueue(recorder, { patienceMs: PATIENCE_MS, wake() {}, onOutcome() {} });
  try {
    await link.open(() => {});
    const { verdicts, catalog } = await converge({
      engine: recorder,
      queue,
      resources,
      readSecret: async () => ANY_SECRET,
      held: new Map(),
      lanes: 1,
    });
    const isSuspended = (resource: Resource) =>
      catalog.ownedBy(keyOf(resource)).some(({ cluster }) => cluster?.replicas.length === 0);
    const needsUpstream = [...verdicts.values()].some(({ reason }) => reason === 'UpstreamError');
    for (const resource of resources) {
      const verdict = verdicts.get(resource);
      if (verdict === undefined || SOUND.includes(verdict.reason)) continue;
      if (verdict.reason === 'UpstreamError')
        unchecked.push(`${keyOf(resource)}: not checked, as it needs its upstream`);
      else if (verdict.reason !== 'WaitingForDependency') errors.push(...placeVerdict(resource, verdict));
      else if (needsUpstream) unchecked.push(`${keyOf(resource)}: not checked: ${verdict.message}`);
      else if (!isSuspended(resource)) missing.push(...placeVerdict(resource, verdict));
    }
  } finally {
    link.close();
  }
  return { statements, errors, missing, unchecked };
}
