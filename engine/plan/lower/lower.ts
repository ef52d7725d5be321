// From an optimized logical plan to a physical one. Each shared value is bound in the outermost place that has all the
// recursions it reads, and so is any part of a recursion that does not change from round to round.
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { FOR_EACH_ROW } from '../../expr/registry.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { assert } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import type { PlanOptions } from '../context.ts';
import { get, project, union, UNIT } from '../logical/build.ts';
import { freeRecursions } from '../logical/dependencies.ts';
import type { ColumnRef, Recursion, Rel, RelOf, Shared } from '../logical/rel.ts';
import { columnsIn, isTemporal, readsColumns } from '../logical/scalars.ts';
import { renumberAggregate, renumberOrder, renumberWindowCall, sharedUses } from '../logical/traverse.ts';
import { partition } from '../optimize/predicates.ts';
import type { Binding, Plan, PlanNode } from '../physical.ts';
import { AppendOnly } from './append-only.ts';
import { DELTA_INPUTS_MAX, deltaPipeline } from './delta-join.ts';
import { expandPair } from './expand-pair.ts';
import { type JoinOptions, joinPipeline } from './join.ts';
import { JoinGraph } from './join-graph.ts';
import { regionOf } from './join-region.ts';
import { outerJoinPipeline } from './outer-join.ts';
import {
  byPosition,
  finish,
  type Pipeline,
  pipelineOf,
  positioned,
  positionedAll,
  typesOf,
  withValues,
} from './pipeline.ts';
import { checked } from './program.ts';
import { readPipeline } from './read.ts';
import { applyPredicates } from './temporal.ts';
import { towardsIndex } from './widening.ts';

/** A place for bindings: the whole plan, or one binding or the body of a `let-rec`. */
interface Scope {
  readonly parent?: Scope;
  readonly recursions: ReadonlyMap<Recursion, number>;
  readonly isInLoop: boolean;
  readonly bindings: Map<Shared, Binding>;
}

export function lower(rel: Rel, options: PlanOptions): Plan {
  return new Lowering(rel, options).inScope({ recursions: new Map(), isInLoop: false, bindings: new Map() }, rel);
}

/** The value of a constant LIMIT or OFFSET. */
export function rowCount(scalar: Scalar | undefined, clause: 'LIMIT' | 'OFFSET'): number | undefined {
  const value = scalar ? evaluate(checked(scalar)) : null;
  if (value === null) return undefined;
  if (Number(value) >= 0) return Math.min(Number(value), Number.MAX_SAFE_INTEGER);
  const condition =
    clause === 'LIMIT' ? 'invalid_row_count_in_limit_clause' : 'invalid_row_count_in_result_offset_clause';
  throw new SqlError(condition, `${clause} must not be negative`);
}

class Lowering {
  readonly #options: PlanOptions;
  readonly #uses: ReadonlyMap<Shared, number>;
  readonly #appendOnly: AppendOnly;
  #bindingsMade = 0;

  constructor(root: Rel, options: PlanOptions) {
    this.#options = options;
    this.#uses = sharedUses(root);
    this.#appendOnly = new AppendOnly(options);
  }

  inScope(scope: Scope, rel: Rel): Plan {
    const body = this.#plan(scope, rel);
    return scope.bindings.size === 0
      ? body
      : { kind: 'let', bindings: [...scope.bindings.values()], body, types: body.types };
  }

  #plan(scope: Scope, rel: Rel): Plan {
    return finish(this.#pipeline(scope, rel), rel.columns);
  }

  #pipeline(scope: Scope, rel: Rel): Pipeline {
    if (rel.kind === 'get') return this.#get(scope, rel);
    if (scope.isInLoop && homeOf(scope, rel) !== scope) return this.#get(scope, get({ value: rel }, rel.columns));
    switch (rel.kind) {
      case 'read':
        return readPipeline(rel.relation, rel.columns, this.#options);
      case 'values':
        return this.#values(scope, rel);
      case 'project':
        return withValues(this.#pipeline(scope, rel.input), rel.input.columns, rel.values, rel.columns);
      case 'filter':
        return applyPredicates(this.#pipeline(scope, rel.input), rel.columns, rel.predicates, scope.isInLoop);
      case 'join': {
        const [temporal, predicates] = partition(rel.predicates, isTemporal);
        const columns = [...columnsIn([...rel.columns, ...temporal]).values()];
        const joined =
          this.#delta(scope, { ...rel, predicates, columns }) ??
          joinPipeline(this.#graph(scope, rel.inputs, predicates), columns, this.#joinOptions(scope));
        return applyPredicates(joined, columns, temporal, scope.isInLoop);
      }
      case 'pair': {
        const { type, left, right, predicates } = rel;
        assert(type !== 'lateral' && type !== 'single', 'decorrelation leaves no subqueries');
        if (scope.isInLoop || predicates.some(isTemporal))
          return this.#pipeline(scope, expandPair(rel, scope.isInLoop));
        return (
          this.#delta(scope, rel) ??
          outerJoinPipeline(type, this.#graph(scope, [left, right], predicates), this.#joinOptions(scope))
        );
      }
      default:
        return pipelineOf(this.#operator(scope, rel), rel.columns);
    }
  }

  #graph(scope: Scope, inputs: readonly Rel[], predicates: readonly Scalar[]): JoinGraph {
    const pipelines = inputs.map((input) => this.#pipeline(scope, input));
    return new JoinGraph(
      inputs,
      pipelines,
      predicates.map((predicate) => towardsIndex(predicate, pipelines)),
    );
  }

  #joinOptions(scope: Scope): JoinOptions {
    return { isMaintained: !this.#options.environment, canUseIndexes: !scope.parent };
  }

  #delta(scope: Scope, rel: Rel): Pipeline | undefined {
    const { isMaintained, canUseIndexes } = this.#joinOptions(scope);
    if (!isMaintained || !canUseIndexes) return undefined;
    const region = regionOf(rel, (leaf) => this.#isIndexRead(leaf), DELTA_INPUTS_MAX);
    const pipelines = region?.inputs.map((input) => this.#pipeline(scope, input.rel)) ?? [];
    return region && deltaPipeline(region, pipelines, rel.columns);
  }

  #get(scope: Scope, { shared, sources, columns }: RelOf<'get'>): Pipeline {
    const { value } = shared;
    const home = homeOf(scope, value);
    const isInline = (home === scope || !scope.isInLoop) && (this.#uses.get(shared) === 1 || this.#isIndexRead(value));
    if (isInline) return withValues(this.#pipeline(scope, value), value.columns, sources, columns);
    let bound = home.bindings.get(shared);
    if (!bound) {
      const plan = this.#plan(home, value);
      bound = { binding: this.#bindingsMade++, value: plan };
      home.bindings.set(shared, bound);
      this.#appendOnly.define(bound.binding, plan);
    }
    const rows = pipelineOf({ kind: 'get', binding: bound.binding, types: bound.value.types }, value.columns);
    return withValues(rows, value.columns, sources, columns);
  }

  /** Such a value is repeated and not shared, so that each use can join with the index or look keys up in it. */
  #isIndexRead(rel: Rel): boolean {
    if (rel.kind === 'read') return this.#options.indexesOn(rel.relation.id).length > 0;
    if (rel.kind === 'get') return this.#isIndexRead(rel.shared.value);
    return (
      (rel.kind === 'project' || (rel.kind === 'filter' && !rel.predicates.some(isTemporal))) &&
      this.#isIndexRead(rel.input)
    );
  }

  #values(scope: Scope, { rows, columns }: RelOf<'values'>): Pipeline {
    const [literal, failing] = partition(rows, (row) => row.every(({ kind }) => kind === 'literal'));
    if (failing.length > 0) {
      const branches = failing.map((row) => project(UNIT, row, columns));
      return this.#pipeline(scope, union([{ kind: 'values', rows: literal, columns }, ...branches]));
    }
    const data = rows.map((row) => [row.map((value) => evaluate(value)), 1] as const);
    return pipelineOf({ kind: 'constant', rows: data, types: typesOf(columns) }, columns);
  }

  #operator(scope: Scope, rel: Rel): Plan {
    const types = typesOf(rel.columns);
    if (rel.kind === 'let-rec') return { ...this.#recursion(scope, rel), types };
    if (rel.kind === 'recur') return { kind: 'get', binding: bindingOf(scope, rel.recursion), types };
    if (rel.kind === 'union') {
      const inputs = rel.inputs.map((input) => this.#plan(scope, input));
      const rows = inputs.flatMap((input) => (input.kind === 'constant' ? input.rows : []));
      const others = inputs.filter(({ kind }) => kind !== 'constant');
      if (others.length === 0) return { kind: 'constant', rows, types };
      return {
        kind: 'union',
        inputs: rows.length === 0 ? others : [...others, { kind: 'constant', rows, types }],
        types,
      };
    }
    assert('input' in rel, 'any other node has one input');
    return { ...this.#unary(rel, this.#plan(scope, rel.input)), types };
  }

  #unary(rel: Extract<Rel, { readonly input: Rel }>, input: Plan): PlanNode {
    const values = byPosition(rel.input.columns);
    const place = (scalar: Scalar): Scalar => checked(positioned(scalar, values));
    const positionOf = (id: number): number => rel.input.columns.findIndex(({ index }) => index === id);
    const positionsOf = (columns: readonly ColumnRef[]): number[] => columns.map(({ index }) => positionOf(index));
    switch (rel.kind) {
      case 'flat-map': {
        const draws = rel.id === FOR_EACH_ROW && this.#options.environment;
        const args = draws ? positionedAll(rel.args, values) : rel.args.map(place);
        return { kind: 'flat-map', input, id: rel.id, args, ordinality: rel.ordinality };
      }
      case 'reduce': {
        const aggregates = rel.aggregates.map((call) => renumberAggregate(call, positionOf));
        return {
          kind: 'reduce',
          input,
          keys: positionsOf(rel.keys),
          aggregates,
          appendOnly: this.#appendOnly.holds(input),
        };
      }
      case 'top-k':
        if (rel.limit && !readsColumns(rel.limit)) rowCount(rel.limit, 'LIMIT');
        return {
          kind: 'top-k',
          input,
          keys: positionsOf(rel.keys),
          order: renumberOrder(rel.order, positionOf),
          limit: rel.limit && place(rel.limit),
          offset: rowCount(rel.offset, 'OFFSET') ?? 0,
          appendOnly: this.#appendOnly.holds(input),
        };
      case 'window': {
        const calls = rel.calls.map((call) =>
          renumberWindowCall('offset' in call ? { ...call, offset: place(call.offset) } : call, positionOf),
        );
        return {
          kind: 'window',
          input,
          keys: positionsOf(rel.keys),
          order: renumberOrder(rel.order, positionOf),
          calls,
        };
      }
      default:
        assert(rel.kind === 'negate' || rel.kind === 'threshold', 'projects and filters are fused');
        return { kind: rel.kind, input };
    }
  }

  #recursion(parent: Scope, { bindings, limit, body }: RelOf<'let-rec'>): PlanNode {
    const recursions = new Map(bindings.map(({ recursion }) => [recursion, this.#bindingsMade++]));
    const inner = (isInLoop: boolean): Scope => ({ parent, recursions, isInLoop, bindings: new Map() });
    return {
      kind: 'let-rec',
      bindings: bindings.map(({ recursion, value }) => {
        const scope = inner(true);
        return { binding: bindingOf(scope, recursion), value: this.inScope(scope, value) };
      }),
      limit,
      body: this.inScope(inner(parent.isInLoop), body),
    };
  }
}

function homeOf(scope: Scope, rel: Rel): Scope {
  const { parent, recursions } = scope;
  return !parent || [...freeRecursions(rel)].some((recursion) => recursions.has(recursion))
    ? scope
    : homeOf(parent, rel);
}

function bindingOf(scope: Scope | undefined, recursion: Recursion): number {
  assert(scope, 'a recursion is read only inside its let-rec');
  return scope.recursions.get(recursion) ?? bindingOf(scope.parent, recursion);
}
