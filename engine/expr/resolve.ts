// Turns a name and arguments into a typed call. Errors carry no position; the binder adds it.
import { assert } from '../repr/assert.ts';
import { notSupported, SqlError } from '../repr/error.ts';
import { arrayType } from '../repr/type-info.ts';
import { BOOL, type Field, INT8, TEXT, type Type, UNKNOWN } from '../repr/type.ts';
import { mustCoerce } from './coerce.ts';
import { compareScalars, comparisonType, isComparison } from './comparison.ts';
import {
  type AggregateBuilder,
  type AggregatePart,
  type Builder,
  elementTypeOf,
  type ResolvedAggregate,
  type Result,
} from './definition.ts';
import { IN_LIST, intrinsic, makeRecord } from './intrinsics.ts';
import { negation, unlessNull } from './logic.ts';
import { type Choice, chooseOverload, noSuchOverload } from './overloads.ts';
import { describeCall, firstFieldId, functionKind, isSum, overloadsOf, safeId } from './registry.ts';
import { column, literal, type Scalar } from './scalar.ts';
import { paddedText } from './text-scale.ts';
import { isUnbuiltFunction, isUnbuiltOperator } from './unbuilt.ts';

/** These take values of any type, and use only their text. */
const FORMATTING_FUNCTIONS = new Set(['concat', 'concat_ws', 'format', 'quote_literal', 'quote_nullable']);

const BUILDER: Builder = {
  call: (name, ...args) => (/^\w/.test(name) ? resolveCall(name, args) : resolveOperator(name, args)),
  cast: (scalar, to) => mustCoerce(scalar, to, 'explicit'),
};

function resultType(result: Result, choice: Choice): Type {
  return typeof result === 'function' ? result(choice.args) : choice.typeOf(result);
}

function choose(kind: 'scalar' | 'aggregate' | 'table', name: string, args: readonly Scalar[]): Choice {
  if (functionKind(name) === undefined && isUnbuiltFunction(name)) throw notSupported(`function ${name}`);
  return chooseOverload(name, functionKind(name) === kind ? overloadsOf(name) : [], args);
}

let volatileCalls = 0;

function scalarOf(choice: Choice): Scalar {
  const { id, overload } = choice.entry;
  let { args } = choice;
  if (overload.kind === 'rewrite') return overload.rewrite(args, BUILDER);
  assert(overload.kind === 'run' || overload.kind === 'environment', `${id} is a scalar function`);
  // Two calls of a volatile function must never be taken for one, so each gets a number as an argument that it ignores.
  if (overload.kind === 'run' && overload.isVolatile) args = [literal(volatileCalls++, INT8)];
  const isSafe = overload.kind === 'run' && overload.safeWhen?.(args);
  return { kind: 'call', id: isSafe ? safeId(id) : id, args, type: resultType(overload.result, choice) };
}

export function resolveCall(name: string, args: readonly Scalar[]): Scalar {
  const given = FORMATTING_FUNCTIONS.has(name) ? args.map((arg) => paddedText(arg) ?? arg) : args;
  return scalarOf(choose('scalar', name, given));
}

/** `name(…, VARIADIC array)`, for a function whose last parameter stands for any number of arguments. */
export function resolveVariadicCall(name: string, args: readonly Scalar[]): Scalar {
  const given = args[args.length - 1];
  const array = given.type.kind === 'unknown' ? mustCoerce(given, arrayType(TEXT)) : given;
  if (array.type.kind !== 'array') throw new SqlError('datatype_mismatch', 'VARIADIC argument must be an array');
  const choice = choose('scalar', name, [...args.slice(0, -1), column(0, array.type.element)]);
  const { parameters } = choice.entry.overload;
  const call = parameters.length === args.length && parameters.at(-1)?.endsWith('...') ? scalarOf(choice) : undefined;
  if (call?.kind !== 'call')
    throw noSuchOverload(
      name,
      args.map(({ type }) => type),
      false,
    );
  const elements = elementsOf(array, call.args[args.length - 1].type);
  return intrinsic('variadic', [literal(call.id, TEXT), elements, ...call.args.slice(0, -1)], call.type);
}

/** One argument for a prefix operator, else two. `not-distinct` is IS NOT DISTINCT FROM. */
export function resolveOperator(operator: string, args: readonly Scalar[]): Scalar {
  if (isComparison(operator) && args.length === 2) return compareScalars(operator, args[0], args[1]);
  if (isUnbuiltOperator(operator)) throw notSupported(`operator ${operator}`);
  return scalarOf(chooseOverload(operator, overloadsOf(operator), args, true));
}

export function resolveTableCall(
  name: string,
  args: readonly Scalar[],
): { id: string; args: Scalar[]; columns: Field[] } {
  const choice = choose('table', name, args);
  const { id, overload } = choice.entry;
  assert(overload.kind === 'table', `${id} is a table function`);
  const columns = overload.columns(choice.args).map((field) => ({ ...field, name: field.name || name }));
  return { id, args: choice.args, columns };
}

/** DISTINCT applies to each part by itself, so a part of something else than the arguments must carry those along. */
function distinctBy(args: readonly Scalar[], part: AggregatePart): AggregatePart {
  const [value] = part.args;
  const { name } = describeCall(part.id);
  if ((args.length === 1 && value === args[0]) || (!isSum(name) && name !== 'count')) return part;
  const record = makeRecord([value, ...args].map((field) => ({ name: '', value: field })));
  return { ...part, id: isSum(name) ? firstFieldId(part.id) : part.id, args: [unlessNull([value], record)] };
}

function aggregateOf(choice: Choice, distinct: boolean): ResolvedAggregate {
  const { id, overload } = choice.entry;
  if (overload.kind === 'composed-aggregate') {
    const aggregate: AggregateBuilder['aggregate'] = (name, ...args) =>
      aggregateOf(choose('aggregate', name, args), distinct);
    return overload.compose(choice.args, { ...BUILDER, distinct, aggregate });
  }
  assert(overload.kind === 'aggregate', `${id} is an aggregate`);
  return {
    parts: [{ id, type: resultType(overload.result, choice), args: choice.args }],
    finish: ([result]) => result,
  };
}

export function resolveAggregate(name: string, args: readonly Scalar[], distinct = false): ResolvedAggregate {
  const choice = choose('aggregate', name, args);
  const { parts, finish } = aggregateOf(choice, distinct);
  return { parts: distinct ? parts.map((part) => distinctBy(choice.args, part)) : parts, finish };
}

/** The elements of an array or a list, as a list of `element`. */
function elementsOf(collection: Scalar, element: Type): Scalar {
  const type: Type = { kind: 'list', element };
  if (collection.type.kind === 'list') return mustCoerce(collection, type);
  return intrinsic('array_elements', [mustCoerce(collection, { kind: 'array', element })], type);
}

/** `operand operator ANY (collection)` or `ALL`, over an array or a list. */
export function resolveQuantified(
  operator: string,
  quantifier: 'any' | 'all',
  operand: Scalar,
  collection: Scalar,
): Scalar {
  const element = collection.type.kind === 'unknown' ? UNKNOWN : elementTypeOf(collection.type);
  const build = (name: string, args: readonly Scalar[]) =>
    intrinsic(quantifier === 'any' ? 'any_of' : 'all_of', [...args, literal(name, TEXT)], BOOL);
  if (isComparison(operator)) {
    const type = comparisonType(operator, [operand.type, element]);
    const args = [mustCoerce(operand, type), elementsOf(collection, type)];
    if (operator === '=' && quantifier === 'any') return intrinsic(IN_LIST, args, BOOL);
    return operator === '<>' && quantifier === 'all' ? negation(intrinsic(IN_LIST, args, BOOL)) : build(operator, args);
  }
  const probe = element === UNKNOWN ? literal(null, UNKNOWN) : column(0, element);
  const test = resolveOperator(operator, [operand, probe]);
  if (test.kind !== 'call' || test.type.kind !== 'bool') throw noSuchOverload(operator, [operand.type, element], true);
  return build(test.id, [test.args[0], elementsOf(collection, test.args[1].type)]);
}
