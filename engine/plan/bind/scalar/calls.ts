// Calls of scalar functions, and the conditional expressions.
import { orText } from '../../../expr/coerce.ts';
import { compareValues } from '../../../expr/comparison.ts';
import { functionKind } from '../../../expr/registry.ts';
import { resolveCall, resolveVariadicCall } from '../../../expr/resolve.ts';
import { literal, type Scalar } from '../../../expr/scalar.ts';
import { SqlError } from '../../../repr/error.ts';
import { BOOL } from '../../../repr/type.ts';
import { typeFromName } from '../../../repr/type-info.ts';
import type { Call, Expr, ExprOf } from '../../../sql/ast/expression.ts';
import { bindAlike, bindApplied, bindAs, castTo, type Operands } from './operands.ts';
import { at } from './position.ts';

const FUNCTION_SCHEMAS = ['pg_catalog', 'mz_catalog', 'mz_internal', 'mz_unsafe', 'information_schema'];

export function bindCase({ operand, branches, fallback, position }: ExprOf<'case'>, operands: Operands): Scalar {
  const bound = operand && operands.bind(operand);
  const subject = bound?.kind === 'parameter' ? orText(bound) : bound;
  const conditions = branches.map(({ when }) =>
    subject
      ? at(when.position, () => compareValues('=', subject, operands.bind(when)))
      : bindAs(when, BOOL, 'argument of CASE/WHEN', operands),
  );
  const results = [...branches.map(({ result }) => result), fallback ?? ({ kind: 'null', position } satisfies Expr)];
  const { args, type } = bindAlike(results, 'CASE', operands);
  return {
    kind: 'case',
    args: args.flatMap((result, i) => (i < conditions.length ? [conditions[i], result] : [result])),
    type,
  };
}

function bindNullIf(args: readonly Expr[], operands: Operands): Scalar {
  return bindApplied(args, operands, ([first, second]) => {
    const equal = compareValues('=', first, second);
    const value = first.type.kind === 'unknown' ? castTo(first, orText(second).type) : first;
    return { kind: 'case', args: [equal, literal(null, value.type), value], type: value.type };
  });
}

export function refuseAggregateSyntax(call: Call, name: string): void {
  const clauses = {
    [`${name}(*)`]: call.star,
    DISTINCT: call.distinct,
    'ORDER BY': call.order?.length,
    'WITHIN GROUP': call.withinGroup,
    FILTER: call.filter,
    OVER: call.over,
    [`${call.nulls?.toUpperCase()} NULLS`]: call.nulls,
  };
  const [clause] = Object.entries(clauses).find(([, present]) => present) ?? [];
  if (clause)
    throw new SqlError('wrong_object_type', `${clause} specified, but ${name} is not an aggregate or window function`);
}

/** The name of a built-in function, however it is qualified. */
export function builtinName({ name }: Call): string {
  const isBuiltin = name.length === 1 || (name.length <= 3 && FUNCTION_SCHEMAS.includes(name.at(-2) ?? ''));
  return isBuiltin ? name[name.length - 1] : name.join('.');
}

/** Whether a function gives records whose fields the query has to define, which it can only in FROM. */
export function needsDefinitions(name: string): boolean {
  return /^jsonb?_to_record(set)?$/.test(name);
}

export function bindCall(call: Call, operands: Operands): Scalar {
  const { args } = call;
  const name = builtinName(call);
  refuseAggregateSyntax(call, name);
  if (needsDefinitions(name)) {
    throw new SqlError('syntax_error', 'a column definition list is required for functions returning "record"');
  }
  if (call.variadic) return bindApplied(args, operands, (bound) => resolveVariadicCall(name, bound));
  if (name === 'coalesce' && args.length > 0) return { kind: 'coalesce', ...bindAlike(args, 'COALESCE', operands) };
  if (name === 'nullif' && args.length === 2) return bindNullIf(args, operands);
  if (name === 'greatest' || name === 'least')
    return resolveCall(name, bindAlike(args, name.toUpperCase(), operands).args);
  // As in PostgreSQL, the name of a type casts to it.
  const type = args.length === 1 && functionKind(name) === undefined ? typeFromName(name) : undefined;
  return bindApplied(args, operands, (bound) => (type ? castTo(bound[0], type) : resolveCall(name, bound)));
}
