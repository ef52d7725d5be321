// Envelopes: what a message does to the rows of its source.
import type { Datum } from '../../../repr/datum.ts';
import { type ErrorData, SqlError } from '../../../repr/error.ts';
import type { Clock } from '../../../timing/clock.ts';
import { SchemaNeeded } from '../../formats/encoding.ts';
import { JsonTemplate } from '../../formats/json-template.ts';
import { KeyedOutput, keyOfColumns } from '../../keyed-output.ts';
import { decodingError, Output } from '../../output.ts';
import type { Message } from '../records.ts';
import { PartReader, readMetadata } from './columns.ts';
import type { KafkaSource } from './describe.ts';

const KEY_BYTES_SHOWN = 100;

export interface Envelope {
  readonly output: Output;
  /** Present if the envelope remembers its rows, which must then be restored after a restart. */
  readonly keyed?: KeyedOutput;
  /** Present if it must remember more than its rows: a little JSON, which commits with the offsets. */
  readonly memory?: { save(): unknown; restore(saved: unknown): void };
  /**
   * Applies a message. If it throws `SchemaNeeded`, nothing has changed. After any other error the envelope is
   * unusable.
   */
  accept(message: Message): void;
}

/** Turns what was thrown while a part of a message was decoded into an error that names the message. */
export function errorIn(thrown: unknown, { topic }: KafkaSource, { offset, partition }: Message, part = ''): ErrorData {
  if (thrown instanceof SchemaNeeded) throw thrown;
  return decodingError(`${part}offset ${offset} in partition ${partition} of topic "${topic}"`, thrown);
}

/** The value of the column that shows an error inline. */
export function inlineError({ message }: ErrorData): Datum {
  return [message.replaceAll('\0', '\ufffd')];
}

/** Adds the message's key to an error, for a source whose rows have no key that could name it. */
function withKey(error: ErrorData, { bytes, keyStart, keyEnd }: Message): ErrorData {
  if (keyStart < 0) return error;
  const key = bytes.subarray(keyStart, Math.min(keyEnd, keyStart + KEY_BYTES_SHOWN));
  const shown = /[\p{C}\ufffd]/u.test(String(key)) ? `\\x${key.toString('hex')}` : `"${key.toString()}"`;
  return { ...error, message: `${error.message} (its key is ${shown}${keyEnd - keyStart > key.length ? '…' : ''})` };
}

export function labelOfKey({ bytes, keyStart, keyEnd }: Message): string {
  return keyStart < 0 ? 'The key is null.' : `The key's bytes are \\x${bytes.toString('hex', keyStart, keyEnd)}.`;
}

/** Records an error for a key that cannot be decoded. A tombstone with the same key bytes retracts it. */
export function rejectKey(keyed: KeyedOutput, message: Message, error: ErrorData): void {
  const label = labelOfKey(message);
  if (message.valueStart < 0) keyed.recoverAs(label);
  else
    keyed.failAs(label, {
      ...error,
      hint: 'To retract this error, produce a message with the same key and a null value.',
    });
}

/** Decodes a message into one row, which is used again for the next. */
class RowReader {
  readonly row: Datum[];
  readonly #source: KafkaSource;
  readonly #key: PartReader | undefined;
  readonly #value: PartReader;
  readonly #valueAt: number;

  constructor(source: KafkaSource, key: PartReader | undefined, value: PartReader) {
    this.row = source.output.columns.map(() => null);
    this.#source = source;
    this.#key = key;
    this.#value = value;
    this.#valueAt = key?.width ?? 0;
  }

  get key(): Datum[] {
    return this.row.slice(0, this.#valueAt);
  }

  /** `readKey` and `readRest` say false if the message gives no row. */
  readKey(message: Message): boolean | ErrorData {
    try {
      return this.#key?.read(message, this.row, 0) ?? true;
    } catch (thrown) {
      this.row.fill(null, 0, this.#valueAt);
      return errorIn(thrown, this.#source, message, 'the key at ');
    }
  }

  /** Reads the value and the metadata. If the source shows errors inline, `keyError` goes into the row. */
  readRest(message: Message, keyError?: ErrorData): boolean | ErrorData {
    const { row } = this;
    const { metadata, inlinesErrors } = this.#source;
    const errorAt = this.#valueAt + this.#value.width;
    let error = keyError;
    try {
      readMetadata(message, metadata, row);
      if (!this.#value.read(message, row, this.#valueAt) && !error) return false;
    } catch (thrown) {
      row.fill(null, this.#valueAt, errorAt);
      const valueError = errorIn(thrown, this.#source, message);
      error ??= valueError;
    }
    if (inlinesErrors) row[errorAt] = error ? inlineError(error) : null;
    return inlinesErrors || (error ?? true);
  }
}

function appendOnly(source: KafkaSource, reader: RowReader): Envelope {
  const output = new Output(0, source.output.columns);
  return {
    output,
    accept(message) {
      const key = reader.readKey(message);
      const outcome = key && reader.readRest(message, key === true ? undefined : key);
      if (outcome === true) output.add(reader.row, 1);
      else if (outcome) output.fail(withKey(outcome, message));
    },
  };
}

/** A row that is one JSON value is packed straight from the message into the batch, after its byte of null bits. */
function withJsonShortcut(general: Envelope): Envelope {
  const { output } = general;
  const { rows } = output;
  const template = new JsonTemplate();
  return {
    output,
    accept(message) {
      const { bytes, valueStart, valueEnd } = message;
      const end = valueStart < 0 ? -1 : template.pack(bytes, valueStart, valueEnd, rows, 1);
      if (end < 0) return general.accept(message);
      rows.memory.bytes[rows.size] = 0;
      rows.finishRow(end, 1);
      output.added();
    },
  };
}

function upsert(source: KafkaSource, reader: RowReader): Envelope {
  const { columns, key: positions = [] } = source.output;
  const keyed = new KeyedOutput(0, columns, keyOfColumns(columns, positions));
  const nullKey = new SqlError('null_value_not_allowed', 'ENVELOPE UPSERT needs a key, and this one is null');
  return {
    output: keyed.output,
    keyed,
    accept(message) {
      const key = message.keyStart < 0 ? errorIn(nullKey, source, message) : reader.readKey(message);
      if (key === false) return;
      if (key !== true) return rejectKey(keyed, message, key);
      const outcome = message.valueStart >= 0 && reader.readRest(message);
      if (outcome === true) keyed.put(reader.key, reader.row);
      else if (outcome) keyed.fail(reader.key, outcome);
      else keyed.delete(reader.key);
    },
  };
}

export async function loadEnvelope(source: KafkaSource, clock: Clock): Promise<Envelope> {
  const key = source.key && (await PartReader.load(source.key, 'key', clock));
  const value = await PartReader.load(source.value, 'value', clock);
  if (source.envelope === 'debezium') return (await import('./debezium.ts')).debezium(source, key, value);
  const reader = new RowReader(source, key, value);
  if (source.envelope === 'upsert') return upsert(source, reader);
  const { encoding } = source.value;
  const isBareJson = encoding.kind === 'json' && !('framed' in encoding) && source.output.columns.length === 1;
  return isBareJson ? withJsonShortcut(appendOnly(source, reader)) : appendOnly(source, reader);
}
