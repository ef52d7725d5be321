// Merges segments in a worker thread, so that a merge does not stall the coordinator's event loop. This file is also
// that thread's entry point.
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { type Clock, realClock, type Timer } from '../timing/clock.ts';
import type { BlobsLocation } from './blobs.ts';
import { openBlobs } from './open-blobs.ts';
import type { Segment } from './parts.ts';

/** Starting a thread costs more than a small merge, so an idle thread waits this long for the next merge. */
const SPARE_MS = 5000;
const ROLE = 'merge';

interface Merge {
  readonly location: BlobsLocation;
  readonly segments: readonly Segment[];
}

/** The idle threads, each with the timer that ends it. */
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

export async function mergeInThread(merge: Merge, signal: AbortSignal, clock: Clock): Promise<Segment> {
  const worker = takeWorker();
  worker.postMessage(merge);
  try {
    const [segment] = await once(worker, 'message', { signal });
    keepWorker(worker, clock);
    return segment as Segment;
  } catch (error) {
    await worker.on('error', () => {}).terminate();
    throw error;
  }
}

if (!isMainThread && workerData === ROLE) {
  const { mergeSegments } = await import('./merge.ts');
  // A failed merge ends the thread, and the caller receives that as the worker's error.
  parentPort?.on('message', async ({ location, segments }: Merge) =>
    parentPort?.postMessage(await mergeSegments(await openBlobs(location, realClock), segments)),
  );
}
