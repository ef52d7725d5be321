// Runs merges off the coordinator's event loop. This file is also the thread's entry point.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { type Clock, realClock, type Timer } from '../timing/clock.ts';
import type { BlobsLocation } from './blobs.ts';
import { openBlobs } from './open-blobs.ts';
import type { Run } from './parts.ts';

/** Starting a thread costs more than a small merge, so it stays this long for the next. */
const SPARE_MS = 5000;
const ROLE = 'merge';

interface Merge {
  readonly location: BlobsLocation;
  readonly runs: readonly Run[];
}

const spares = new Map<Worker, Timer>();

function takeWorker(): Worker {
  const [spare] = spares.keys();
  const worker = spare ?? new Worker(new URL(import.meta.url), { workerData: ROLE });
  spares.get(worker)?.cancel();
  spares.delete(worker);
  worker.ref();
  return worker;
}

function keepWorker(worker: Worker, clock: Clock): void {
  worker.unref();
  spares.set(worker, clock.after(SPARE_MS, () => spares.delete(worker) && worker.terminate()).unref());
}

export async function mergeInThread(merge: Merge, signal: AbortSignal, clock: Clock): Promise<Run> {
  const worker = takeWorker();
  worker.postMessage(merge);
  try {
    const [run] = await once(worker, 'message', { signal });
    keepWorker(worker, clock);
    return run as Run;
  } catch (error) {
    await worker.on('error', () => {}).terminate();
    throw error;
  }
}

if (!isMainThread && workerData === ROLE) {
  const { mergeRuns } = await import('./merge.ts');
  // A failure ends the thread, and reaches the caller as its error.
  parentPort?.on('message', async ({ location, runs }: Merge) =>
    parentPort?.postMessage(await mergeRuns(await openBlobs(location, realClock), runs)),
  );
}
