// Sets of transactions, which are a source's positions.
import type { MysqlClient } from './client.ts';

export interface Gtids {
  has(gtid: string): boolean;
  add(gtid: string): void;
  /** Whether every transaction of `other`, which is of the same server's kind, is in this set. */
  covers(other: this): boolean;
  /** The number of transactions. */
  readonly count: number;
  /** Equal sets have equal texts. */
  toString(): string;
}

/**
 * MariaDB's form: the last transaction of each domain, as `domain-server-sequence`. Only the numbers of one server are
 * sure to rise. Those of a domain fall back when a replica logs its primary's transactions after some of its own.
 */
class DomainPositions implements Gtids {
  readonly #last = new Map<string, string>();
  /** The last number of each `domain-server`. */
  readonly #sequences = new Map<string, bigint>();
  readonly #isServerState: boolean;

  /** A server's state names every server in its binlog. It may have begun from a backup of one that it does not name. */
  constructor(text: string, isServerState = false) {
    this.#isServerState = isServerState;
    for (const gtid of text.split(',').filter(Boolean)) this.add(gtid.trim());
  }

  get count(): number {
    return [...this.#last.values()].reduce((sum, gtid) => sum + Number(gtid.split('-')[2]), 0);
  }

  has(gtid: string): boolean {
    const [domain, server, sequence] = gtid.split('-');
    const ofDomain = this.#isServerState ? this.#last.get(domain)?.split('-')[2] : undefined;
    return (this.#sequences.get(`${domain}-${server}`) ?? BigInt(ofDomain ?? -1)) >= BigInt(sequence);
  }

  add(gtid: string): void {
    const [domain, server, sequence] = gtid.split('-');
    this.#last.set(domain, gtid);
    this.#sequences.set(`${domain}-${server}`, BigInt(sequence));
  }

  covers(other: this): boolean {
    return [...other.#last.values()].every((gtid) => this.has(gtid));
  }

  toString(): string {
    return [...this.#last.values()].sort().join();
  }
}

/** The first and the last number of a run of transactions. */
type Interval = [bigint, bigint];

function uint64(value: bigint | number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes;
}

function splitGtid(gtid: string): [origin: string, number: bigint] {
  const colon = gtid.lastIndexOf(':');
  return [gtid.slice(0, colon), BigInt(gtid.slice(colon + 1))];
}

/** MySQL's form: intervals for each server's UUID, and since 8.3 for each tag, as in `uuid:1-5:8:tag:1-2`. */
export class GtidSet implements Gtids {
  /** The keys are `uuid` or `uuid:tag`. Their intervals are in order, and no two touch. */
  readonly #intervals = new Map<string, Interval[]>();

  constructor(text: string) {
    for (const entry of text.replace(/\s/g, '').toLowerCase().split(',')) {
      const [uuid, ...parts] = entry.split(':');
      let origin = uuid;
      for (const part of parts) {
        const [first, last = first] = part.split('-');
        if (/^\d/.test(part)) this.#include(origin, BigInt(first), BigInt(last));
        else origin = `${uuid}:${part}`;
      }
    }
  }

  get count(): number {
    return [...this.#intervals.values()].flat().reduce((sum, [first, last]) => sum + Number(last - first) + 1, 0);
  }

  has(gtid: string): boolean {
    const [origin, number] = splitGtid(gtid);
    return this.#contains(origin, [number, number]);
  }

  add(gtid: string): void {
    const [origin, number] = splitGtid(gtid);
    this.#include(origin, number, number);
  }

  covers(other: this): boolean {
    return [...other.#intervals].every(([origin, all]) => all.every((interval) => this.#contains(origin, interval)));
  }

  toString(): string {
    const entries = this.#sorted().map(({ uuid, tag, intervals }, i, all) => {
      const runs = intervals.map(([first, last]) => (first === last ? `:${first}` : `:${first}-${last}`));
      return `${uuid === all[i - 1]?.uuid ? '' : `,${uuid}`}${tag && `:${tag}`}${runs.join('')}`;
    });
    return entries.join('').slice(1);
  }

  /** Gives the set as a request for the binlog has it. Servers before 8.3 know only the form without tags. */
  encode(): Buffer {
    const entries = this.#sorted();
    const hasTags = entries.some(({ tag }) => tag !== '');
    const count = BigInt(entries.length);
    return Buffer.concat([
      uint64(hasTags ? (1n << 56n) | (count << 8n) | 1n : count),
      ...entries.flatMap(({ uuid, tag, intervals }) => [
        Buffer.from(uuid.replaceAll('-', ''), 'hex'),
        ...(hasTags ? [Buffer.of(tag.length << 1), Buffer.from(tag)] : []),
        uint64(intervals.length),
        ...intervals.flatMap(([first, last]) => [uint64(first), uint64(last + 1n)]),
      ]),
    ]);
  }

  #sorted(): { uuid: string; tag: string; intervals: Interval[] }[] {
    return [...this.#intervals]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([origin, intervals]) => {
        const [uuid, tag = ''] = origin.split(':');
        return { uuid, tag, intervals };
      });
  }

  #contains(origin: string, [first, last]: Interval): boolean {
    return this.#intervals.get(origin)?.some(([from, to]) => from <= first && last <= to) ?? false;
  }

  #include(origin: string, first: bigint, last: bigint): void {
    const intervals = this.#intervals.get(origin) ?? [];
    const before = intervals.filter(([, to]) => to < first - 1n);
    const after = intervals.filter(([from]) => from > last + 1n);
    const joined: Interval = [first, last];
    for (const [from, to] of intervals.slice(before.length, intervals.length - after.length)) {
      if (from < joined[0]) joined[0] = from;
      if (to > joined[1]) joined[1] = to;
    }
    this.#intervals.set(origin, [...before, joined, ...after]);
  }
}

export function parseGtids({ isMariaDb }: Pick<MysqlClient, 'isMariaDb'>, text: string): Gtids {
  return isMariaDb ? new DomainPositions(text) : new GtidSet(text);
}

/** Asks for all the transactions that the server has logged. */
export async function loggedGtids(client: MysqlClient): Promise<Gtids> {
  // MariaDB's state lists the latest transaction of a domain after the others.
  const [{ gtids }] = await client.rows(
    `SELECT @@global.${client.isMariaDb ? 'gtid_binlog_state' : 'gtid_executed'} AS gtids`,
  );
  return client.isMariaDb ? new DomainPositions(gtids, true) : new GtidSet(gtids);
}
