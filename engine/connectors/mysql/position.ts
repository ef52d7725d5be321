// A source's position, and whether a server can go on from it.
import { crc32 } from 'node:zlib';
import type { Clock } from '../../timing/clock.ts';
import { RESYNC_SOURCE } from '../cdc/capture.ts';
import type { Inbox } from '../cdc/inbox.ts';
import { EventDecoder } from './binlog/events.ts';
import type { GtidEvent } from './binlog/gtid-events.ts';
import { ERRNO, hasErrno } from './client.ts';

const WAIT_MS = 1000;

export interface Position {
  readonly gtids: string;
  /** The `server_id` of the server that was last read. */
  readonly server: number;
  /** Identifies the last transaction on that server: the GTIDs before it, and a digest of its first event. */
  readonly last?: { readonly after: string; readonly digest: number };
  /** For each XA transaction that is prepared and not decided, the tables that it changed, or null if that is unknown. */
  readonly prepared?: Readonly<Record<string, readonly string[] | null>>;
}

export function digestOf({ bytes }: GtidEvent): number {
  return crc32(bytes);
}

/**
 * A server that was reset or restored gives the same GTIDs to other transactions. `binlog` begins with the one that was
 * read last, unless it has been purged. Then nothing can be told.
 */
export async function wasRewritten(binlog: Inbox<Buffer>, digest: number, clock: Clock): Promise<boolean> {
  const decoder = new EventDecoder();
  try {
    for (;;) {
      for (const bytes of await binlog.take(clock, WAIT_MS)) {
        const event = decoder.decode(bytes);
        if (event.kind === 'gtid') return digestOf(event) !== digest;
      }
    }
  } catch (error) {
    if (hasErrno(error, ERRNO.binlogUnreadable)) return false;
    throw error;
  }
}

/** The server's own words for a binlog that cannot be read are meant for the keeper of a replica. */
export function explained(error: Error): Error {
  if (!hasErrno(error, ERRNO.binlogUnreadable)) return error;
  const message = /purged/.test(error.message)
    ? `its binlog has been purged of transactions that the source has not read: ${RESYNC_SOURCE}`
    : `its binlog cannot be read from the source's position (${error.message}). If that lasts, ${RESYNC_SOURCE}`;
  return new Error(message, { cause: error });
}
