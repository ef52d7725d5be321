// Writes rows as JSON objects (docs/sinks.md).
import { nestByDimension } from '../../../repr/containers/array.ts';
import type { ArrayValue, Datum, Int64, MapValue } from '../../../repr/datum.ts';
import { formsOf } from '../../../repr/forms.ts';
import { isIntegerKind } from '../../../repr/integer.ts';
import { formatInfinity, isInfiniteTimestamp } from '../../../repr/time/infinity.ts';
import type { Field, Type } from '../../../repr/type.ts';

type Write = (value: Datum) => string;

const listed = (items: readonly string[]) => `[${items.join()}]`;

/** Writes a timestamp as milliseconds since 1970, with three decimals. */
function timestampText(micros: Int64): string {
  if (isInfiniteTimestamp(micros)) return `"${formatInfinity(micros)}"`;
  const digits = String(micros < 0 ? -micros : micros).padStart(4, '0');
  return `"${micros < 0 ? '-' : ''}${digits.slice(0, -3)}.${digits.slice(-3)}"`;
}

export function jsonObjectWriter(fields: readonly Field[]): (row: readonly Datum[]) => string {
  const labels = fields.map(({ name }, i) => `${i > 0 ? ',' : ''}${JSON.stringify(name)}:`);
  const writers = fields.map(({ type }) => writerOf(type));
  return (row) => {
    let text = '{';
    for (let i = 0; i < writers.length; i++) text += labels[i] + writers[i](row[i]);
    return `${text}}`;
  };
}

function writerOfValues(type: Type): (value: never) => string {
  const { formatText } = formsOf(type);
  const quoted: Write = (value) => JSON.stringify(formatText(value));
  switch (type.kind) {
    case 'bool':
      return String;
    case 'jsonb':
      return formatText;
    case 'float4':
    case 'float8':
      return (value: number) => (Number.isFinite(value) ? formatText(value) : quoted(value));
    case 'timestamp':
    case 'timestamptz':
      return timestampText;
    case 'record':
      return jsonObjectWriter(type.fields);
    case 'array':
    case 'list':
    case 'map': {
      const write = writerOf(type.element);
      if (type.kind === 'list') return (list: readonly Datum[]) => listed(list.map(write));
      if (type.kind === 'array')
        return ({ dimensions, elements }: ArrayValue) => nestByDimension(dimensions, elements.map(write), listed);
      return ({ keys, values }: MapValue) =>
        `{${keys.map((key, i) => `${JSON.stringify(key)}:${write(values[i])}`).join()}}`;
    }
    default:
      return isIntegerKind(type.kind) ? String : quoted;
  }
}

function writerOf(type: Type): Write {
  const write = writerOfValues(type);
  return (value) => (value === null ? 'null' : write(value as never));
}
