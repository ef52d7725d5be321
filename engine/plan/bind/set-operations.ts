// VALUES, UNION, INTERSECT and EXCEPT: rows from several places, brought to common types.
import { commonType, findCommonType, isUnknown, orText } from '../../expr/coerce.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { assert } from '../../repr/assert.ts';
import { INT4, type Type } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { SetOperation, SetStep } from '../../sql/ast/query.ts';
import { distinct, negate, pair, project, shareIfPossible, threshold, union, UNIT } from '../logical/build.ts';
import type { Rel } from '../logical/rel.ts';
import { compare, newColumn, newColumns, readsColumns, typeKey } from '../logical/scalars.ts';
import { EMPTY_SCOPE, type Env, innerEnv, type Named } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, convert } from './expression.ts';
import { bindBody } from './query.ts';
import { at } from './scalar/position.ts';
import { attachSubqueries } from './subqueries.ts';

/** Converts each column. Those of type unknown are converted where they are written, so that they take the new type. */
export function convertColumns(rel: Rel, change: (value: Scalar, position: number) => Scalar): Rel {
  if (rel.kind === 'project') return project(rel.input, rel.values.map(change));
  if (!rel.columns.some(isUnknown)) return project(rel, rel.columns.map(change));
  if (rel.kind === 'union') {
    const inputs = rel.inputs.map((input) => convertColumns(input, change));
    return union(inputs, newColumns(inputs[0].columns));
  }
  assert(rel.kind === 'values', 'only SELECT and VALUES leave types unknown');
  const rows = rel.rows.map((row) => row.map(change));
  return { kind: 'values', rows, columns: newColumns(rows[0]) };
}

export function settleColumns({ rel, names }: Named): Named {
  return { rel: convertColumns(rel, orText), names };
}

/** Rows of equal width whose columns already have common types. */
export function valuesOf(env: Env, rows: readonly (readonly Scalar[])[], types: readonly Type[]): Rel {
  const columns = types.map(newColumn);
  const computed = rows.filter((row) => row.some(readsColumns));
  const constant = computed.length === 0 ? rows : rows.filter((row) => !row.some(readsColumns));
  const branches = computed.map((row) => project(attachSubqueries(env, UNIT, row), row, columns));
  return union(constant.length === 0 ? branches : [{ kind: 'values', rows: constant, columns }, ...branches], columns);
}

export function checkRowWidths(rows: readonly (readonly Expr[])[]): void {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd) throw errorAt(odd[0].position, 'syntax_error', 'VALUES lists must all be the same length');
}

/** If `isNumbered`, a further column without a name has the number of each row. */
export function bindValues(
  outer: Env,
  exprs: readonly (readonly Expr[])[],
  position: number,
  isNumbered = false,
): Named {
  checkRowWidths(exprs);
  const env = innerEnv(outer, EMPTY_SCOPE, 'VALUES');
  const bound = exprs.map((row) => row.map((expr) => bindExpr(env, expr)));
  const types = bound[0].map((_, column) => {
    const given = bound.map((row) => row[column].type);
    return findCommonType(given) ?? at(position, () => commonType(given, 'VALUES'));
  });
  const rows = bound.map((row, index) =>
    row.map((value, column) =>
      convert(value, types[column], 'implicit', 'a value of VALUES', exprs[index][column].position),
    ),
  );
  const numbered = (row: readonly Scalar[], number: number): Scalar[] => [...row, literal(number, INT4)];
  const rel = isNumbered ? valuesOf(env, rows.map(numbered), [...types, INT4]) : valuesOf(env, rows, types);
  return { rel, names: types.map((_, index) => `column${index + 1}`) };
}

export function bindSetOperation(outer: Env, { first, steps }: SetOperation): Named {
  const { rel, names } = bindBody(outer, first);
  const operands = steps.map((step) => ({ ...step, rel: bindBody(outer, step.operand).rel }));
  return { rel: combine(rel, operands), names };
}

/**
 * Applies set operations from left to right. The rows so far are a list of terms to add up, and duplicates are removed
 * only when a later step would see them, so a chain of any length of one operator gives a plan of constant depth.
 */
export function combine(first: Rel, steps: readonly (Omit<SetStep, 'operand'> & { readonly rel: Rel })[]): Rel {
  let terms = [first];
  let pending = '';
  const total = (): Rel => {
    const sum = union(terms, newColumns(terms[0].columns));
    if (pending === 'union') return distinct(sum);
    return pending.startsWith('except') ? threshold(sum) : sum;
  };
  for (const { operator, all, position, rel } of steps) {
    const types = commonTypes(terms[0], rel, operator.toUpperCase(), position);
    const conform = (operand: Rel): Rel =>
      operand.columns.every(({ type }, index) => typeKey(type) === typeKey(types[index]))
        ? operand
        : convertColumns(operand, (value, index) => ({
            ...convert(value, types[index], 'implicit', `a column of ${operator.toUpperCase()}`, position),
            type: types[index],
          }));
    const step = all ? `${operator} all` : operator;
    const continues = step === pending || (step === 'union' && pending === 'union all');
    if (!continues || conform(terms[0]) !== terms[0]) {
      const left = conform(pending === '' ? first : total());
      terms = [step === 'except' ? distinct(left) : left];
    }
    pending = step;
    if (operator === 'intersect') terms = [intersect(terms[0], conform(rel), all)];
    else terms.push(operator === 'except' ? negate(conform(rel)) : conform(rel));
  }
  return total();
}

export function commonTypes(left: Rel, right: Rel, what: string, position: number): Type[] {
  if (left.columns.length !== right.columns.length) {
    throw errorAt(position, 'syntax_error', `each ${what} query must have the same number of columns`);
  }
  return left.columns.map(({ type }, index) => at(position, () => commonType([type, right.columns[index].type], what)));
}

function intersect(left: Rel, right: Rel, all: boolean): Rel {
  if (!all) {
    const equalities = left.columns.map((column, index) => compare('not-distinct', column, right.columns[index]));
    return pair('semi', distinct(left), right, equalities);
  }
  // The smaller of two counts is the first, less its excess over the second.
  const rows = shareIfPossible(left);
  return union([rows, negate(threshold(union([rows, negate(right)])))]);
}
