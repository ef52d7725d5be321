// Confluent's framing: each message names the schema that it was written with, in its first bytes or in a header.
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import { pause } from '../../timing/pause.ts';
import type { Dialer } from '../connection/dialer.ts';
import { type RegisteredSchema, Registry, WIRE_HEADER_BYTES } from '../registry/client.ts';
import { type Framing, malformed, type MessageDecoder, SchemaNeeded } from './encoding.ts';
import type { Decoder } from './plain.ts';

const SCHEMAS_KEPT_MAX = 10_000;
/** A header may have the byte 1 and a GUID, in place of the byte 0 and a number. */
const GUID_HEADER_BYTES = 17;
/** A copy of a registry may lag behind the one that a producer wrote to, so "not found" is asked again after these. */
const LAG_PAUSES_MS = [200, 600, 1200];
/** After such a wait has been in vain, there is none for this long. Garbage with many ids would hold up the source. */
const IMPATIENT_MS = 30_000;
/** "Not found" answers the next messages with that id for this long, beyond the time that asking takes. */
const ABSENT_MS = 1000;

type SchemaId = number | string;
type DecoderFor = (writer: RegisteredSchema | undefined) => Decoder;

/** The decoders for the writers' schemas. Only a registry's answer can make a message undecodable. */
class WriterSchemas {
  readonly #framing: Framing;
  readonly #decoderFor: DecoderFor;
  readonly #clock: Clock;
  readonly #known = new Map<SchemaId, Decoder | SqlError>();
  readonly #absentUntilMs = new Map<SchemaId, number>();
  #patientFromMs = -Infinity;

  constructor(framing: Framing, decoderFor: DecoderFor, clock: Clock) {
    this.#framing = framing;
    this.#decoderFor = decoderFor;
    this.#clock = clock;
  }

  get(id: SchemaId): Decoder {
    const known = this.#known.get(id);
    if (known instanceof SqlError) throw known;
    if (known) return known;
    const isAbsent = Number(id) < 0 || this.#clock.monotonicMs() < (this.#absentUntilMs.get(id) ?? -Infinity);
    if (isAbsent) throw malformed(`the schema registry has no schema with the id ${id}`);
    throw new SchemaNeeded((dialer) => this.#load(id, dialer));
  }

  async #load(id: SchemaId, dialer: Dialer): Promise<void> {
    const clock = this.#clock;
    const { registry } = this.#framing;
    for (const kept of [this.#known, this.#absentUntilMs]) if (kept.size >= SCHEMAS_KEPT_MAX) kept.clear();
    const pausesMs = clock.monotonicMs() < this.#patientFromMs ? [] : [...LAG_PAUSES_MS];
    if (this.#absentUntilMs.has(id)) pausesMs.length = 0;
    while (true) {
      const askedMs = clock.monotonicMs();
      const writer = registry && (await new Registry(registry, dialer).byId(id));
      if (writer) return void this.#known.set(id, this.#compile(id, writer));
      const pauseMs = pausesMs.shift();
      if (pauseMs !== undefined) {
        await pause(clock, pauseMs);
        continue;
      }
      const nowMs = clock.monotonicMs();
      // The answer must outlast the request for a message's other schema, or the message would never be finished.
      this.#absentUntilMs.set(id, nowMs + ABSENT_MS + 4 * (nowMs - askedMs));
      if (nowMs >= this.#patientFromMs) this.#patientFromMs = nowMs + IMPATIENT_MS;
      return;
    }
  }

  #compile(id: SchemaId, writer: RegisteredSchema): Decoder | SqlError {
    if (writer.type !== this.#framing.kind.toUpperCase())
      return malformed(`its schema, ${id}, is of the type ${writer.type}`);
    try {
      return this.#decoderFor(writer);
    } catch (error) {
      return malformed(`its schema, ${id}, cannot be read: ${(error as Error).message}`);
    }
  }
}

/** Gives the id in a header, and what follows it there, which is the start of the data. */
function readIdHeader(header: Buffer): [id: SchemaId, rest: Buffer] {
  if (header[0] === 0 && header.length >= WIRE_HEADER_BYTES)
    return [header.readInt32BE(1), header.subarray(WIRE_HEADER_BYTES)];
  if (header[0] !== 1 || header.length < GUID_HEADER_BYTES) throw malformed("its header does not hold a schema's id");
  const guid = header.toString('hex', 1, GUID_HEADER_BYTES).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return [guid, header.subarray(GUID_HEADER_BYTES)];
}

export function framedDecoder(framing: Framing, decoderFor: DecoderFor, clock: Clock): MessageDecoder {
  if (!framing.framed) return decoderFor(undefined);
  const withoutRegistry = framing.registry ? undefined : decoderFor(undefined);
  const writers = new WriterSchemas(framing, decoderFor, clock);
  return (bytes, start, end, row, idHeader) => {
    if (idHeader) {
      const [id, rest] = readIdHeader(idHeader);
      const data = Buffer.concat([rest, bytes.subarray(start, end)]);
      return (withoutRegistry ?? writers.get(id))(data, 0, data.length, row);
    }
    if (end - start < WIRE_HEADER_BYTES || bytes[start] !== 0) {
      throw malformed("it does not start with a zero byte and a schema's id, as a schema registry's clients write it");
    }
    return (withoutRegistry ?? writers.get(bytes.readInt32BE(start + 1)))(bytes, start + WIRE_HEADER_BYTES, end, row);
  };
}
