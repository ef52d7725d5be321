// What the operators of every index and materialized view hold and cost, asked of each replica.
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import { explainAnalyze } from '../../plan/explain/explain.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { Job } from '../compute/job.ts';
import type { Link } from '../compute/link.ts';
import type { Statistics } from '../compute/statistics.ts';
import { type Sample, sampleOf } from './sampler.ts';

/** A replica that takes longer is left out, and is not asked again until it has answered. */
const ANSWER_TIMEOUT_MS = 5000;
/** An operator's id is its object's oid times this, plus its position in the plan. */
const OPERATORS_MAX = 100_000;

interface OperatorsHost {
  readonly catalog: Catalog;
  readonly clusters: Clusters;
  readonly statistics: Statistics;
  readonly clock: Clock;
}

const asking = new WeakMap<Link, Promise<SystemRow[]>>();

async function rowsOfJob(job: Job, link: Link, { catalog, statistics }: OperatorsHost): Promise<SystemRow[]> {
  const answer = catalog.find(job.id) && (await statistics.ask(link, job.id));
  const object = catalog.find(job.id);
  if (!answer?.length || object === undefined) return [];
  const names = new Names(catalog, { database: '', searchPath: [] });
  return explainAnalyze(job.options.plan, answer, names).map(({ operator, rows, bytes, elapsedMs }, position) => {
    const name = operator.trimStart();
    const place = [object.oid * OPERATORS_MAX + position, position, (operator.length - name.length) / 2];
    return ['freshet_operators', job.id, link.replicaId, ...place, name, rows, bytes, Math.round(1e6 * elapsedMs)];
  });
}

function rowsOfReplica(jobs: Iterable<Job>, link: Link, host: OperatorsHost): Promise<SystemRow[]> {
  const ask = async (): Promise<SystemRow[]> =>
    (await Promise.all(Array.from(jobs, (job) => rowsOfJob(job, link, host)))).flat();
  const answers = asking.get(link) ?? ask().finally(() => asking.delete(link));
  asking.set(link, answers);
  const timeout = new Promise<SystemRow[]>((resolve) => host.clock.after(ANSWER_TIMEOUT_MS, () => resolve([])).unref());
  return Promise.race([answers, timeout]);
}

export function operatorsSample(host: OperatorsHost): Sample {
  return sampleOf('freshet_operators', () => operatorRows(host));
}

async function operatorRows(host: OperatorsHost): Promise<SystemRow[]> {
  const asked = [...host.clusters.all].flatMap(({ jobs, links }) =>
    Array.from(links.values(), (link) => rowsOfReplica(jobs.values(), link, host)),
  );
  return (await Promise.all(asked)).flat();
}
