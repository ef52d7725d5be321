// Opens the blobs in a folder or in S3.
import type { Clock } from '../timing/clock.ts';
import { type Blobs, type BlobsLocation, folderBlobs } from './blobs.ts';
import { localDisk } from './disk.ts';

export async function openBlobs(location: BlobsLocation, clock: Clock): Promise<Blobs> {
  if ('folder' in location) return folderBlobs(localDisk, location.folder);
  return (await import('./s3/blobs.ts')).s3Blobs(location.url, process.env, clock);
}
