// IN, ANY and ALL over a subquery. All ask whether some row of the subquery is a witness: for ANY a row that satisfies
// the comparison, and for ALL one that breaks it. No row is compared with all of them. Equality is a join on the values,
// and the other comparisons look only at the subquery's extremes.
import { connective, negation, nullTest } from '../../expr/logic.ts';
import { argumentsOf, literal, type Scalar } from '../../expr/scalar.ts';
import { notSupported } from '../../repr/error.ts';
import { BOOL } from '../../repr/type.ts';
import type { Expr, ExprOf } from '../../sql/ast/expression.ts';
import { distinct, extend, filter, get, pair, project, UNIT } from '../logical/build.ts';
import { isSelfContained } from '../logical/dependencies.ts';
import { extremeRows } from '../logical/extremes.ts';
import { notNullColumns } from '../logical/nulls.ts';
import type { Rel } from '../logical/rel.ts';
import {
  choose,
  compare,
  FALSE,
  idsOf,
  isEquality,
  isVolatile,
  newColumns,
  nullOf,
  readsAny,
  readsOnly,
  sameValues,
  scalarKey,
  termsOf,
  TRUE,
} from '../logical/scalars.ts';
import { type Env, standIn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindPredicate } from './expression.ts';
import { callTable } from './generators.ts';
import { bindNested } from './query.ts';
import { allowRows, exists, someRow, summarize } from './subqueries.ts';

type Quantified = ExprOf<'quantified-subquery' | 'quantified'>;

const UNKNOWN = literal(null, BOOL);

/** How a witness compares with the operand, by the operator of ANY and by that of ALL. */
const WITNESS_IS = new Map<string, Record<Quantified['quantifier'], '<' | '>' | '<>' | undefined>>([
  ['<', { any: '>', all: '<' }],
  ['<=', { any: '>', all: '<' }],
  ['>', { any: '<', all: '>' }],
  ['>=', { any: '<', all: '>' }],
  ['=', { any: undefined, all: '<>' }],
  ['<>', { any: '<>', all: undefined }],
]);

export interface Witnesses {
  readonly rows: Rel;
  readonly condition: Scalar;
}

/** A value of the operand, and the one of the subquery's row that it is compared with. */
interface Compared {
  readonly wanted: Scalar;
  readonly offered: Scalar;
}

/** `x = ANY (ARRAY(SELECT …))` counts too. */
export function isOverSubquery(expr: Expr): expr is Quantified {
  if (expr.kind === 'quantified') return expr.collection.kind === 'subquery' && expr.collection.form === 'array';
  return expr.kind === 'quantified-subquery';
}

export function bindQuantifiedSubquery(env: Env, expr: Quantified): Scalar {
  const found = findWitness(env, bindWitnesses(env, expr));
  return expr.quantifier === 'any' ? found : negation(found);
}

export function bindWitnesses(env: Env, expr: Quantified): Witnesses {
  const { operand, operator, quantifier, position } = expr;
  const rows = bindRows(env, expr);
  const values = rows.columns.map((column) => standIn(env, column, position));
  const isRow = operand.kind === 'row' && (values.length !== 1 || rows.columns[0].type.kind !== 'record');
  const hasWildcard = isRow && operand.elements.some(({ kind }) => kind === 'wildcard' || kind === 'all-fields');
  if (isRow && !hasWildcard && operand.elements.length !== values.length) {
    const message = `subquery has too ${values.length > operand.elements.length ? 'many' : 'few'} columns`;
    throw errorAt(position, 'syntax_error', message);
  }
  const other: Expr = isRow || values.length !== 1 ? { kind: 'row', elements: values, position } : values[0];
  const test = (name: string): Scalar =>
    bindPredicate(env, { kind: 'operator', operator: name, args: [operand, other], position }, 'ANY or ALL');
  const condition = quantifier === 'any' ? test(operator) : operator === '<>' ? test('=') : negation(test(operator));
  const direction = WITNESS_IS.get(operator)?.[quantifier];
  const offered = direction && comparedIn({ rows, condition })?.map((each) => each.offered);
  return { rows: direction && offered ? extremeRows(rows, [], offered, direction) : rows, condition };
}

function bindRows(env: Env, expr: Quantified): Rel {
  if (expr.kind === 'quantified-subquery') {
    allowRows(env, expr);
    return bindNested(env, expr.query).rel;
  }
  const { query, position } = expr.collection as ExprOf<'subquery'>;
  const { rel } = bindNested(env, query);
  if (rel.columns.length !== 1) throw errorAt(position, 'syntax_error', 'subquery must return only one column');
  if (rel.columns[0].type.kind !== 'array') return rel;
  // An array of arrays has one more dimension, and ANY goes through all its elements.
  const call = callTable('unnest', rel.columns);
  const elements = newColumns(call.fields);
  return project(call.over(rel, elements), elements);
}

/** In the order of the row. Gives nothing unless the condition is made of such comparisons alone. */
function comparedIn({ rows, condition }: Witnesses): Compared[] | undefined {
  const ids = idsOf(rows.columns);
  const found = new Map<string, Compared>();
  const visit = (scalar: Scalar): boolean => {
    if (scalar.kind === 'and' || scalar.kind === 'or' || scalar.kind === 'not') return scalar.args.every(visit);
    if (scalar.kind !== 'compare') return false;
    const [wanted, offered] = argumentsOf(scalar);
    found.set(scalarKey(offered), { wanted, offered });
    return !readsAny(wanted, ids) && readsOnly(offered, ids) && readsAny(offered, ids);
  };
  return visit(condition) ? [...found.values()] : undefined;
}

/** The values that a witness must equal, if that is all that it must do. */
export function equatedIn(witnesses: Witnesses): Compared[] | undefined {
  // The operand would be evaluated inside the subquery, and so once for many rows.
  if (isVolatile(witnesses.condition)) throw notSupported('a volatile function as the operand of IN, ANY or ALL here');
  const isPlain = termsOf('and', witnesses.condition).every((term) => isEquality(term) && term.operator === '=');
  return isPlain ? comparedIn(witnesses) : undefined;
}

/** Gives two uses of some values of the rows. Rows that depend on an enclosing query are computed for each. */
export function twice(rows: Rel, values: readonly Scalar[]): [Rel, Rel] {
  if (!isSelfContained(rows)) return [project(rows, values), project(rows, values)];
  const shared = { value: project(rows, values) };
  return [get(shared), get(shared)];
}

/** True if a row satisfies the condition, else null if one might. */
export function findWitness(env: Env, witnesses: Witnesses): Scalar {
  const equated = equatedIn(witnesses);
  if (!equated) return bestOutcome(env, witnesses.rows, witnesses.condition);
  return equated.length === 1 ? findValue(env, witnesses.rows, equated[0]) : findRow(env, witnesses.rows, equated);
}

function bestOutcome(env: Env, rows: Rel, condition: Scalar): Scalar {
  const outcomes = distinct(project(rows, [condition]));
  const [outcome] = outcomes.columns;
  return summarize(env, outcomes, (aggregates) =>
    choose([someRow(aggregates, outcome), TRUE, someRow(aggregates, nullTest(outcome)), UNKNOWN, FALSE]),
  );
}

/** Uses a join on the value, and whether the subquery has rows or nulls to decide between null and false. */
function findValue(env: Env, rows: Rel, { wanted, offered }: Compared): Scalar {
  const [candidates, all] = twice(rows, [offered]);
  const kinds = distinct(project(all, [nullTest(all.columns[0])]));
  const matched = exists(env, filter(candidates, [compare('=', wanted, candidates.columns[0])]));
  return summarize(env, kinds, (aggregates) => {
    const hasNull = someRow(aggregates, kinds.columns[0]);
    const isUnknown = connective('or', [hasNull, connective('and', [nullTest(wanted), someRow(aggregates)])]);
    return choose([matched, TRUE, isUnknown, UNKNOWN, FALSE]);
  });
}

/**
 * Two rows are equal, or might be, if they agree wherever neither has a null. So each side is repeated for each pattern
 * of nulls that the other has, with those places blanked, and the results are joined by equality. Data has few patterns.
 */
function findRow(env: Env, rows: Rel, equated: readonly Compared[]): Scalar {
  const [candidates, all] = twice(
    rows,
    equated.map(({ offered }) => offered),
  );
  const blanked = (values: readonly Scalar[], pattern: readonly Scalar[]): Scalar[] =>
    values.map((value, place) => choose([pattern[place], nullOf(value), value]));
  const wanted = equated.map((each) => each.wanted);
  const wantedPattern = project(UNIT, wanted.map(nullTest));
  const hasNoNulls = all.columns.every(({ index }) => notNullColumns(all).has(index));
  const patterns = hasNoNulls
    ? project(
        UNIT,
        equated.map(() => FALSE),
      )
    : distinct(project(all, all.columns.map(nullTest)));
  const offers = distinct(
    project(candidates, [...candidates.columns.map(nullTest), ...blanked(candidates.columns, wantedPattern.columns)]),
  );
  const keys = newColumns(wanted);
  const asked = extend(pair('lateral', wantedPattern, patterns), blanked(wanted, patterns.columns), keys);
  const possible = pair('lateral', asked, offers, sameValues([...patterns.columns, ...keys], offers.columns));
  const hasNull = connective('or', [...wantedPattern.columns, ...patterns.columns]);
  return bestOutcome(env, possible, choose([hasNull, UNKNOWN, TRUE]));
}
