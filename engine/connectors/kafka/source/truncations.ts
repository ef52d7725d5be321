// Applies Debezium's truncations. One is written to a single partition, so the events of the others may be read before
// or after it whatever their true order. They are compared with it by their places in the database's log: a row from a
// later event outlives it, and an earlier event that is read later is left out. Where the order cannot be known, reads
// fail.
//
// The place of each key's last event is kept in a table that can spill, at one look-up for each event. That table is
// not stored. Of the rows from before a restart only the latest place is known, which is nearly always enough.
import { RowTable } from '../../../dataflow/state/row-table.ts';
import { BatchBuilder } from '../../../repr/batch.ts';
import type { ErrorData } from '../../../repr/error.ts';
import { RowCodec } from '../../../repr/row.ts';
import type { KeyedOutput, KeyShape, Row } from '../../keyed-output.ts';
import type { ChangeEvent } from './debezium-formats.ts';

const [PARTITION, POSITION, TIME_MS, WORDS] = [1, 2, 4, 6];
const SEVERAL = -1;
/** A binlog's file may grow past 4 GiB, but not past this. */
const BINLOG_FILE_BYTES = 2 ** 34;
/** Positions begin again after a failover or a restore, so events that are this far apart are ordered by their times. */
const CLOCK_SKEW_MS = 3_600_000;
const UNORDERED = 'The events of several partitions cannot be ordered against a truncation.';

/** An event's partition, and its position and time in the database's log. Those two are 0 if it does not say. */
export type Place = readonly [partition: number, position: number, timeMs: number];

/** An event that cannot be decoded may be later than any truncation in another partition. */
export function unknownPlace(partition: number): Place {
  return [partition, Infinity, 0];
}

/** PostgreSQL gives an LSN, Oracle an SCN, and MySQL and MariaDB a file and a position in it. */
export function placeOf(partition: number, { origin }: ChangeEvent): Place {
  const number = (field: string) => Number(origin(field)) || 0;
  const inBinlog = () => Number(/\d+$/.exec(origin('file') as string)?.[0] ?? 0) * BINLOG_FILE_BYTES + number('pos');
  return [partition, number('lsn') || number('scn') || inBinlog(), number('ts_ms')];
}

/** Negative if `a` is earlier in the log, positive if it is later, and 0 if that is not known. */
function compare([, a, aMs]: Place, [, b, bMs]: Place): number {
  if (a === 0 || b === 0) return 0;
  return aMs > 0 && bMs > 0 && Math.abs(aMs - bMs) > CLOCK_SKEW_MS ? aMs - bMs : a - b;
}

/** What commits with the offsets. */
interface Saved {
  /** The partition of all events so far, or `SEVERAL`. */
  readonly partition?: number;
  readonly latest?: Place;
  /** The latest truncation. */
  readonly truncation?: Place;
}

export class Truncations {
  readonly #keyed: KeyedOutput;
  readonly #shape: KeyShape;
  readonly #topic: string;
  readonly #codec: RowCodec;
  readonly #places = new RowTable(WORDS);
  readonly #key = new BatchBuilder();
  #partition: number | undefined;
  #latest: Place | undefined;
  #truncation: Place | undefined;
  #atRestart: Saved = {};

  constructor(keyed: KeyedOutput, shape: KeyShape, topic: string) {
    this.#keyed = keyed;
    this.#shape = shape;
    this.#topic = topic;
    this.#codec = new RowCodec(shape.types);
  }

  save(): Saved {
    return { partition: this.#partition, latest: this.#latest, truncation: this.#truncation };
  }

  restore(saved: unknown): void {
    this.#atRestart = (saved ?? {}) as Saved;
    ({ partition: this.#partition, latest: this.#latest, truncation: this.#truncation } = this.#atRestart);
  }

  /** Says whether an event is to be applied, which it is unless a truncation has overtaken it. */
  admits(place: Place): boolean {
    this.#see(place);
    const truncation = this.#truncation;
    if (truncation === undefined || this.#partition !== SEVERAL) return true;
    const order = compare(place, truncation);
    if (order === 0 && place[0] !== truncation[0]) this.#failToOrder(truncation);
    return order >= 0;
  }

  /** Notes where a key's row or error has come from. */
  put(key: Row, [partition, position, timeMs]: Place): void {
    const { memory, size } = this.#pack(key);
    const address = this.#places.upsert(0, memory, 0, size);
    const { records } = this.#places;
    records.setWord(address, PARTITION, partition);
    records.setDouble(address, POSITION, position);
    records.setDouble(address, TIME_MS, timeMs);
  }

  delete(key: Row): void {
    const address = this.#find(key);
    if (address !== 0) this.#places.remove(address);
  }

  truncate(place: Place): void {
    this.#see(place);
    if (this.#truncation === undefined || this.#partition !== SEVERAL || compare(place, this.#truncation) >= 0)
      this.#truncation = place;
    if (this.#partition === SEVERAL) {
      this.#truncateRestored(place);
      this.#truncateKnown(place);
    } else {
      Array.from(this.#keyed.clear());
      this.#places.clear();
    }
  }

  #truncateRestored(place: Place): void {
    const { partition = place[0], latest, truncation } = this.#atRestart;
    const order = latest ? compare(latest, place) : 0;
    const isRepeated = truncation !== undefined && place[1] > 0 && compare(place, truncation) <= 0;
    if (isRepeated) return;
    for (const row of this.#keyed.rows()) {
      const key = this.#shape.of(row);
      if (this.#find(key) !== 0) continue;
      if (order >= 0 && partition !== place[0]) return this.#failToOrder(place);
      this.#keyed.delete(key);
    }
  }

  #truncateKnown(place: Place): void {
    const { records } = this.#places;
    const key = new BatchBuilder();
    for (let at = records.next(0); at !== 0; at = records.next(at)) {
      const own: Place = [records.word(at, PARTITION), records.double(at, POSITION), records.double(at, TIME_MS)];
      const order = own[0] === place[0] && own[1] === Infinity ? 0 : compare(own, place);
      if (order === 0 && own[0] !== place[0]) return this.#failToOrder(place);
      if (order > 0) continue;
      key.truncate(0);
      key.addRow(records.memory(at), records.start(at), records.end(at), 1);
      this.#keyed.delete(this.#codec.unpack(key.peek(), 0));
      this.#places.remove(at);
    }
  }

  #see(place: Place): void {
    const [partition, position] = place;
    this.#partition = (this.#partition ?? partition) === partition ? partition : SEVERAL;
    if (position > 0 && (this.#latest === undefined || compare(place, this.#latest) > 0)) this.#latest = place;
  }

  #failToOrder([partition]: Place): void {
    const error: ErrorData = {
      condition: 'data_exception',
      message: `cannot tell which rows the truncation in partition ${partition} of topic "${this.#topic}" removes`,
      hint: "If the events give their place in the database's log, ALTER SOURCE … RESYNC orders them. Otherwise use a topic with one partition.",
    };
    this.#keyed.failAs(UNORDERED, error);
  }

  #find(key: Row): number {
    const { memory, size } = this.#pack(key);
    return this.#places.find(0, memory, 0, size);
  }

  #pack(key: Row): BatchBuilder {
    this.#key.truncate(0);
    this.#codec.pack(key, 1, this.#key);
    return this.#key;
  }
}
