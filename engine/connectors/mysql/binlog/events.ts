// Decodes the events of MySQL's and MariaDB's binlogs, as far as is needed to see which tables they concern. Columns and
// rows are left as bytes, so that nothing in a table that is not captured can fail or cost time.
import { crc32 } from 'node:zlib';
import { UUID_FORMS } from '../../../repr/bytes.ts';
import { eventsOfPayload, inflateEvent } from './compression.ts';
import { Cursor } from './cursor.ts';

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

export interface QueryEvent {
  readonly kind: 'query';
  /** The statement, in the character set of `collation`. */
  readonly text: Buffer;
  readonly schema: string;
  readonly sqlMode: number;
  readonly collation: number | undefined;
  /** The schemas that the statement used, also through views, triggers and routines. Only MySQL tells them. */
  readonly schemas: readonly string[] | undefined;
  /** Whether it failed part-way or used a temporary table, so that its text does not tell what it did. */
  readonly isDoubtful: boolean;
}

/** Gives a table a number, which holds for the rows of one statement. */
export interface TableMapEvent {
  readonly kind: 'table';
  readonly number: number;
  readonly schema: string;
  readonly name: string;
  readonly columns: Buffer;
}

export interface RowsEvent {
  readonly kind: 'rows';
  readonly number: number;
  readonly action: 'insert' | 'update' | 'delete';
  readonly isCompressed: boolean;
  /** Whether the new value of a JSON column may be given as changes to the old. */
  readonly hasJsonDiffs: boolean;
  readonly checksForeignKeys: boolean;
  readonly endsStatement: boolean;
  readonly body: Buffer;
}

export type BinlogEvent =
  | GtidEvent
  | QueryEvent
  | TableMapEvent
  | RowsEvent
  | { readonly kind: 'file'; readonly name: string }
  | { readonly kind: 'commit' }
  | { readonly kind: 'prepare'; readonly isOnePhase: boolean }
  | { readonly kind: 'payload'; readonly events: Iterable<BinlogEvent> }
  /** The server says that it failed to log some changes, or has logged them in a form that is unknown here. */
  | { readonly kind: 'gap' }
  | { readonly kind: 'nothing' };

const HEADER_BYTES = 19;
const CHECKSUM_BYTES = 4;
const TYPE = {
  query: 2,
  rotate: 4,
  format: 15,
  xid: 16,
  loadQuery: 18,
  tableMap: 19,
  gtid: 33,
  anonymousGtid: 34,
  xaPrepare: 38,
  partialUpdate: 39,
  payload: 40,
  taggedGtid: 42,
  mariaDbGtid: 162,
  compressedQuery: 165,
};
/** Heartbeats, lists of GTIDs, annotations, and the variables and files of statements. */
const WITHOUT_CHANGES = new Set([3, 5, 9, 11, 13, 14, 17, 27, 28, 29, 35, 36, 37, 41, 160, 161, 163, 164]);
const FLAG = { usesTemporaryTable: 0x04, isIgnorable: 0x80 };
const ROWS_FLAG = { endsStatement: 1, skipsForeignKeys: 2 };
const MARIADB_FLAG = { standalone: 1, hasCommitId: 2, isPrepared: 64, hasXid: 64 | 128, startsOrUndoesAlter: 2 | 8 };

type RowsForm = Pick<RowsEvent, 'action' | 'isCompressed'> & { readonly hasExtraData: boolean };

function rowsForms(firstType: number, hasExtraData: boolean, isCompressed: boolean): [number, RowsForm][] {
  const actions = ['insert', 'update', 'delete'] as const;
  return actions.map((action, i) => [firstType + i, { action, hasExtraData, isCompressed }]);
}

const ROWS_FORMS = new Map<number, RowsForm>([
  ...rowsForms(23, false, false),
  ...rowsForms(30, true, false),
  ...rowsForms(166, false, true),
  ...rowsForms(169, true, true),
  [TYPE.partialUpdate, { action: 'update', hasExtraData: true, isCompressed: false }],
]);

function rowsOf(type: number, { action, hasExtraData, isCompressed }: RowsForm, cursor: Cursor): RowsEvent {
  const number = cursor.uint(6);
  const flags = cursor.uint(2);
  if (hasExtraData) cursor.skip(cursor.uint(2) - 2);
  return {
    kind: 'rows',
    number,
    action,
    isCompressed,
    hasJsonDiffs: type === TYPE.partialUpdate,
    checksForeignKeys: (flags & ROWS_FLAG.skipsForeignKeys) === 0,
    endsStatement: (flags & ROWS_FLAG.endsStatement) !== 0,
    body: cursor.rest(),
  };
}

const STATUS = { sqlMode: 1, charsets: 4, timeZone: 5, catalog: 6, invoker: 11, schemas: 12 };
const STATUS_BYTES: Record<number, number | undefined> = { 0: 4, 3: 4, 7: 2, 8: 2, 9: 8, 10: 4 };
const TOO_MANY_SCHEMAS = 254;
const LOAD_QUERY_EXTRA_BYTES = 13;

/** The variables have no lengths, so reading ends at the first unknown one. Those that are needed come early. */
function statusOf(cursor: Cursor): Pick<QueryEvent, 'sqlMode' | 'collation' | 'schemas'> {
  let sqlMode = 0;
  let collation: number | undefined;
  while (!cursor.isAtEnd) {
    const code = cursor.uint(1);
    const size = STATUS_BYTES[code];
    if (size !== undefined) cursor.skip(size);
    else if (code === STATUS.sqlMode) sqlMode = cursor.take(8).readUInt32LE();
    else if (code === STATUS.charsets) collation = cursor.take(6).readUInt16LE();
    else if (code === STATUS.timeZone || code === STATUS.catalog) cursor.skip(cursor.uint(1));
    else if (code === STATUS.invoker) for (const _ of ['user', 'host']) cursor.skip(cursor.uint(1));
    else {
      const count = code === STATUS.schemas ? cursor.uint(1) : TOO_MANY_SCHEMAS;
      if (count === TOO_MANY_SCHEMAS) break;
      return { sqlMode, collation, schemas: cursor.rest().toString().split('\0', count) };
    }
  }
  return { sqlMode, collation, schemas: undefined };
}

function queryOf(type: number, flags: number, cursor: Cursor): QueryEvent {
  cursor.skip(8);
  const [schemaBytes, errorCode, statusBytes] = [cursor.uint(1), cursor.uint(2), cursor.uint(2)];
  if (type === TYPE.loadQuery) cursor.skip(LOAD_QUERY_EXTRA_BYTES);
  const status = statusOf(new Cursor(cursor.take(statusBytes)));
  const schema = cursor.name(schemaBytes);
  const text = type === TYPE.compressedQuery ? inflateEvent(cursor.rest()) : cursor.rest();
  const isDoubtful = errorCode !== 0 || (flags & FLAG.usesTemporaryTable) !== 0;
  return { kind: 'query', text, schema, isDoubtful, ...status };
}

function mysqlGtid({ bytes }: Cursor, uuid: Uint8Array, tag: string, number: bigint): GtidEvent {
  const gtid = `${UUID_FORMS.formatText(uuid)}:${tag && `${tag}:`}${number}`;
  return { kind: 'gtid', gtid, hasBegun: false, isVoid: false, isPrepared: false, bytes };
}

/** Reads an integer whose first byte ends in a one bit for each byte that follows. */
function varint(cursor: Cursor): bigint {
  let size = 1;
  while (size < 9 && cursor.bytes[cursor.at] & (1 << (size - 1))) size++;
  const value = cursor.take(size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return value >> BigInt(Math.min(size, 8));
}

/** MySQL 8.3 logs a GTID with a tag as numbered fields: flags, the server's UUID, the number and the tag. */
function taggedGtidOf(cursor: Cursor): GtidEvent {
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

function mariaDbGtidOf(server: number, cursor: Cursor): GtidEvent {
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

function* decodeAll(events: Iterable<Buffer>): Generator<BinlogEvent> {
  for (const event of events) yield decode(event);
}

function decode(bytes: Buffer): BinlogEvent {
  const [type, flags] = [bytes[4], bytes.readUInt16LE(17)];
  const cursor = new Cursor(bytes, HEADER_BYTES);
  const form = ROWS_FORMS.get(type);
  if (form) return rowsOf(type, form, cursor);
  switch (type) {
    case TYPE.tableMap: {
      const number = cursor.take(8).readUIntLE(0, 6);
      const [schema, name] = [cursor.name(cursor.packed()), cursor.name(cursor.packed())];
      return { kind: 'table', number, schema, name, columns: cursor.rest() };
    }
    case TYPE.query:
    case TYPE.loadQuery:
    case TYPE.compressedQuery:
      return queryOf(type, flags, cursor);
    case TYPE.xid:
      return { kind: 'commit' };
    case TYPE.gtid:
      return mysqlGtid(cursor, cursor.take(17).subarray(1), '', cursor.uint64());
    case TYPE.taggedGtid:
      return taggedGtidOf(cursor);
    case TYPE.mariaDbGtid:
      return mariaDbGtidOf(bytes.readUInt32LE(5), cursor);
    case TYPE.anonymousGtid:
      throw new Error('a transaction has no GTID: set gtid_mode to ON, and then run ALTER SOURCE … RESYNC');
    case TYPE.xaPrepare:
      return { kind: 'prepare', isOnePhase: cursor.uint(1) !== 0 };
    case TYPE.payload:
      return { kind: 'payload', events: decodeAll(eventsOfPayload(cursor.rest())) };
    default:
      return { kind: WITHOUT_CHANGES.has(type) || flags & FLAG.isIgnorable ? 'nothing' : 'gap' };
  }
}

/** Gives the offset in its file at which an event ends. */
export function endOf({ bytes }: GtidEvent): number {
  return bytes.readUInt32LE(13);
}

/** Decodes the events of one connection, in order. The first event of each file says whether the rest have checksums. */
export class EventDecoder {
  #hasChecksums = false;

  decode(bytes: Buffer): BinlogEvent {
    const type = bytes[4];
    const end = bytes.length - CHECKSUM_BYTES;
    if (type === TYPE.rotate) {
      // One of these comes before the event that tells of checksums.
      const isChecked = crc32(bytes.subarray(0, end)) === bytes.readUInt32LE(end);
      return { kind: 'file', name: bytes.toString('utf8', HEADER_BYTES + 8, isChecked ? end : bytes.length) };
    }
    if (type === TYPE.format) this.#hasChecksums = bytes[end - 1] === 1;
    if (type === TYPE.format || WITHOUT_CHANGES.has(type)) return { kind: 'nothing' };
    if (!this.#hasChecksums) return decode(bytes);
    const checked = bytes.subarray(0, end);
    if (crc32(checked) !== bytes.readUInt32LE(end)) throw new Error('an event of the binlog is damaged');
    return decode(checked);
  }
}
