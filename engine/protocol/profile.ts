// Profiles of this process, in the JSON that Chrome's developer tools open. Both kinds are samples, so neither holds
// any value from the data.
import { SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';
import { pause } from '../timing/pause.ts';

export interface ProfileRequest {
  /** `heap` shows where the objects were allocated that are still alive at the end. */
  readonly kind: 'cpu' | 'heap';
  readonly seconds: number;
}

let isRunning = false;

export async function takeProfile({ kind, seconds }: ProfileRequest, clock: Clock): Promise<string> {
  if (isRunning) throw new SqlError('object_in_use', 'the process is already being profiled');
  isRunning = true;
  const session = new (await import('node:inspector/promises')).Session();
  try {
    session.connect();
    if (kind === 'cpu') await session.post('Profiler.enable');
    await session.post(kind === 'cpu' ? 'Profiler.start' : 'HeapProfiler.startSampling');
    await pause(clock, 1000 * seconds);
    const { profile } = await (kind === 'cpu'
      ? session.post('Profiler.stop')
      : session.post('HeapProfiler.stopSampling'));
    return JSON.stringify(profile);
  } finally {
    session.disconnect();
    isRunning = false;
  }
}
