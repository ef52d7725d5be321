// Where a store keeps its log and its blobs: each in the data folder, or in PostgreSQL and S3.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { type Clock, realClock } from '../timing/clock.ts';
import { type Blobs, type BlobsLocation, folderBlobs } from './blobs.ts';
import { localDisk } from './disk.ts';
import { FileLog } from './file-log.ts';
import { StorageError } from './frame.ts';
import { lockFolder } from './lock.ts';
import type { OpenedLog } from './log.ts';
import { mergeInThread } from './merge-thread.ts';
import { openBlobs } from './open-blobs.ts';
import type { Segment } from './parts.ts';
import { type Candidacy, SharedLog } from './shared/log.ts';

export const KEY_BYTES = 32;
export const KEY_NAME = 'secrets.key';

export interface StorageLocation {
  readonly dataDir: string;
  readonly logUrl?: string;
  readonly blobUrl?: string;
}

export interface Backend extends OpenedLog {
  readonly blobs: Blobs;
  /** Where the key of the secrets is stored, unless it is given as an option. */
  readonly keys: Blobs;
  /** Writes one sorted segment that sums these. Its blobs are not pinned yet. */
  merge(segments: readonly Segment[], signal: AbortSignal): Promise<Segment>;
  close(): Promise<void>;
}

function checkUrl(url: string | undefined, flag: string, pattern: RegExp, example: string): void {
  if (url === undefined || (URL.canParse(url) && pattern.test(url))) return;
  throw new StorageError(`${flag} must look like ${example}`);
}

/** Opens the log and the blobs. With a shared log, this waits until the process is the leader. */
export async function openBackend(
  { dataDir, logUrl, blobUrl }: StorageLocation,
  candidacy: Candidacy,
  clock: Clock = realClock,
): Promise<Backend> {
  checkUrl(logUrl, '--log-url', /^postgres(ql)?:\/\//, 'postgres://user:password@host/database');
  checkUrl(blobUrl, '--blob-url', /^s3:\/\/\w/, 's3://bucket/prefix');
  const folder = join(dataDir, 'blobs');
  const location: BlobsLocation = blobUrl ? { url: blobUrl } : { folder };
  const blobs = await openBlobs(location, clock);
  const usesFolder = !logUrl || !blobUrl;
  if (usesFolder) await localDisk.makeFolder(blobUrl ? dataDir : folder);
  const lock = usesFolder ? await lockFolder(dataDir) : undefined;
  try {
    if (logUrl && localDisk.exists(join(dataDir, 'log'))) {
      throw new StorageError(
        `${dataDir} has a log of its own: move it with freshet restore, or choose another --data-dir`,
      );
    }
    // A standby should not learn only at a takeover that it cannot reach the bucket.
    if (blobUrl) await blobs.list();
    const { log, records } = await (logUrl
      ? openShared(logUrl, candidacy, clock)
      : FileLog.open(localDisk, join(dataDir, 'log')));
    return {
      log,
      records,
      blobs,
      keys: blobUrl ? blobs : folderBlobs(localDisk, dataDir),
      merge: (segments, signal) => mergeInThread({ location, segments }, signal, clock),
      close: () => log.close().finally(() => lock?.release()),
    };
  } catch (error) {
    lock?.release();
    throw error;
  }
}

async function openShared(url: string, candidacy: Candidacy, clock: Clock): Promise<OpenedLog> {
  const { PostgresTable } = await import('./shared/postgres.ts');
  return SharedLog.open(new PostgresTable(url), candidacy, clock);
}

/** Gives the stored key of the secrets, if there is one. */
export async function findKey({ keys }: Pick<Backend, 'keys'>): Promise<Buffer | undefined> {
  const key = await keys.get(KEY_NAME).catch((error: unknown) => {
    if (!(error instanceof StorageError)) throw error;
  });
  if (key && key.length !== KEY_BYTES) throw new StorageError(`${keys.nameOf(KEY_NAME)} is damaged`);
  return key ?? undefined;
}

export async function storeKey({ keys }: Pick<Backend, 'keys'>, key: Buffer = randomBytes(KEY_BYTES)): Promise<Buffer> {
  await keys.put(KEY_NAME, [key]);
  return key;
}
