// What the HTTP port gives a superuser: profiles of any process, and backups.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Coordinator } from '../coordinator/coordinator.ts';
import { type ProfileRequest, takeProfile } from '../protocol/profile.ts';
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';

const SECONDS_DEFAULT = 5;
const SECONDS_MAX = 120;
/** A backup holds every blob, so one whose reader stops is ended. */
const BACKUP_STALL_MS = 60_000;

/** `?seconds=10&replica=u4`. */
export async function sendProfile(
  coordinator: Coordinator,
  clock: Clock,
  kind: ProfileRequest['kind'],
  { url = '' }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const parameters = new URLSearchParams(url.split('?')[1]);
  const seconds = Number(parameters.get('seconds') ?? SECONDS_DEFAULT);
  if (!(seconds > 0 && seconds <= SECONDS_MAX))
    throw new SqlError('invalid_parameter_value', `seconds must be above 0, and at most ${SECONDS_MAX}`);
  const replicaId = parameters.get('replica');
  const request = { kind, seconds };
  const profile = await (replicaId === null
    ? takeProfile(request, clock)
    : coordinator.profileReplica(replicaId, request));
  const disposition = `attachment; filename="${replicaId ?? 'coordinator'}.${kind}profile"`;
  response.writeHead(200, { 'Content-Type': 'application/json', 'Content-Disposition': disposition }).end(profile);
}

export async function sendBackup(coordinator: Coordinator, response: ServerResponse): Promise<void> {
  const backup = await coordinator.backup();
  response.setTimeout(BACKUP_STALL_MS, () => response.destroy());
  response.writeHead(200, { 'Content-Type': 'application/octet-stream' });
  await pipeline(backup, response);
}
