import { subtractIntegers } from '../../repr/integer.ts';
import { makeWideNumeric } from '../../repr/numeric/decimal.ts';
import { numericOfFloat } from '../../repr/numeric/forms.ts';
import { checkTimestamp, dateOfTimestamp } from '../../repr/time/calendar.ts';
import { NUMERIC } from '../../repr/type.ts';
import { FLOAT8_DIGITS } from '../casts/numbers.ts';
import { acceptsLiteral, define, type Family, fallible, rememberLast, rewrite } from '../definition.ts';
import { intervalFormatter, timestampFormatter } from '../templates/format-time.ts';
import { numberFormatter, parseByTemplate } from '../templates/numbers.ts';
import { timestampParser } from '../templates/parse-time.ts';

/** A function of a value and a template, which is compiled once. */
function byTemplate<In, Out>(compile: (template: string) => (value: In) => Out) {
  return {
    specialize() {
      const compiled = rememberLast(compile);
      return (value: In, template: string) => compiled(template)(value);
    },
  };
}

function parsing<Out>(finish: (parsed: ReturnType<ReturnType<typeof timestampParser>>) => Out) {
  return byTemplate((template) => {
    const parse = timestampParser(template);
    return (text: string) => finish(parse(text));
  });
}

/** A float has the digits that its cast to numeric would, except that all those before the point count. */
function floatFormatter(template: string): (value: number) => string {
  const format = numberFormatter(template);
  return (value) => {
    const isLarge = Number.isFinite(value) && Math.abs(value) >= 10 ** FLOAT8_DIGITS;
    return format(isLarge ? makeWideNumeric(BigInt(Math.round(value)), 0) : numericOfFloat(value, FLOAT8_DIGITS));
  };
}

export const TEMPLATES: Family = {
  title: 'Templates',
  definitions: [
    define(
      'to_char',
      "Writes a value by one of PostgreSQL's templates, such as `YYYY-MM-DD HH24:MI` or `FM9,990.00`.",
      fallible(
        ['timestamptz', 'text'],
        'text',
        byTemplate((template) => timestampFormatter(template, 'UTC')),
        acceptsLiteral(1, String),
      ),
      fallible(
        ['timestamp', 'text'],
        'text',
        byTemplate((template) => timestampFormatter(template, '')),
        acceptsLiteral(1, String),
      ),
      fallible(['interval', 'text'], 'text', byTemplate(intervalFormatter)),
      fallible(['numeric', 'text'], 'text', byTemplate(numberFormatter), acceptsLiteral(1, numberFormatter)),
      fallible(['float8', 'text'], 'text', byTemplate(floatFormatter), acceptsLiteral(1, numberFormatter)),
      ...(['int8', 'int4'] as const).map((kind) =>
        rewrite([kind, 'text'], 'text', ([value, template], { call, cast }) =>
          call('to_char', cast(value, NUMERIC), template),
        ),
      ),
    ),
    define(
      'to_date',
      'Reads a date by a template.',
      fallible(
        ['text', 'text'],
        'date',
        parsing(({ local }) => dateOfTimestamp(local)),
      ),
    ),
    define(
      'to_timestamp',
      'Reads a moment by a template.',
      fallible(
        ['text', 'text'],
        'timestamptz',
        parsing(({ local, offset }) => checkTimestamp(subtractIntegers(local, offset))),
      ),
    ),
    define('to_number', 'Reads a number by a template.', fallible(['text', 'text'], 'numeric', parseByTemplate)),
  ],
};
