// The events that open a transaction and give its GTID.
import { UUID_FORMS } from '../../../repr/bytes.ts';
import type { Cursor } from './cursor.ts';

export interface GtidEvent {
  readonly kind: 'gtid';
  readonly gtid: string;
  /** Whether the event also stands for BEGIN, as MariaDB's does. */
  readonly hasBegun: boolean;
  /** Whether the statement only announces or withdraws an ALTER TABLE that MariaDB logs in two phases. */
  readonly isVoid: boolean;
  /** Whether the event also stands for XA START, as MariaDB's does. */
  readonly isPrepared: boolean;
  /** The event as it was logged, with its time and its place in the file. */
  readonly bytes: Buffer;
}

const MARIADB_FLAG = { standalone: 1, hasCommitId: 2, isPrepared: 64, hasXid: 64 | 128, startsOrUndoesAlter: 2 | 8 };

function mysqlGtid({ bytes }: Cursor, uuid: Uint8Array, tag: string, number: bigint): GtidEvent {
  const gtid = `${UUID_FORMS.formatText(uuid)}:${tag && `${tag}:`}${number}`;
  return { kind: 'gtid', gtid, hasBegun: false, isVoid: false, isPrepared: false, bytes };
}

export function mysqlGtidOf(cursor: Cursor): GtidEvent {
  cursor.skip(1);
  return mysqlGtid(cursor, cursor.take(16), '', cursor.uint64());
}

/** Reads an integer whose first byte ends in a one bit for each byte that follows. */
function varint(cursor: Cursor): bigint {
  let size = 1;
  while (size < 9 && cursor.bytes[cursor.at] & (1 << (size - 1))) size++;
  const value = cursor.take(size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return value >> BigInt(Math.min(size, 8));
}

/** MySQL 8.3 logs a GTID with a tag as numbered fields: flags, the server's UUID, the number and the tag. */
export function taggedGtidOf(cursor: Cursor): GtidEvent {
  const field = <T>(id: number, read: () => T): T => {
    if (varint(cursor) !== BigInt(id)) throw new Error('a GTID with a tag is logged in an unknown form');
    return read();
  };
  for (const _ of ['version', 'size', 'last field that must be understood']) varint(cursor);
  field(0, () => varint(cursor));
  const uuid = field(1, () => Uint8Array.from({ length: 16 }, () => Number(varint(cursor))));
  const number = field(2, () => varint(cursor) >> 1n);
  const tag = field(3, () => cursor.take(Number(varint(cursor))).toString());
  return mysqlGtid(cursor, uuid, tag, number);
}

export function mariaDbGtidOf(server: number, cursor: Cursor): GtidEvent {
  const [sequence, domain, flags] = [cursor.uint64(), cursor.uint(4), cursor.uint(1)];
  if (flags & MARIADB_FLAG.hasCommitId) cursor.skip(8);
  const moreFlags = flags & MARIADB_FLAG.hasXid || cursor.isAtEnd ? 0 : cursor.uint(1);
  return {
    kind: 'gtid',
    gtid: `${domain}-${server}-${sequence}`,
    hasBegun: (flags & MARIADB_FLAG.standalone) === 0,
    isVoid: (moreFlags & MARIADB_FLAG.startsOrUndoesAlter) !== 0,
    isPrepared: (flags & MARIADB_FLAG.isPrepared) !== 0,
    bytes: cursor.bytes,
  };
}

/** Gives the offset in its file at which an event ends. */
export function endOf({ bytes }: GtidEvent): number {
  return bytes.readUInt32LE(13);
}
