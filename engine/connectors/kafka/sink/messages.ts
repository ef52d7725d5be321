// Turns a relation's changes into messages, by the sink's envelope and formats.
import { evaluate } from '../../../expr/codegen/evaluate.ts';
import { compileKeys } from '../../../expr/codegen/keys.ts';
import { kafkaMurmur2 } from '../../../expr/functions/hashes.ts';
import { column } from '../../../expr/scalar.ts';
import { type Batch, BatchBuilder } from '../../../repr/batch.ts';
import type { Datum, Int64, MapValue } from '../../../repr/datum.ts';
import { formsOf, hasVariants } from '../../../repr/forms.ts';
import { compareBytes } from '../../../repr/memory.ts';
import { RowCodec } from '../../../repr/row.ts';
import { asBuffer } from '../../../repr/type-forms.ts';
import type { Field } from '../../../repr/type.ts';
import type { Dialer } from '../../connection/dialer.ts';
import type { Row } from '../../keyed-output.ts';
import { Registry } from '../../registry/client.ts';
import { UnwritableRow } from '../../sink.ts';
import type { OutgoingMessage } from './batch.ts';
import type { KafkaSink, SinkEncoding } from './describe.ts';
import { jsonObjectWriter } from './json.ts';

const TIME_HEADER = Buffer.from('materialize-timestamp');
/** An error shows this many characters of each value that names a row. */
const SHOWN_CHARACTERS = 60;

/** A message that is to be sent `copies` times, because its row has that many duplicates. */
export type CountedMessage = OutgoingMessage & { readonly copies: number };

type Encode = (row: Row) => Uint8Array | null;

/** Gives the encoder of a key or a value. For Avro, it first registers the schema. */
async function encoderOf(
  encoding: SinkEncoding,
  fields: readonly Field[],
  subject: string,
  dialer: Dialer,
): Promise<Encode> {
  if (encoding.kind === 'avro') {
    const registry = new Registry(encoding.registry, dialer);
    const { compatibility, schema } = encoding;
    // Some registries accept a compatibility level only for a subject that exists, so a refusal is retried below.
    const isSet =
      compatibility &&
      (await registry.setCompatibility(subject, compatibility).then(
        () => true,
        () => false,
      ));
    const id = await registry.register(subject, schema);
    if (compatibility && !isSet) await registry.setCompatibility(subject, compatibility);
    return (await import('./avro.ts')).avroEncoder(fields, schema, id);
  }
  if (encoding.kind === 'json') {
    const write = jsonObjectWriter(fields);
    return (row) => Buffer.from(write(row));
  }
  const { formatText, formatBinary } = formsOf(fields[0].type);
  const encode = encoding.kind === 'text' ? (value: Datum) => Buffer.from(formatText(value)) : formatBinary;
  return ([value]) => (value === null ? null : encode(value));
}

type CountedRow = readonly [row: Row, count: number];

/** The rows that one key lost and gained at one time, each with its count. */
interface KeyUpdates {
  readonly packedKey: Buffer;
  readonly before: readonly CountedRow[];
  readonly after: readonly CountedRow[];
}

export class MessageMaker {
  readonly #sink: KafkaSink;
  readonly #encodeKey: Encode | undefined;
  readonly #encodeValue: Encode;
  readonly #codec: RowCodec;
  /** Present if keys can be equal in SQL and yet be written differently. */
  readonly #variantCodec: RowCodec | undefined;
  readonly #packKeys: (batch: Batch, keys: BatchBuilder) => void;

  private constructor(sink: KafkaSink, encodeKey: Encode | undefined, encodeValue: Encode) {
    const types = sink.columns.map(({ type }) => type);
    this.#sink = sink;
    this.#encodeKey = encodeKey;
    this.#encodeValue = encodeValue;
    this.#codec = new RowCodec(types);
    const keyTypes = sink.identity.map((i) => types[i]);
    this.#variantCodec = keyTypes.some(hasVariants) ? new RowCodec(keyTypes) : undefined;
    this.#packKeys = compileKeys(
      types,
      sink.identity.map((i) => column(i, types[i])),
    );
  }

  static async load(sink: KafkaSink, dialer: Dialer): Promise<MessageMaker> {
    const { columns, key, value, data } = sink;
    const row = { kind: 'record', fields: columns } as const;
    const valueFields =
      sink.envelope === 'debezium' ? ['before', 'after'].map((name) => ({ name, type: row })) : columns;
    const encodeKey =
      key &&
      (await encoderOf(
        key.encoding,
        key.columns.map((i) => columns[i]),
        `${data.topic}-key`,
        dialer,
      ));
    return new MessageMaker(sink, encodeKey, await encoderOf(value, valueFields, `${data.topic}-value`, dialer));
  }

  /** Gives the messages for changes at one time. The rows of one key must be next to one another. */
  messagesOf(rows: Batch, time: number, partitions: number): CountedMessage[] {
    const timeHeader = [TIME_HEADER, Buffer.from(String(time))] as const;
    const messages: CountedMessage[] = [];
    for (const change of this.#changesOf(rows)) {
      for (const [row, fields, copies] of this.#valuesOf(change)) {
        try {
          const key = this.#encodeKey?.(this.#sink.key?.columns.map((i) => row[i]) ?? []) ?? null;
          const partition = this.#partitionOf(row, key ?? change.packedKey, partitions);
          const value = fields && this.#encodeValue(fields);
          messages.push({ partition, key, value, headers: [timeHeader, ...this.#headersOf(fields)], row, copies });
        } catch (error) {
          throw this.unwritable(row, error as Error);
        }
      }
    }
    return messages;
  }

  /** Names a row by its key, and says why it cannot be written. */
  unwritable(row: Row, { message }: Error): UnwritableRow {
    const { columns, identity } = this.#sink;
    const names = identity.map((i) => columns[i].name);
    const values = identity.map((i) => {
      const text = row[i] === null ? 'null' : formsOf(columns[i].type).formatText(row[i]);
      return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
    });
    const place = `the row (${names.join(', ')})=(${values.join(', ')})`;
    return new UnwritableRow(`${place}: ${message}. The sink also goes on once that row is changed or deleted`);
  }

  *#changesOf(rows: Batch): Generator<KeyUpdates> {
    const keys = new BatchBuilder();
    this.#packKeys(rows, keys);
    const { memory, offsets } = keys;
    const isSameKey = (a: number, b: number) =>
      compareBytes(memory, offsets[a], offsets[a + 1], memory, offsets[b], offsets[b + 1]) === 0;
    for (let first = 0, next = 0; first < rows.length; first = next) {
      const before: [Row, number][] = [];
      const after: [Row, number][] = [];
      for (; next < rows.length && isSameKey(first, next); next++) {
        (rows.diffs[next] < 0 ? before : after).push([this.#codec.unpack(rows, next), Math.abs(rows.diffs[next])]);
      }
      const updates = { packedKey: memory.bytes.subarray(offsets[first], offsets[first + 1]), before, after };
      if (this.#variantCodec) yield* this.#byVariant(updates, this.#variantCodec);
      else yield updates;
    }
  }

  /** Kafka knows a key by its bytes, so a row whose key goes from `1 day` to `24 hours` is deleted under the old one. */
  #byVariant(updates: KeyUpdates, codec: RowCodec): Iterable<KeyUpdates> {
    const variants = new Map<string, { packedKey: Buffer; before: CountedRow[]; after: CountedRow[] }>();
    for (const side of ['before', 'after'] as const) {
      for (const counted of updates[side]) {
        const out = new BatchBuilder();
        codec.pack(
          this.#sink.identity.map((i) => counted[0][i]),
          1,
          out,
        );
        const packedKey = out.memory.bytes.subarray(0, out.size);
        const name = packedKey.toString('latin1');
        const variant = variants.get(name) ?? { packedKey, before: [], after: [] };
        variants.set(name, variant);
        variant[side].push(counted);
      }
    }
    return variants.values();
  }

  /**
   * Gives, for each message, the row that its key comes from, the fields of its value, and the number of its copies. A
   * null value is a tombstone.
   */
  *#valuesOf({ before, after }: KeyUpdates): Generator<[row: Row, value: Row | null, copies: number]> {
    if (this.#sink.envelope === 'upsert') {
      if (after.length === 0) yield [before[0][0], null, 1];
      for (const [row, count] of after) yield [row, row, count];
      return;
    }
    const olds = before.map(([row, count]) => ({ row, count }));
    let next = 0;
    for (const [row, added] of after) {
      let count = added;
      while (count > 0 && next < olds.length) {
        const old = olds[next];
        const paired = Math.min(count, old.count);
        yield [row, [old.row, row], paired];
        count -= paired;
        old.count -= paired;
        if (old.count === 0) next++;
      }
      if (count > 0) yield [row, [null, row], count];
    }
    for (const { row, count } of olds.slice(next)) yield [row, [row, null], count];
  }

  /**
   * Hashes the key as Kafka's Java client does, unless there is a PARTITION BY. If that is NULL or fails, the partition
   * is 0.
   */
  #partitionOf(row: Row, key: Uint8Array, partitions: number): number {
    const { partitionBy } = this.#sink;
    if (partitionBy === undefined) return kafkaMurmur2(asBuffer(key)) % partitions;
    try {
      return Number(BigInt((evaluate(partitionBy, row) as Int64 | null) ?? 0) % BigInt(partitions));
    } catch {
      return 0;
    }
  }

  #headersOf(row: Row | null): OutgoingMessage['headers'] {
    const { headers } = this.#sink;
    const map = headers === undefined ? null : (row?.[headers] as MapValue | null);
    const bytesOf = (value: Datum) => (typeof value === 'string' ? Buffer.from(value) : (value as Uint8Array | null));
    return (map?.keys ?? []).flatMap((name, i) =>
      name.startsWith('materialize-') ? [] : [[Buffer.from(name), bytesOf(map?.values[i] ?? null)] as const],
    );
  }
}
