// GROUP BY. Whether a query groups at all is known only once its clauses are bound, since one aggregate is enough.
import { connective } from '../../expr/logic.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import { INT4 } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { GroupingElement, SelectCore } from '../../sql/ast/query.ts';
import { project, reduce } from '../logical/build.ts';
import { reduceWithGroups } from '../logical/empty-groups.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { choose, compare, newColumn, nullOf } from '../logical/scalars.ts';
import { Aggregates } from './aggregates.ts';
import type { Env, ScopeColumn } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindValue } from './expression.ts';
import { callTable, Generators } from './generators.ts';
import { findColumn } from './names.ts';
import { NO_ORDER, type OrderedRows } from './row-order.ts';
import { attachSubqueries } from './subqueries.ts';
import { sameExpr } from './syntax.ts';

const GROUPING_SETS_MAX = 4096;
const GROUPING_ARGUMENTS_MAX = 31;
const LITERALS = new Set(['string', 'number', 'null']);

interface Key {
  readonly expr?: Expr;
  readonly value: Scalar;
  readonly column: ColumnRef;
}

type GroupingSet = readonly Key[];

/** Replaces a reference to a result column with its expression. */
type Resolve = (expr: Expr, isInRow: boolean) => Expr;

export class Grouping {
  readonly aggregates = new Aggregates();
  readonly #env: Env;
  readonly #keys: Key[] = [];
  readonly #generators = new Generators();
  /** With several sets, each input row is repeated once for each, under the set's number. */
  readonly #setNumber = newColumn(INT4);
  #sets?: Set<Key>[];
  #ungrouped?: { readonly target: ScopeColumn; readonly position: number };

  constructor(env: Env) {
    this.#env = { ...env, clause: 'GROUP BY', generators: this.#generators };
  }

  get hasKeys(): boolean {
    return this.#keys.length > 0;
  }

  groupBy({ distinct, elements }: NonNullable<SelectCore['groupBy']>, resolve: Resolve): void {
    let sets: GroupingSet[] = [[]];
    for (const element of elements) {
      const choices = this.#setsOf(element, resolve);
      checkSetCount(sets.length * choices.length);
      sets = sets.flatMap((set) => choices.map((choice) => [...set, ...choice]));
    }
    const signature = (set: GroupingSet): string => this.#keys.map((key) => Number(set.includes(key))).join('');
    if (distinct) sets = [...new Map(sets.map((set) => [signature(set), set])).values()];
    this.#sets = sets.map((set) => new Set(set));
  }

  #setsOf(element: GroupingElement, resolve: Resolve): GroupingSet[] {
    const keysIn = (expr: Expr, isInRow: boolean): Key[] =>
      expr.kind === 'row'
        ? expr.elements.flatMap((each) => keysIn(each, true))
        : [this.#addKey(resolve(expr, isInRow))];
    const keysOf = (expr: Expr): Key[] => keysIn(expr, false);
    if (element.kind === 'expr') return [keysOf(element.expr)];
    if (element.kind === 'sets') return element.elements.flatMap((inner) => this.#setsOf(inner, resolve));
    const units = element.exprs.map(keysOf);
    if (element.kind === 'rollup')
      return [...units.map((_, dropped) => units.slice(0, units.length - dropped).flat()), []];
    checkSetCount(2 ** units.length);
    return units.reduce<GroupingSet[]>((sets, unit) => sets.flatMap((set) => [[...set, ...unit], set]), [[]]);
  }

  #addKey(expr: Expr): Key {
    const existing = this.#findKey(expr);
    if (existing) return existing;
    const value = bindValue(this.#env, expr);
    const key = { expr, value, column: newColumn(value.type) };
    this.#keys.push(key);
    return key;
  }

  #findKey(expr: Expr): Key | undefined {
    return this.#keys.find((key) => key.expr && sameExpr(this.#env, key.expr, expr));
  }

  #keyOfColumn({ index }: ColumnRef): Key | undefined {
    return this.#keys.find(({ value }) => value.kind === 'column' && value.index === index);
  }

  /** The column for an expression that the query groups by. A literal stays one, to take its type from its place. */
  keyFor(expr: Expr): Scalar | undefined {
    if (this.#keys.length === 0 || (expr.kind === 'column' && findColumn(this.#env, expr))) return undefined;
    return LITERALS.has(expr.kind) && this.#sets?.length === 1 ? undefined : this.#findKey(expr)?.column;
  }

  /** What a column of the input is, after grouping. */
  reference(target: ScopeColumn, position: number): Scalar {
    const key = this.#keyOfColumn(target.column) ?? this.#addDependentKey(target);
    if (!key) this.#ungrouped ??= { target, position };
    return key?.column ?? target.column;
  }

  #addDependentKey({ column, determinants }: ScopeColumn): Key | undefined {
    const isInAllSets = (part: ColumnRef): boolean => {
      const key = this.#keyOfColumn(part);
      return key !== undefined && (this.#sets ?? []).every((set) => set.has(key));
    };
    if (!determinants?.some((parts) => parts.every(isInAllSets))) return undefined;
    const key = { value: column, column: newColumn(column.type) };
    this.#keys.push(key);
    for (const set of this.#sets ?? []) set.add(key);
    return key;
  }

  /** `GROUPING(a, b)`: a bit for each argument that the row's set leaves out. */
  mask(args: readonly Expr[]): Scalar {
    if (args.length === 0 || args.length > GROUPING_ARGUMENTS_MAX) {
      throw new SqlError('syntax_error', `GROUPING must have from 1 to ${GROUPING_ARGUMENTS_MAX} arguments`);
    }
    const keys = args.map((arg) => {
      const key = this.#findKey(arg);
      if (key) return key;
      throw errorAt(arg.position, 'grouping_error', 'arguments to GROUPING must be grouping expressions of the query');
    });
    const branches = (this.#sets ?? []).flatMap((set, number) => {
      const bits = keys.reduce((total, key) => total * 2 + Number(!set.has(key)), 0);
      return bits === 0 ? [] : [this.#isSet(number), literal(bits, INT4)];
    });
    return branches.length === 0 ? literal(0, INT4) : choose([...branches, literal(0, INT4)]);
  }

  #isSet(number: number): Scalar {
    return compare('=', this.#setNumber, literal(number, INT4));
  }

  /** Groups `input`, if anything calls for it. */
  apply(input: OrderedRows, hasHaving: boolean): OrderedRows {
    if (!this.#sets && !hasHaving && this.aggregates.calls.length === 0) return input;
    return { rel: this.#group(input), order: NO_ORDER };
  }

  #group(input: OrderedRows): Rel {
    const { inputs, calls, produced } = this.aggregates;
    if (this.#ungrouped) {
      const { target, position } = this.#ungrouped;
      const name = target.table === undefined ? target.name : `${target.table}.${target.name}`;
      const message = `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`;
      throw errorAt(position, 'grouping_error', message);
    }
    const expanded = this.#generators.apply(this.#env, input);
    this.aggregates.collectInOrder(expanded);
    const values = [...this.#keys.map(({ value }) => value), ...inputs.values];
    const rows = attachSubqueries(this.#env, expanded.rel, values);
    if (this.#sets && this.#sets.length > 1) return this.#applySets(rows, this.#sets);
    const keys = this.#keys.map(({ column }) => column);
    return reduce(project(rows, values, [...keys, ...inputs.columns]), keys, calls, produced, keys.length === 0);
  }

  #applySets(input: Rel, sets: readonly ReadonlySet<Key>[]): Rel {
    const { inputs, calls, produced } = this.aggregates;
    const series = callTable('generate_series', [literal(0, INT4), literal(sets.length - 1, INT4)]);
    const repeated = series.over(input, [this.#setNumber]);
    const masked = this.#keys.map((key) => {
      const within = sets.flatMap((set, number) => (set.has(key) ? [this.#isSet(number)] : []));
      return within.length === sets.length
        ? key.value
        : choose([connective('or', within), key.value, nullOf(key.value)]);
    });
    const keys = [this.#setNumber, ...this.#keys.map(({ column }) => column)];
    const rows = project(repeated, [this.#setNumber, ...masked, ...inputs.values], [...keys, ...inputs.columns]);
    const totals = sets.flatMap((set, number) => (set.size === 0 ? [[literal(number, INT4)]] : []));
    if (totals.length === 0) return reduce(rows, keys, calls, produced);
    return reduceWithGroups(rows, keys, calls, produced, { kind: 'values', rows: totals, columns: [this.#setNumber] });
  }
}

function checkSetCount(count: number): void {
  if (count > GROUPING_SETS_MAX) {
    throw new SqlError('statement_too_complex', `too many grouping sets present (maximum ${GROUPING_SETS_MAX})`);
  }
}
