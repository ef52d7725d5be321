// The user's objects, with how each is doing.
import type { Report, Row } from './connection.ts';
import { follow, type LiveRow } from './live.ts';
import type { Health, PageContext } from './parts.ts';

export type Kind = 'source' | 'table' | 'view' | 'materialized-view' | 'sink';

export interface Index {
  readonly id: string;
  readonly name: string;
  readonly cluster: string;
}

export interface PipelineObject {
  readonly id: string;
  readonly kind: Kind;
  /** What kind of thing it is, for people: `kafka source`. */
  readonly description: string;
  readonly path: readonly [database: string, schema: string, name: string];
  readonly cluster: string | undefined;
  readonly inputs: readonly string[];
  readonly indexes: readonly Index[];
  /** These two count its indexes in. */
  readonly health: Health;
  readonly lagMs: number | undefined;
  /** How far a source is behind its upstream, such as `1,200 messages behind`. */
  readonly behind: string | undefined;
  /** What a source that is starting waits for. */
  readonly waiting: string | undefined;
  /** Changes a second, if it has rows of its own in storage. */
  readonly rate: number | undefined;
}

const OBJECTS = `
  SELECT o.id, o.type, coalesce(src.type, snk.type), d.name, s.name, o.name, c.name,
    (SELECT string_agg(referenced_object_id, ' ' ORDER BY referenced_object_id)
      FROM mz_internal.mz_object_dependencies WHERE object_id = o.id),
    (SELECT on_id FROM mz_indexes WHERE id = o.id),
    coalesce(src.status, snk.status, CASE WHEN c.replication_factor = 0 THEN 'paused'
      WHEN (SELECT bool_or(hydrated) FROM mz_internal.mz_hydration_statuses WHERE object_id = o.id) THEN 'running'
      WHEN c.id IS NOT NULL THEN 'hydrating' END),
    coalesce(src.error, snk.error, (SELECT min(error) FROM mz_internal.freshet_failures WHERE object_id = o.id)),
    src.details -> 'hints' ->> 0
  FROM mz_objects o JOIN mz_schemas s ON s.id = o.schema_id JOIN mz_databases d ON d.id = s.database_id
  LEFT JOIN mz_clusters c ON c.id = o.cluster_id
  LEFT JOIN mz_internal.mz_source_statuses src ON src.id = o.id
  LEFT JOIN mz_internal.mz_sink_statuses snk ON snk.id = o.id
  WHERE o.type IN ('source', 'table', 'view', 'materialized-view', 'sink', 'index') AND src.type IS DISTINCT FROM 'progress'`;
const ACTIVITY = `SELECT id, lag_ms, updates, behind, unit
  FROM mz_internal.freshet_activity LEFT JOIN mz_internal.freshet_source_lags USING (id)`;

/** The engine samples activity once in this time. */
const SAMPLE_MS = 1000;
/** A count that has stood still for this long has a rate of 0. */
const QUIET_MS = 2500;

const TONES: Readonly<Record<string, Health['tone']>> = {
  running: 'good',
  ready: 'good',
  stalled: 'bad',
  failed: 'bad',
  paused: 'quiet',
};
const SEVERITIES: readonly Health['tone'][] = ['good', 'quiet', 'busy', 'bad'];

interface Reading {
  readonly lagMs: number | undefined;
  readonly behind: string | undefined;
  readonly updates: number | undefined;
  /** The engine's time, and the browser's, when `updates` last rose. */
  readonly countedAt: number;
  readonly seenAt: number;
  readonly rate: number;
}

function readingOf({ values: [, lag, count, amount, unit], since }: LiveRow, last: Reading | undefined): Reading {
  const [lagMs, updates] = [lag, count].map((text) => (text === null ? undefined : Number(text)));
  const behind = Number(amount) > 0 ? `${Number(amount).toLocaleString('en-US')} ${unit} behind` : undefined;
  if (last && last.updates === updates) return { ...last, lagMs, behind };
  const elapsedMs = last && since - last.countedAt < QUIET_MS ? Math.max(since - last.countedAt, SAMPLE_MS) : SAMPLE_MS;
  const added = last ? Math.max((updates ?? 0) - (last.updates ?? 0), 0) : 0;
  return { lagMs, behind, updates, countedAt: since, seenAt: performance.now(), rate: (1000 * added) / elapsedMs };
}

function fieldsOf(row: Row) {
  const [id, kind, type, database, schema, name, cluster, inputs, onId, status, error, waiting] = row.map(
    (value) => value ?? '',
  );
  const word = error && TONES[status] !== 'bad' ? 'failed' : status || 'ready';
  const health: Health = { tone: TONES[word] ?? 'busy', word, error: error || undefined };
  return { id, kind, type, path: [database, schema, name] as const, name, cluster, inputs, onId, health, waiting };
}

function objectsOf(rows: readonly Row[], readings: ReadonlyMap<string, Reading>): PipelineObject[] {
  const all = rows.map(fieldsOf).sort((a, b) => a.name.localeCompare(b.name));
  const indexesOn = new Map<string, typeof all>();
  for (const each of all) if (each.onId) indexesOn.set(each.onId, [...(indexesOn.get(each.onId) ?? []), each]);
  const parents = new Set(
    all.flatMap(({ type, inputs }) => (type === 'subsource' || type === 'table' ? inputs.split(' ') : [])),
  );
  return all
    .filter(({ onId }) => !onId)
    .map((object) => {
      const { id, kind, type, path, cluster, inputs } = object;
      const indexes = indexesOn.get(id) ?? [];
      const parts = [...indexes, object];
      const severity = ({ tone }: Health): number => SEVERITIES.indexOf(tone);
      const lags = parts.flatMap((part) => readings.get(part.id)?.lagMs ?? []);
      const reading = readings.get(id);
      const isMoving = reading && performance.now() - reading.seenAt < QUIET_MS;
      return {
        id,
        kind: kind as Kind,
        description: (type === 'subsource' || type === kind ? type : `${type} ${kind}`).trim().replaceAll('-', ' '),
        path,
        cluster: cluster || undefined,
        inputs: inputs.split(' '),
        indexes,
        health: parts
          .map(({ health }) => health)
          .reduce((worst, next) => (severity(next) > severity(worst) ? next : worst)),
        lagMs: lags.length > 0 ? Math.max(...lags) : undefined,
        behind: reading?.behind,
        waiting: object.waiting || undefined,
        rate: reading?.updates === undefined || parents.has(id) ? undefined : isMoving ? reading.rate : 0,
      };
    });
}

/** Calls `changed` at every change, and once a second as rates fall. */
export function followObjects(
  { login, signal }: PageContext,
  changed: (objects: PipelineObject[]) => void,
  failed: (report: Report) => void,
): void {
  let rows: Row[] | undefined;
  let readings = new Map<string, Reading>();
  const publish = (): void => rows && changed(objectsOf(rows, readings));
  const timer = setInterval(publish, SAMPLE_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  follow({
    login,
    signal,
    query: OBJECTS,
    changed(live) {
      rows = live.map(({ values }) => values);
      publish();
    },
    failed(report) {
      rows = undefined;
      failed(report);
    },
  });
  follow({
    login,
    signal,
    query: ACTIVITY,
    changed(live) {
      const idOf = ({ values }: LiveRow): string => values[0] ?? '';
      readings = new Map(live.map((row) => [idOf(row), readingOf(row, readings.get(idOf(row)))]));
      publish();
    },
    failed: () => readings.clear(),
  });
}

export function linkTo({ id }: { readonly id: string }, tab = ''): string {
  return `#/objects/${id}/${tab}`;
}
