// The messages of logical replication, in version 1 of pgoutput's protocol.
import type { Clock } from '../../timing/clock.ts';

/** `undefined` is a large value that an update left alone, and that is not sent. */
export type Tuple = readonly (string | null | undefined)[];

export interface RelationMessage {
  readonly kind: 'relation';
  readonly id: string;
  readonly hasOldRows: boolean;
  readonly columns: readonly { readonly isKey: boolean; readonly name: string }[];
  /** When it arrived, by the monotonic clock. */
  readonly receivedMs: number;
}

export type ReplicationMessage =
  | RelationMessage
  /** Everything that committed before `lsn` has been sent. */
  | { readonly kind: 'keepalive'; readonly lsn: number }
  /** `lsn` is where the transaction's commit record starts. */
  | { readonly kind: 'begin'; readonly lsn: number; readonly xid: number }
  /** `lsn` is where the transaction's commit record ends. */
  | { readonly kind: 'commit'; readonly lsn: number }
  | { readonly kind: 'change'; readonly id: string; readonly before?: Tuple; readonly after?: Tuple }
  | { readonly kind: 'truncate'; readonly ids: readonly string[] }
  | { readonly kind: 'other' };

const WAL_DATA_HEADER_BYTES = 24;
/** PostgreSQL's timestamps count from the year 2000. */
const EPOCH_MS = Date.UTC(2000, 0);

class Reader {
  readonly #bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  skip(count: number): this {
    this.#at += count;
    return this;
  }

  unsigned(width: number): number {
    return this.#bytes.readUIntBE(this.skip(width).#at - width, width);
  }

  letter(): string {
    return String.fromCharCode(this.unsigned(1));
  }

  lsn(): number {
    return this.unsigned(4) * 2 ** 32 + this.unsigned(4);
  }

  oid(): string {
    return String(this.unsigned(4));
  }

  name(): string {
    const start = this.#at;
    this.#at = this.#bytes.indexOf(0, start) + 1;
    return this.#bytes.toString('utf8', start, this.#at - 1);
  }

  tuple(): Tuple {
    const values: Tuple[number][] = [];
    for (let count = this.unsigned(2); count > 0; count--) {
      const kind = this.letter();
      if (kind === 't') {
        const length = this.unsigned(4);
        values.push(this.#bytes.toString('utf8', this.#at, this.skip(length).#at));
      } else {
        values.push(kind === 'n' ? null : undefined);
      }
    }
    return values;
  }
}

function readRelation(reader: Reader, receivedMs: number): RelationMessage {
  const id = reader.oid();
  reader.name(); // Its schema.
  reader.name();
  const hasOldRows = reader.letter() === 'f';
  const columns = Array.from({ length: reader.unsigned(2) }, () => {
    const column = { isKey: reader.unsigned(1) === 1, name: reader.name() };
    reader.skip(8); // Its type.
    return column;
  });
  return { kind: 'relation', id, hasOldRows, columns, receivedMs };
}

/** An update that leaves the key alone has no old tuple, and the new one then stands for it. */
function readUpdate(reader: Reader): ReplicationMessage {
  const id = reader.oid();
  const hasOld = reader.letter() !== 'N';
  const before = reader.tuple();
  return { kind: 'change', id, before, after: hasOld ? reader.skip(1).tuple() : before };
}

/** Decodes one message. The result does not refer to `bytes`, which the connection reuses. */
export function readMessage(bytes: Buffer, clock: Clock): ReplicationMessage {
  const reader = new Reader(bytes);
  if (reader.letter() === 'k') return { kind: 'keepalive', lsn: reader.lsn() };
  switch (reader.skip(WAL_DATA_HEADER_BYTES).letter()) {
    case 'B':
      return { kind: 'begin', lsn: reader.lsn(), xid: reader.skip(8).unsigned(4) };
    case 'C':
      return { kind: 'commit', lsn: reader.skip(9).lsn() };
    case 'R':
      return readRelation(reader, clock.monotonicMs());
    case 'I':
      return { kind: 'change', id: reader.oid(), after: reader.skip(1).tuple() };
    case 'U':
      return readUpdate(reader);
    case 'D':
      return { kind: 'change', id: reader.oid(), before: reader.skip(1).tuple() };
    case 'T': {
      const length = reader.unsigned(4);
      reader.skip(1);
      return { kind: 'truncate', ids: Array.from({ length }, () => reader.oid()) };
    }
    default:
      return { kind: 'other' };
  }
}

/** Tells the server that it may forget the log before `lsn`, and asks how far it has read. */
export function statusUpdate(lsn: number, nowMs: number): Buffer {
  const bytes = Buffer.alloc(34, 'r');
  for (const at of [1, 9, 17]) bytes.writeBigUInt64BE(BigInt(lsn), at);
  bytes.writeBigInt64BE(BigInt(nowMs - EPOCH_MS) * 1000n, 25);
  bytes[33] = 1;
  return bytes;
}
