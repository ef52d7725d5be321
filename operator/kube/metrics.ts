// The operator's own metrics. `freshet_resource_info` joins the engine's, which know only names in SQL, to resources.
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { Resource } from '../api/kinds.ts';
import { isReady } from '../api/status.ts';
import { defaultName } from '../ddl/object.ts';
import type { KubeResource } from './platform.ts';

const RESOURCE_LABELS = ['namespace', 'kind', 'name'] as const;

export interface OperatorMetrics {
  readonly leader: Gauge;
  countAction(resource: Resource, succeeded: boolean): void;
  countPass(namespace: string, durationMs: number, failureCount: number): void;
}

/** The API server has filled in the defaults. */
function sqlLabels({ kind, name, spec }: Resource): Record<string, string> {
  const { database = '', schema = '', name: sqlName = defaultName(name) } = spec as Record<string, string | undefined>;
  return kind === 'Cluster' ? { cluster: sqlName } : { database, schema, object: sqlName };
}

/** `resources` gives none while this process does not lead, so that each is reported once. */
export function operatorMetrics(registry: Registry, resources: () => readonly KubeResource[]): OperatorMetrics {
  const registers = [registry];
  const perResource = (
    name: string,
    help: string,
    labels: readonly string[],
    sample: (resource: KubeResource) => [labels: Record<string, string>, value: number],
  ) =>
    new Gauge({
      name,
      help,
      labelNames: [...RESOURCE_LABELS, ...labels],
      registers,
      collect() {
        this.reset();
        for (const resource of resources()) {
          const [own, value] = sample(resource);
          this.set({ namespace: resource.namespace, kind: resource.kind, name: resource.name, ...own }, value);
        }
      },
    });
  perResource('freshet_resource_ready', 'Whether a resource is Ready.', ['reason'], ({ status }) => {
    const reason = status?.conditions?.[0]?.reason ?? 'Starting';
    return [{ reason }, Number(isReady(reason))];
  });
  perResource(
    'freshet_resource_info',
    "A resource's name in SQL.",
    ['cluster', 'database', 'schema', 'object'],
    (resource) => [sqlLabels(resource), 1],
  );

  const actions = new Counter({
    name: 'freshet_reconcile_actions_total',
    help: "Changes that were tried on a resource's objects.",
    labelNames: [...RESOURCE_LABELS, 'outcome'],
    registers,
  });
  const durations = new Histogram({
    name: 'freshet_reconcile_duration_seconds',
    help: 'How long a pass over a namespace took.',
    labelNames: ['namespace'],
    registers,
  });
  const errors = new Counter({
    name: 'freshet_reconcile_errors_total',
    help: 'Failures to reach an engine or the API server.',
    labelNames: ['namespace'],
    registers,
  });
  return {
    leader: new Gauge({ name: 'freshet_operator_leader', help: 'Whether this operator holds the Lease.', registers }),
    countAction: ({ namespace, kind, name }, succeeded) =>
      actions.inc({ namespace, kind, name, outcome: succeeded ? 'applied' : 'failed' }),
    countPass(namespace, durationMs, failureCount) {
      durations.observe({ namespace }, durationMs / 1000);
      errors.inc({ namespace }, failureCount);
    },
  };
}
