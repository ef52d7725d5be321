// Finds the cast between any two types: a rule for their kinds, or one made from their text forms or their elements'
// casts, followed by the target's length, scale or precision.
import type { List } from '../../repr/containers/list.ts';
import type { ArrayValue, Datum, Int64, MapValue, Numeric } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { isIntegerKind } from '../../repr/integer.ts';
import { type Jsonb, kindOfJsonb, numberOf, TRUE_TAG } from '../../repr/jsonb/layout.ts';
import {
  acceptNumeric,
  coefficientOf,
  exponentOf,
  fitNumeric,
  floatOfNumeric,
  roundNumeric,
} from '../../repr/numeric/decimal.ts';
import { formatNumeric } from '../../repr/numeric/forms.ts';
import { fitText, trimPadding } from '../../repr/text.ts';
import { roundTimestamp } from '../../repr/time/calendar.ts';
import { NUMERIC, TEXT, type Type } from '../../repr/type.ts';
import { customIdOf, sameType, typeModifier, typeName } from '../../repr/type-info.ts';
import { NUMBER_CASTS } from './numbers.ts';
import { type Cast, type CastContext, chainCasts, identity, mostExplicit } from './rule.ts';
import { TIME_CASTS } from './times.ts';

const RULES = new Map([...NUMBER_CASTS, ...TIME_CASTS].map((rule) => [`${rule.from} ${rule.to}`, rule]));
const UNCHANGED: Cast = { context: 'implicit', canFail: false, convert: identity };

export function isTextual({ kind }: Type): boolean {
  return kind === 'text' || kind === 'varchar' || kind === 'bpchar' || kind === 'name' || kind === 'char';
}

export function isFloat({ kind }: Type): boolean {
  return kind === 'float4' || kind === 'float8';
}

export function isNumber(type: Type): boolean {
  return isIntegerKind(type.kind) || type.kind === 'numeric' || isFloat(type);
}

/** Its text form is a name, which only the catalog knows. */
export function isObjectReference({ kind }: Type): boolean {
  return kind === 'regclass' || kind === 'regproc' || kind === 'regtype';
}

function cast<T extends Datum>(context: CastContext, canFail: boolean, convert: (value: T) => Datum): Cast {
  return { context, canFail, convert: convert as Cast['convert'] };
}

function betweenTexts(from: Type, to: Type): Cast {
  const lossy = to.kind === 'char' || (from.kind === 'char' && to.kind !== 'text');
  const context = lossy ? 'assignment' : 'implicit';
  if (to.kind === 'name' || to.kind === 'char') return cast(context, false, formsOf(to).parseText);
  return cast(context, false, to.kind === 'bpchar' ? trimPadding : identity<string>);
}

function toText(from: Type, to: Type): Cast {
  const format = cast('assignment', false, from.kind === 'bool' ? String : formsOf(from).formatText);
  return chainCasts(format, betweenTexts(TEXT, to));
}

function fromJsonb(to: Type): Cast | undefined {
  const expect = (json: Jsonb, kind: string) => {
    if (kindOfJsonb(json) === kind) return json;
    throw new SqlError('invalid_parameter_value', `cannot cast jsonb ${kindOfJsonb(json)} to type ${typeName(to)}`);
  };
  if (to.kind === 'bool') return cast('explicit', true, (json: Jsonb) => expect(json, 'boolean')[0] === TRUE_TAG);
  const number = (json: Jsonb) => numberOf(expect(json, 'number'));
  if (isFloat(to)) {
    const { parseText } = formsOf(to);
    return cast('explicit', true, (json: Jsonb) => {
      const value = number(json);
      const float = floatOfNumeric(value);
      const isSettled = to.kind === 'float8' && float !== 0 && Number.isFinite(float);
      return isSettled ? float : parseText(formatNumeric(value));
    });
  }
  const rest = isNumber(to) ? betweenKinds(NUMERIC, to) : undefined;
  // Rounding to the target's places comes first, since rounding to 39 digits could turn a value into a tie.
  const scale = to.kind === 'numeric' ? to.scale : 0;
  const narrow = (wide: Numeric) => {
    const value = scale === undefined ? wide : roundNumeric(wide, scale);
    return acceptNumeric(coefficientOf(value), exponentOf(value));
  };
  return (
    rest &&
    chainCasts(
      cast('explicit', true, (json: Jsonb) => narrow(number(json))),
      rest,
    )
  );
}

function betweenKinds(from: Type, to: Type): Cast | undefined {
  if (from.kind === to.kind) return UNCHANGED;
  const rule = RULES.get(`${from.kind} ${to.kind}`);
  if (rule) return rule;
  if (isObjectReference(from) || isObjectReference(to)) return undefined;
  if (isTextual(to)) return isTextual(from) ? betweenTexts(from, to) : toText(from, to);
  if (isTextual(from)) return cast('explicit', true, formsOf(to).parseText);
  return from.kind === 'jsonb' ? fromJsonb(to) : undefined;
}

/** Only an explicit cast may cut text short. */
function toModifier(to: Type, truncate: boolean): Cast {
  if (to.kind === 'numeric' && to.scale !== undefined) {
    const { scale } = to;
    return cast('implicit', true, (value: Numeric) => fitNumeric(value, scale));
  }
  if ((to.kind === 'timestamp' || to.kind === 'timestamptz') && to.precision !== undefined) {
    const { precision } = to;
    return cast('implicit', true, (value: Int64) => roundTimestamp(value, precision));
  }
  if ((to.kind === 'varchar' || to.kind === 'bpchar') && to.length !== undefined) {
    const { length } = to;
    const name = typeName(to);
    const finish = to.kind === 'bpchar' ? trimPadding : identity<string>;
    return cast('implicit', !truncate, (text: string) => finish(fitText(text, length, truncate, name)));
  }
  return UNCHANGED;
}

function convertNullable(value: Datum, { convert }: Cast): Datum {
  return value === null ? null : convert(value);
}

function betweenCollections(from: Type, to: Type, element: Cast): Cast | undefined {
  const { context, canFail } = element;
  const each = (values: List) => values.map((value) => convertNullable(value, element));
  if (from.kind === 'array' && to.kind === 'list') {
    return cast('explicit', true, ({ dimensions, elements }: ArrayValue) => {
      if (dimensions.length > 1) throw notSupported('casting an array of many dimensions to a list');
      return each(elements);
    });
  }
  if (from.kind !== to.kind) return undefined;
  if (from.kind === 'range') return undefined;
  if (element.convert === identity) return element;
  if (from.kind === 'list') return cast(context, canFail, each);
  if (from.kind === 'map')
    return cast(context, canFail, ({ keys, values }: MapValue) => ({ keys, values: each(values) }));
  return cast(context, canFail, ({ dimensions, elements }: ArrayValue) => ({ dimensions, elements: each(elements) }));
}

function betweenRecords(from: readonly Type[], to: readonly Type[], truncate: boolean): Cast | undefined {
  if (from.length !== to.length) return undefined;
  const casts = from.flatMap((type, i) => findCast(type, to[i], truncate) ?? []);
  if (casts.length !== from.length) return undefined;
  return cast(
    casts.map(({ context }) => context).reduce(mostExplicit, 'implicit'),
    casts.some(({ canFail }) => canFail),
    (row: List) => row.map((value, i) => convertNullable(value, casts[i])),
  );
}

function betweenContainers(from: Type, to: Type, truncate: boolean): Cast | undefined {
  if (from.kind === 'record' && to.kind === 'record') {
    const [fromFields, toFields] = [from, to].map(({ fields }) => fields.map(({ type }) => type));
    return betweenRecords(fromFields, toFields, truncate);
  }
  const element = 'element' in from && 'element' in to ? findCast(from.element, to.element, truncate) : undefined;
  return element && betweenCollections(from, to, element);
}

function isContainer(type: Type): boolean {
  return 'element' in type || type.kind === 'record';
}

export function findCast(from: Type, to: Type, truncate = false): Cast | undefined {
  if (sameType(from, to)) return UNCHANGED;
  if (isContainer(from) && isContainer(to)) {
    const found = betweenContainers(from, to, truncate);
    const rivals = customIdOf(from) !== undefined && customIdOf(to) !== undefined;
    return found && rivals ? { ...found, context: 'explicit' } : found;
  }
  const found = betweenKinds(from, to);
  if (found === undefined || typeModifier(to) === -1) return found;
  return chainCasts(found, toModifier(to, truncate));
}
