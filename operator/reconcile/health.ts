// How objects that match their definition are doing.
import type { Verdict } from '../api/status.ts';
import type { Catalog, CatalogCluster, CatalogObject } from './catalog.ts';

const ready = (message: string): Verdict => ({ reason: 'Ready', message });

function suspension({ cluster }: CatalogObject): Verdict | undefined {
  if (cluster === undefined || cluster.replicas.length > 0) return undefined;
  return { reason: 'WaitingForDependency', message: `cluster "${cluster.name}" is suspended; give it a replica` };
}

function clusterHealth({ replicas }: CatalogCluster): Verdict {
  const wanted = replicas.filter(({ retiring }) => !retiring);
  const online = wanted.filter(({ ready }) => ready).length;
  const count = `${online} of ${wanted.length} replicas online`;
  if (wanted.length < replicas.length) {
    return { reason: 'Hydrating', message: `${count}; the old ones serve until these are hydrated` };
  }
  return online < wanted.length ? { reason: 'Starting', message: count } : ready(online === 0 ? 'suspended' : count);
}

function connectorHealth(object: CatalogObject): Verdict {
  const { waiting, behind } = object.connector ?? {};
  const isReading = object.type !== 'sink' && object.cluster?.replicas.some(({ ready }) => ready);
  switch (object.connector?.status) {
    case 'running':
      if (behind !== undefined) return { reason: 'CatchingUp', message: `ingesting, ${behind}` };
      return ready(object.type === 'sink' ? 'writing' : 'ingesting');
    case 'ended':
      return ready('read to its end');
    case 'stalled':
    case 'failed':
      return { reason: 'UpstreamError', message: object.connector.error };
    default:
      return (
        suspension(object) ?? {
          reason: 'Starting',
          message: isReading
            ? [waiting ?? 'connecting, or reading its snapshot', behind].filter(Boolean).join('; ')
            : 'waiting for a replica to start it',
        }
      );
  }
}

/** The health of a subsource, in words that name it. */
export function healthOfPart(part: CatalogObject): Verdict {
  const { reason, message } = connectorHealth(part);
  return { reason, message: `its table "${part.name.at(-1)}": ${message}` };
}

/** A view is not hydrated until the sources beneath it have completed their first read, which a stall keeps them from. */
function stalledInput(object: CatalogObject, catalog: Catalog): Verdict | undefined {
  const isStuck = ({ connector, hydrated }: CatalogObject) =>
    !hydrated && (connector?.status === 'stalled' || connector?.status === 'paused');
  const source = catalog.inputsOf(object).find(isStuck);
  const message =
    source && `its source "${source.name.at(-1)}" is ${source.connector?.status} before the end of its first read`;
  return message === undefined ? undefined : { reason: 'WaitingForDependency', message };
}

export function healthOf(object: CatalogObject, catalog: Catalog): Verdict {
  switch (object.type) {
    case 'cluster':
      return clusterHealth(object.cluster as CatalogCluster);
    case 'source':
    case 'sink':
      return connectorHealth(object);
    case 'table':
      return object.connector ? connectorHealth(object) : ready('defined');
    case 'materialized-view':
    case 'index':
      if (object.hydrated) return ready('up to date');
      if (object.failure !== undefined) return { reason: 'Failed', message: object.failure };
      return (
        suspension(object) ??
        stalledInput(object, catalog) ?? { reason: 'Hydrating', message: `computing "${object.name.at(-1)}"` }
      );
    default:
      return ready('defined');
  }
}
