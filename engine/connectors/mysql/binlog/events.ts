// Decodes the events of MySQL's and MariaDB's binlogs, as far as is needed to see which tables they concern. Columns and
// rows are left as bytes, so that nothing in a table that is not captured can fail or cost time.
import { crc32 } from 'node:zlib';
import { eventsOfPayload, inflateEvent } from './compression.ts';
import { Cursor } from './cursor.ts';
import { type GtidEvent, mariaDbGtidOf, mysqlGtidOf, taggedGtidOf } from './gtid-events.ts';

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
  /** The server has nothing to send. */
  | { readonly kind: 'heartbeat' }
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
const HEARTBEATS = [27, 41];
/** Lists of GTIDs, annotations, and the variables and files of statements. */
const WITHOUT_CHANGES = new Set([3, 5, 9, 11, 13, 14, 17, 28, 29, 35, 36, 37, 160, 161, 163, 164]);
const FLAG = { usesTemporaryTable: 0x04, isIgnorable: 0x80 };
const ROWS_FLAG = { endsStatement: 1, skipsForeignKeys: 2 };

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
      return mysqlGtidOf(cursor);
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

/** Decodes the events of one connection, in order. The first event of each file says whether the rest have checksums. */
export class EventDecoder {
  #hasChecksums = false;

  decode(bytes: Buffer): BinlogEvent {
    const type = bytes[4];
    const end = bytes.length - CHECKSUM_BYTES;
    if (HEARTBEATS.includes(type)) return { kind: 'heartbeat' };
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
