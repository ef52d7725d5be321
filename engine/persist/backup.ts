// A backup is a data folder: one checkpoint, the blobs that it names, and the key of the secrets. On the wire it is a
// sequence of frames, with the checkpoint last.
//
// Invariant: the log is written last at the destination, so a copy that has a log is complete. Memory holds one blob at
// a time.
import { join } from 'node:path';
import { type Backend, findKey, KEY_NAME, openBackend, type StorageLocation, storeKey } from './backend.ts';
import { localDisk } from './disk.ts';
import { decodeFrame, encodeFrame, type Frame, frameEnd, StorageError } from './frame.ts';
import { blobsOf, decodeParts, isOwnKey } from './parts.ts';
import { commitOf, joinUpdates, recordOf, segmentsOf } from './record.ts';
import type { Store } from './store.ts';

type Piece =
  | { readonly kind: 'blob'; readonly key: string; readonly bytes: Uint8Array }
  | { readonly kind: 'key'; readonly bytes: Uint8Array }
  | { readonly kind: 'log'; readonly records: readonly Frame<unknown>[] };

type Label = { readonly kind: 'blob'; readonly key: string } | { readonly kind: 'key' | 'log' };

export interface Copied {
  /** The time of the last commit in the copy. */
  readonly time: number;
  readonly bytes: number;
}

const STREAM = 'the backup';

/** Streams the store as it is now. Commits may go on meanwhile, because a lease keeps the blobs that are needed. */
export async function* backupOf(store: Store, key: Uint8Array | undefined): AsyncGenerator<Uint8Array> {
  const labelled = (label: Label, bytes: Uint8Array): Uint8Array[] =>
    encodeFrame({ document: label, attachments: [bytes] });
  const all = store.capture();
  const lease = store.blobs.lease(segmentsOf(all));
  try {
    for (const blob of blobsOf(segmentsOf(all)))
      yield* labelled({ kind: 'blob', key: blob.key }, await store.blobs.read(blob.key));
    if (key) yield* labelled({ kind: 'key' }, key);
    yield* labelled({ kind: 'log' }, Buffer.concat(encodeFrame(recordOf(all))));
  } finally {
    lease.release();
  }
}

/** Writes what `backupOf` gave into empty storage. */
export function receiveBackup(stream: AsyncIterable<Uint8Array>, target: StorageLocation): Promise<Copied> {
  return write(piecesOfStream(stream), target);
}

/** Copies a backup, or the data folder of an engine that is stopped, into empty storage. */
export async function restoreBackup(folder: string, target: StorageLocation): Promise<Copied> {
  if (!localDisk.exists(join(folder, 'log')))
    throw new StorageError(`${folder} is not a backup: it has no file named log`);
  const source = await open({ dataDir: folder });
  try {
    return await write(piecesOfBackend(source), target);
  } finally {
    await source.close();
  }
}

function open(location: StorageLocation): Promise<Backend> {
  return openBackend(location, {
    standingBy() {
      throw new StorageError('a coordinator is using the log that --log-url names');
    },
    onError: () => {},
  });
}

async function* piecesOfBackend(backend: Backend): AsyncGenerator<Piece> {
  const { records, blobs } = backend;
  for (const { key } of blobsOf(records.flatMap((record) => segmentsOf(commitOf(record)))))
    yield { kind: 'blob', key, bytes: await blobs.get(key) };
  const key = await findKey(backend);
  if (key) yield { kind: 'key', bytes: key };
  yield { kind: 'log', records };
}

async function* piecesOfStream(stream: AsyncIterable<Uint8Array>): AsyncGenerator<Piece> {
  let [chunks, length, wanted]: [Uint8Array[], number, number] = [[], 0, 0];
  for await (const chunk of stream) {
    chunks.push(chunk);
    if ((length += chunk.length) < wanted) continue;
    let bytes = Buffer.concat(chunks);
    while ((wanted = frameEnd(bytes, 0, STREAM) ?? 0) > 0 && wanted <= bytes.length) {
      const { document, attachments } = whole<Label>(bytes);
      if (document.kind === 'log') yield { kind: 'log', records: [whole(Buffer.from(attachments[0]))] };
      else yield { ...document, bytes: attachments[0] } as Piece;
      bytes = bytes.subarray(wanted);
    }
    [chunks, length] = [[bytes], bytes.length];
  }
}

function whole<Document>(bytes: Buffer): Frame<Document> {
  const frame = decodeFrame<Document>(bytes, 0, STREAM);
  if (frame === undefined) throw new StorageError(`${STREAM} was damaged on its way`);
  return frame;
}

async function write(pieces: AsyncIterable<Piece>, location: StorageLocation): Promise<Copied> {
  const target = await open(location);
  const { log, blobs } = target;
  let bytes = 0;
  try {
    if (target.records.length > 0) throw new StorageError(`${log.name} holds data already: choose an empty place`);
    if ((await blobs.list()).some((key) => key !== KEY_NAME))
      throw new StorageError(`${blobs.nameOf('')} is not empty`);
    for await (const piece of pieces) {
      if (piece.kind === 'log') {
        const record = merged(piece.records);
        await log.restart(record);
        return { time: commitOf(record).time, bytes: bytes + log.bytes };
      }
      if (piece.kind === 'key') await storeKey(target, Buffer.from(piece.bytes));
      else {
        if (!isOwnKey(piece.key)) throw new StorageError(`${STREAM} names a blob that cannot be one`);
        // Decoding throws if the blob is damaged.
        decodeParts({ key: piece.key, time: 0 }, piece.bytes);
        await blobs.put(piece.key, [piece.bytes]);
      }
      bytes += piece.bytes.length;
    }
    throw new StorageError(`${STREAM} ended before it was whole`);
  } finally {
    await target.close();
  }
}

/** Joins a checkpoint and the records after it into one record that replays to the same state. */
function merged(records: readonly Frame<unknown>[]): Frame<unknown> {
  const commits = records.map(commitOf);
  const [first] = commits;
  return recordOf({
    time: commits[commits.length - 1].time,
    entries: commits.flatMap(({ entries }) => entries),
    ...joinUpdates(commits),
    since: commits.flatMap(({ since }) => since),
    summed: first.summed ?? first.since,
    dropped: commits.flatMap(({ dropped }) => dropped),
  });
}
