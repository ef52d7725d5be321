// Avro's logical types, and Debezium's. As Avro's specification says, one that is unknown or misplaced is its
// underlying type.
import { type Datum, type Int64, int64 } from '../../../repr/datum.ts';
import { formsOf } from '../../../repr/forms.ts';
import { multiplyIntegers } from '../../../repr/integer.ts';
import { JSONB_FORMS } from '../../../repr/jsonb/forms.ts';
import { jsonbString } from '../../../repr/jsonb/writer.ts';
import { digitCount, makeNumeric, NUMERIC_DIGITS } from '../../../repr/numeric/decimal.ts';
import { checkDate, checkTimestamp, dateOfCivil, MICROS_PER_DAY } from '../../../repr/time/calendar.ts';
import { infiniteDate, infiniteTimestamp } from '../../../repr/time/infinity.ts';
import { DATE, INTERVAL, JSONB, NUMERIC, TIME, TIMESTAMP, TIMESTAMPTZ, type Type, UUID } from '../../../repr/type.ts';
import { malformed, TOAST_PLACEHOLDER, type TypeMapping } from '../encoding.ts';

const DECIMAL_BYTES_MAX = 128;
const SCALE_MAX = 1000;

/** PostgreSQL's JDBC driver has these for `-infinity` and `infinity`. Debezium sends them, or a thousandth of them. */
const INFINITE_MICROS = [-9223372036832400000n, 9223372036825200000n];
const INFINITE_MILLIS = INFINITE_MICROS.map((micros) => micros / 1000n);
const INFINITE_NANOS = [-(2n ** 63n), 2n ** 63n - 1n];
const INFINITE_DATES = [dateOfCivil(-5877611, 6, 22), dateOfCivil(5877611, 6, 21)];

export interface LogicalType {
  readonly type: Type;
  /** From the underlying type's value. */
  convert(value: never): Datum;
}

function timestamp(toMicros: (value: Int64) => Int64, [least, greatest]: readonly bigint[] = []): LogicalType {
  const isInfinite = (value: Int64) => typeof value === 'bigint' && (value <= least || value >= greatest);
  return {
    type: TIMESTAMP,
    convert: (value: Int64) => (isInfinite(value) ? infiniteTimestamp(value) : checkTimestamp(toMicros(value))),
  };
}

function time(toMicros: (value: number) => number): LogicalType {
  const convert = (value: Int64) => {
    const micros = toMicros(Number(value));
    if (micros < 0 || micros > MICROS_PER_DAY) throw malformed(`the time ${value} is not within a day`);
    return micros;
  };
  return { type: TIME, convert };
}

function decimalOf(bytes: Buffer, scale: number): Datum {
  if (bytes.length > DECIMAL_BYTES_MAX) throw malformed(`a decimal is longer than ${DECIMAL_BYTES_MAX} bytes`);
  let coefficient = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  if (coefficient === 0n) return 0;
  let exponent = 0 - scale;
  for (; exponent < 0 && coefficient % 10n === 0n; exponent++) coefficient /= 10n;
  if (Math.max(digitCount(coefficient) + Math.max(exponent, 0), -exponent) > NUMERIC_DIGITS) {
    throw malformed(`a decimal has more than ${NUMERIC_DIGITS} digits`);
  }
  return makeNumeric(int64(coefficient), exponent);
}

/** ISO 8601 gives a sign to years beyond 9999, and counts 1 BC as the year 0. */
function zonedTimestamp(text: string): Datum {
  const [, year, rest] = /^([+-]\d{4,}|0000)(-.*)$/.exec(text) ?? [];
  if (year === undefined) return formsOf(TIMESTAMPTZ).parseText(text);
  const isBC = Number(year) <= 0;
  const digits = String(isBC ? 1 - Number(year) : Number(year)).padStart(4, '0');
  return formsOf(TIMESTAMPTZ).parseText(`${digits}${rest}${isBC ? ' BC' : ''}`);
}

const microsOfNanos = (nanos: Int64) => int64((BigInt(nanos) - (nanos < 0 ? 999n : 0n)) / 1000n);
const MILLIS = timestamp((millis) => multiplyIntegers(millis, 1000), INFINITE_MILLIS);
const MICROS = timestamp((micros) => micros, INFINITE_MICROS);
const NANOS = timestamp(microsOfNanos);
const TIME_MILLIS = time((millis) => 1000 * millis);
const TIME_MICROS = time((micros) => micros);
const DAYS = {
  type: DATE,
  convert: (days: number) => (INFINITE_DATES.includes(days) ? infiniteDate(days) : checkDate(days)),
};
const UUID_TEXT = { type: UUID, convert: formsOf(UUID).parseText };

/** By underlying type and name. These are the types of every mapping. */
const FIRST_TYPES = new Map<string, LogicalType>([
  ['int date', DAYS],
  ['int time-millis', TIME_MILLIS],
  ['long time-micros', TIME_MICROS],
  ['long timestamp-millis', MILLIS],
  ['long timestamp-micros', MICROS],
  ['long timestamp-nanos', NANOS],
  ['long local-timestamp-millis', MILLIS],
  ['long local-timestamp-micros', MICROS],
  ['long local-timestamp-nanos', NANOS],
  ['string uuid', UUID_TEXT],
  ['fixed16 uuid', { type: UUID, convert: (bytes: Buffer) => bytes }],
  [
    'fixed12 duration',
    {
      type: INTERVAL,
      convert: (bytes: Buffer) => ({
        months: bytes.readInt32LE(0),
        days: bytes.readInt32LE(4),
        micros: 1000 * bytes.readUInt32LE(8),
      }),
    },
  ],
  ['int io.debezium.time.Date', DAYS],
  ['int io.debezium.time.Time', TIME_MILLIS],
  ['long io.debezium.time.MicroTime', TIME_MICROS],
  ['long io.debezium.time.Timestamp', MILLIS],
  ['long io.debezium.time.MicroTimestamp', MICROS],
  ['long io.debezium.time.NanoTimestamp', timestamp(microsOfNanos, INFINITE_NANOS)],
  [
    'string io.debezium.data.Json',
    {
      type: JSONB,
      convert: (text: string) => (text === TOAST_PLACEHOLDER ? jsonbString(text) : JSONB_FORMS.parseText(text)),
    },
  ],
]);

const STANDARD_TYPES = new Map<string, LogicalType>([
  ...FIRST_TYPES,
  ['long io.debezium.time.NanoTime', time((nanos) => Math.floor(nanos / 1000))],
  ['string io.debezium.time.ZonedTimestamp', { type: TIMESTAMPTZ, convert: zonedTimestamp }],
  ['string io.debezium.data.Uuid', UUID_TEXT],
  [
    'record(scale int, value bytes) io.debezium.data.VariableScaleDecimal',
    { type: NUMERIC, convert: ([scale, bytes]: [number, Buffer]) => decimalOf(bytes, scale) },
  ],
]);

const MAPPINGS: Record<TypeMapping, ReadonlyMap<string, LogicalType>> = {
  standard: STANDARD_TYPES,
  mysql: new Map([
    ...STANDARD_TYPES,
    [
      'long io.debezium.time.MicroTime',
      { type: INTERVAL, convert: (micros: Int64) => ({ months: 0, days: 0, micros }) },
    ],
  ]),
};

/** `underlying` is a primitive's name, `fixed` with its size, or `record` with its fields. */
export function logicalTypeOf(
  underlying: string,
  { logicalType, scale = 0, 'connect.name': connectName }: Readonly<Record<string, unknown>>,
  mapping: TypeMapping | undefined,
): LogicalType | undefined {
  if (logicalType === 'decimal' && /^(bytes|fixed)/.test(underlying)) {
    const isValid = typeof scale === 'number' && Number.isInteger(scale) && scale >= 0 && scale <= SCALE_MAX;
    return isValid ? { type: NUMERIC, convert: (bytes: Buffer) => decimalOf(bytes, scale) } : undefined;
  }
  return (mapping ? MAPPINGS[mapping] : FIRST_TYPES).get(`${underlying} ${String(logicalType ?? connectName)}`);
}
