// The open sessions, as `mz_sessions` lists them.
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Settings } from '../settings/settings.ts';
import { type Sample, sampleOf } from './sampler.ts';

export interface ListedSession {
  readonly id: number;
  readonly uuid: string;
  readonly roleId: string;
  readonly address: string | undefined;
  readonly connectedAt: number;
  readonly settings: Settings;
  readonly state: string;
}

function rowOf({ id, uuid, roleId, address, connectedAt, settings, state }: ListedSession): SystemRow {
  const application = settings.get('application_name');
  return ['mz_sessions', uuid, id, roleId, address ?? null, 1000 * connectedAt, application, settings.database, state];
}

export function sessionsSample(sessions: ReadonlyMap<number, ListedSession>): Sample {
  return sampleOf('mz_sessions', () => Array.from(sessions.values(), rowOf));
}
