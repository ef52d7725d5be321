// The pieces that all stages of EXPLAIN share. `#2` is the third column of an operator's input.
import { describeCall } from '../../expr/registry.ts';
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import type { Datum } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Type } from '../../repr/type.ts';
import { typeName } from '../../repr/type-info.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import type { AggregateCall, Frame, FrameBound, LetRec, OuterJoinType, WindowCall } from '../physical.ts';

const ROWS_SHOWN_MAX = 20;

export const JOIN_NAMES: Record<OuterJoinType, string> = { left: 'Left', full: 'Full', semi: 'Semi', anti: 'Anti' };

/** An operator, with the lines that describe it and the operators under it. */
export interface Outline {
  readonly title: string;
  readonly details?: readonly (string | false | undefined)[];
  readonly children?: readonly Outline[];
}

export function render({ title, details = [], children = [] }: Outline, indent = ''): string {
  const lines = details.flatMap((detail) => (detail ? [`${indent}  ${detail}\n`] : []));
  return `${indent}${title}\n${lines.join('')}${children.map((child) => render(child, `${indent}  `)).join('')}`;
}

export function datumText(value: Datum, type: Type): string {
  if (value === null || typeof value === 'boolean') return String(value);
  const text = formsOf(type).formatText(value);
  return typeof value !== 'string' && /^-?[\d.]+$/.test(text) ? text : quoteLiteral(text);
}

export function rowsText(rows: readonly string[]): string[] {
  const shown = rows.slice(0, ROWS_SHOWN_MAX).map((row) => `- ${row}`);
  return rows.length > ROWS_SHOWN_MAX ? [...shown, `… and ${rows.length - ROWS_SHOWN_MAX} more`] : shown;
}

export function scalarText(scalar: Scalar): string {
  const args = 'args' in scalar ? scalar.args.map(scalarText) : [];
  switch (scalar.kind) {
    case 'column':
      // The logical stages number the columns of enclosing queries from -1 down.
      return scalar.index < 0 ? `#^${-1 - scalar.index}` : `#${scalar.index}`;
    case 'literal':
      return datumText(scalar.value, scalar.type);
    case 'parameter':
      return `$${scalar.index + 1}`;
    case 'error':
      return `error(${quoteLiteral(scalar.error.message)})`;
    case 'call':
      return callText(describeCall(scalar.id).name, args, scalar.type);
    case 'case': {
      const words = args.map(
        (arg, index) => `${index === args.length - 1 ? 'ELSE' : ['WHEN', 'THEN'][index % 2]} ${arg}`,
      );
      return `CASE ${words.join(' ')} END`;
    }
    case 'and':
    case 'or':
      return `(${args.join(` ${scalar.kind.toUpperCase()} `)})`;
    case 'coalesce':
    case 'try':
    case 'caught':
      return `${scalar.kind}(${args.join(', ')})`;
    case 'not':
      return `NOT ${args[0]}`;
    case 'is-null':
      return `(${args[0]} IS NULL)`;
    case 'compare':
      return `(${args.join(scalar.operator === 'not-distinct' ? ' IS NOT DISTINCT FROM ' : ` ${scalar.operator} `)})`;
  }
}

function callText(name: string, args: readonly string[], type: Type): string {
  if (name === 'cast') return `${args[0]}::${typeName(type)}`;
  return args.length === 2 && !/^\w/.test(name) ? `(${args.join(` ${name} `)})` : `${name}(${args.join(', ')})`;
}

export function listText(scalars: readonly Scalar[]): string {
  return scalars.map(scalarText).join(', ');
}

export function conditionText(predicates: readonly Scalar[]): string {
  return predicates.map(scalarText).join(' AND ');
}

export function columnsText(columns: readonly (number | undefined)[]): string {
  return columns.flatMap((column) => (column === undefined ? [] : [`#${column}`])).join(', ');
}

export function orderText(order: readonly SortKey[]): string {
  const keyText = ({ column, descending, nullsFirst }: SortKey): string =>
    `#${column} ${descending ? 'desc' : 'asc'} nulls_${nullsFirst ? 'first' : 'last'}`;
  return order.map(keyText).join(', ');
}

/** `name=[a, b]` for each list and `name=value` for each value, leaving out the empty ones. */
export function withFields(
  title: string,
  lists: Record<string, string>,
  values: Record<string, string | number | undefined> = {},
): string {
  const listed = Object.entries(lists).flatMap(([name, text]) => (text ? [`${name}=[${text}]`] : []));
  const valued = Object.entries(values).flatMap(([name, value]) => (value ? [`${name}=${value}`] : []));
  return [title, ...listed, ...valued].join(' ');
}

export function aggregateText({ id, args, distinct, filter, order }: AggregateCall): string {
  const sorted = order.length > 0 ? ` order by ${orderText(order)}` : '';
  const call = `${describeCall(id).name}(${distinct ? 'distinct ' : ''}${columnsText(args) || '*'}${sorted})`;
  return filter === undefined ? call : `${call} filter #${filter}`;
}

export function windowCallText(call: WindowCall): string {
  const nulls = 'ignoreNulls' in call && call.ignoreNulls ? ' ignore nulls' : '';
  switch (call.kind) {
    case 'ntile':
      return `ntile(#${call.buckets})`;
    case 'lag':
    case 'lead':
      return `${call.kind}(${[`#${call.value}`, scalarText(call.offset), columnsText([call.fallback])].filter(Boolean).join(', ')})${nulls}`;
    case 'first_value':
    case 'last_value':
    case 'nth_value':
      return `${call.kind}(${columnsText([call.value, call.nth])})${nulls} ${frameText(call.frame)}`;
    case 'aggregate':
      return `${aggregateText(call.call)} ${frameText(call.frame)}`;
    default:
      return `${call.kind}()`;
  }
}

function frameText({ units, start, end, exclude }: Frame): string {
  const boundText = (bound: FrameBound): string => {
    if (bound.kind === 'value') return `#${bound.column}`;
    return bound.kind === 'offset' ? String(bound.offset) : bound.kind;
  };
  return `${units} ${boundText(start)} to ${boundText(end)}${exclude === 'none' ? '' : ` exclude ${exclude}`}`;
}

/** `With … Return …` */
export function withOutline(
  bindings: readonly (readonly [name: string, value: Outline])[],
  body: Outline,
  recursion?: { readonly limit?: LetRec['limit'] },
): Outline {
  const limit = recursion?.limit;
  const options = { recursion_limit: limit?.rounds, on_limit: limit?.onLimit };
  const definitions = bindings.map(([name, value]) => ({ title: `cte ${name} =`, children: [value] }));
  return {
    title: recursion ? withFields('With Mutually Recursive', {}, options) : 'With',
    children: [...definitions, { title: 'Return', children: [body] }],
  };
}
