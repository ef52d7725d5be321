// Functions of values of any type.
import { ElementWriter } from '../../repr/containers/packing.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { TEXT } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import { type Call, define, type Family, fallible, type Overload, rewrite, safe } from '../definition.ts';
import { literal } from '../scalar.ts';

function extreme(direction: number): Overload {
  return safe(['anyelement?...'], 'anyelement', {
    specialize({ type }) {
      const { compare } = formsOf(type);
      const better = (best: Datum, value: Datum) =>
        best === null || (value !== null && compare(value, best) * direction > 0) ? value : best;
      return (...values) => values.reduce(better, null);
    },
  });
}

export function packer({ args }: Call): (value: Datum) => Uint8Array {
  const { storage } = formsOf(args[0].type);
  return (value) => {
    const writer = new ElementWriter();
    writer.element(value, storage);
    return writer.take();
  };
}

function packedSize(call: Call) {
  const pack = packer(call);
  return (value: Datum) => pack(value).length;
}

export const GENERIC: Family = {
  title: 'Any type',
  definitions: [
    define('greatest', 'The greatest argument that is not null.', extreme(1)),
    define('least', 'The least argument that is not null.', extreme(-1)),
    define(
      'num_nulls',
      'How many arguments are null.',
      safe(['any?...'], 'int4', (...values) => values.filter((value) => value === null).length),
    ),
    define(
      'num_nonnulls',
      'How many arguments are not null.',
      safe(['any?...'], 'int4', (...values) => values.filter((value) => value !== null).length),
    ),
    define(
      'pg_typeof',
      "The name of the argument's type.",
      ...(['any?', 'unknown?'] as const).map((parameter) =>
        rewrite([parameter], 'text', ([{ type }]) => literal(typeName(type), TEXT)),
      ),
    ),
    define(
      'pg_column_size',
      'The bytes that a value takes when packed, with its length.',
      safe(['any'], 'int4', { specialize: packedSize }),
    ),
    define('mz_row_size', 'The same for a record.', safe(['anyrecord'], 'int4', { specialize: packedSize })),
    define(
      'mz_error_if_null',
      'The value, or an error with the message if it is null.',
      fallible(['anyelement?', 'text?'], 'anyelement', (value, message) => {
        if (value === null) throw new SqlError('null_value_not_allowed', message ?? 'a value is null');
        return value;
      }),
    ),
  ],
};
