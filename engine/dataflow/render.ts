// Turns a physical plan into operators.
import { KeyedLayout } from '../expr/codegen/keys.ts';
import { columnsAt } from '../expr/scalar.ts';
import { inputsOf } from '../plan/inputs.ts';
import type { JoinInput, Join as JoinPlan, LetRec, Plan } from '../plan/physical.ts';
import { assert, unreachable } from '../repr/assert.ts';
import type { Batch } from '../repr/batch.ts';
import { hasVariants } from '../repr/forms.ts';
import type { Type } from '../repr/type.ts';
import type { Exchanges } from './exchange/exchanges.ts';
import { scan } from './keyed.ts';
import { Meter } from './meter.ts';
import type { Operator, Step } from './operator.ts';
import { deltaJoin, readIndex } from './operators/delta-join.ts';
import { flatMap } from './operators/flat-map.ts';
import { arranged, Join, type JoinSide } from './operators/join.ts';
import { consolidated, letIn, Variable } from './operators/let.ts';
import { constant, map, negate, union } from './operators/linear.ts';
import { OuterJoin } from './operators/outer-join.ts';
import { Reduce } from './operators/reduce.ts';
import { StarJoin } from './operators/star-join.ts';
import { Temporal } from './operators/temporal.ts';
import { Threshold } from './operators/threshold.ts';
import { TopK } from './operators/top-k.ts';
import { isTopOne, TopOne } from './operators/top-one.ts';
import { VariantThreshold } from './operators/variant-threshold.ts';
import { Window } from './operators/window.ts';
import { noteKeys, type ProbedKeys } from './probed-keys.ts';
import { RecursiveJoin, type RecursiveJoinInput } from './recursion/join.ts';
import { enter, Loop } from './recursion/loop.ts';
import { Regroup } from './recursion/regroup.ts';
import { Rounds } from './recursion/rounds.ts';
import type { SharedIndex } from './shared-index.ts';
import { type Star, starAt } from './star/shape.ts';
import type { KeyedBatch } from './state/arrangement.ts';

/** What a dataflow reads, and the changes to it in the step that is running. */
export interface Inputs {
  index(id: string): SharedIndex;
  collectionChanges(id: string, step: Step): Iterable<Batch>;
  indexChanges(id: string): Iterable<KeyedBatch>;
}

/** One level of recursion. */
interface Scope {
  readonly outer: Scope | undefined;
  readonly rounds: Rounds;
  /** The bindings that change from round to round. */
  readonly bindings: Set<number>;
  /** A recursion runs on the leader alone. These inputs of the outermost are computed by all workers, and gathered. */
  readonly gathered: { readonly variable: Variable; readonly value: Operator }[];
}

type GroupedPlan = Plan & { kind: 'reduce' | 'top-k' | 'window' | 'threshold' };

export class Renderer {
  readonly temporals: Temporal[] = [];
  readonly meters = new Map<Plan, Meter>();
  /** The joins whose work a star above them does. */
  readonly fused = new Set<Plan>();
  /** The number of columns that is expected of each relation. */
  readonly widths = new Map<string, number>();
  /** What look-ups and joins have asked of indexes, if the plan runs once. */
  readonly probed: ProbedKeys = new Map();
  readonly #inputs: Inputs;
  readonly #once: boolean;
  readonly #exchanges: Exchanges | undefined;
  readonly #variables = new Map<number, Variable>();
  readonly #bindingsRead = new Map<Plan, readonly number[]>();

  /** A plan that runs `once` takes only its first step. */
  constructor(inputs: Inputs, once: boolean, exchanges: Exchanges | undefined) {
    this.#exchanges = exchanges;
    this.#inputs = inputs;
    this.#once = once;
  }

  render(plan: Plan, scope?: Scope): Operator {
    // What does not depend on the round runs outside the recursion, as ordinary operators.
    if (scope && !this.#reads(plan).some((binding) => scope.bindings.has(binding))) {
      const input = this.render(plan, scope.outer);
      if (scope.outer || !this.#exchanges) return enter(input);
      const variable = new Variable();
      scope.gathered.push({ variable, value: this.#exchanges.gather(input) });
      return enter(variable);
    }
    const operator = this.#operator(plan, scope);
    if (this.#once) return operator;
    const meter = new Meter(operator);
    this.meters.set(plan, meter);
    return meter;
  }

  #reads(plan: Plan): readonly number[] {
    let bindings = this.#bindingsRead.get(plan);
    if (bindings === undefined) {
      bindings =
        plan.kind === 'get' ? [plan.binding] : [...new Set(inputsOf(plan).flatMap((input) => this.#reads(input)))];
      this.#bindingsRead.set(plan, bindings);
    }
    return bindings;
  }

  #operator(plan: Plan, scope: Scope | undefined): Operator {
    const render = (input: Plan): Operator => this.render(input, scope);
    const exchanges = this.#exchanges;
    const by = (input: Plan, columns?: readonly number[]): Operator =>
      exchanges?.byColumns(render(input), input.types, columns) ?? render(input);
    const star = scope || exchanges ? undefined : starAt(plan, (side) => this.#typesOf(side));
    if (star) return this.#star(star);
    switch (plan.kind) {
      case 'constant':
        return constant(plan.types, exchanges?.isLeader === false ? [] : plan.rows);
      case 'read': {
        this.widths.set(plan.collection, plan.types.length);
        const read: Operator = { changes: (step) => this.#inputs.collectionChanges(plan.collection, step) };
        return exchanges?.scatter(read) ?? read;
      }
      case 'read-index':
        return this.#readIndex(plan);
      case 'get': {
        const variable = this.#variables.get(plan.binding);
        assert(variable, 'a binding is rendered before its readers');
        return variable;
      }
      case 'let': {
        const bindings = plan.bindings.map(({ binding, value }) => ({
          value: mayCancel(value) ? consolidated(render(value)) : render(value),
          variable: this.#bind(binding, scope),
        }));
        return letIn(bindings, render(plan.body));
      }
      case 'let-rec':
        return this.#loop(plan, scope);
      case 'map':
        return map(render(plan.input), plan.input.types, plan.program);
      case 'flat-map':
        return flatMap(render(plan.input), plan, plan.types);
      case 'temporal': {
        assert(scope === undefined, 'no temporal filter is inside a recursion');
        const temporal = new Temporal(by(plan.input), plan, this.#once);
        this.temporals.push(temporal);
        return temporal;
      }
      case 'join':
        return this.#join(plan, scope);
      case 'outer-join':
        assert(scope === undefined, 'no outer join is inside a recursion');
        return new OuterJoin(this.#joinSide(plan.left), this.#joinSide(plan.right), plan, this.#once);
      case 'delta-join':
        return deltaJoin(plan, (id) => this.#indexSide(id), exchanges);
      case 'reduce':
      case 'top-k':
      case 'window':
      case 'threshold':
        if (scope) return regroup(render(plan.input), plan, scope.rounds);
        return grouped(by(plan.input, plan.kind === 'threshold' ? thresholdKeys(plan) : plan.keys), plan);
      case 'union':
        return union(plan.inputs.map(render));
      case 'negate':
        return negate(render(plan.input));
      default:
        return unreachable(plan);
    }
  }

  #bind(binding: number, scope: Scope | undefined): Variable {
    const variable = new Variable();
    this.#variables.set(binding, variable);
    scope?.bindings.add(binding);
    return variable;
  }

  #loop(plan: LetRec, outer: Scope | undefined): Operator {
    const scope: Scope = { outer, rounds: new Rounds(outer?.rounds), bindings: new Set(), gathered: [] };
    const insides = plan.bindings.map(({ binding }) => this.#bind(binding, scope));
    const values = plan.bindings.map(({ value }) => this.render(value, scope));
    const bindings = plan.bindings.map(({ binding }, i) => ({
      value: values[i],
      inside: insides[i],
      outside: this.#bind(binding, outer),
    }));
    const body = this.render(plan.body, outer);
    const isHere = outer !== undefined || this.#exchanges?.isLeader !== false;
    return letIn(scope.gathered, isHere ? new Loop(bindings, body, scope.rounds, plan.limit) : body);
  }

  #join(plan: JoinPlan, scope: Scope | undefined): Operator {
    if (!scope) return new Join(this.#joinSide(plan.left), this.#joinSide(plan.right), plan, this.#once);
    const planned = (side: JoinInput): RecursiveJoinInput => {
      assert(side.kind === 'plan', 'no join inside a recursion reads an index');
      return { input: this.render(side.plan, scope), layout: new KeyedLayout(side.plan.types, side.keys) };
    };
    return new RecursiveJoin(planned(plan.left), planned(plan.right), plan.program, scope.rounds);
  }

  #star(star: Star): Operator {
    const { centre, filters, arms, fused } = star;
    for (const join of fused) this.fused.add(join);
    const rows = this.render(centre);
    const program = { maps: [], filters, outputs: columnsAt(centre.types) };
    const sides = arms.map(({ side }) => this.#joinSide(side));
    return new StarJoin(filters.length > 0 ? map(rows, centre.types, program) : rows, sides, star, this.#once);
  }

  #typesOf(side: JoinInput): readonly Type[] {
    return side.kind === 'plan' ? side.plan.types : this.#inputs.index(side.index).layout.types;
  }

  #joinSide(side: JoinInput): JoinSide {
    if (side.kind === 'index') return this.#indexSide(side.index);
    return arranged(this.render(side.plan), new KeyedLayout(side.plan.types, side.keys), this.#exchanges?.byKey());
  }

  #readIndex({ index: id, lookup }: Plan & { kind: 'read-index' }): Operator {
    const index = this.#inputs.index(id);
    if (lookup === undefined)
      return readIndex({ changes: (step) => this.#indexChanges(id, index, step) }, index.splitter);
    const keys = index.packKeys(lookup);
    for (const batch of keys) noteKeys(this.probed, id, batch);
    return readIndex({ changes: (step) => index.lookUp(keys, step.time) }, index.splitter);
  }

  #indexSide(id: string): JoinSide {
    const index = this.#inputs.index(id);
    return {
      layout: index.layout,
      arrangement: index.arrangement,
      shared: true,
      observe: this.#once ? (keys) => noteKeys(this.probed, id, keys) : undefined,
      changes: (step) => {
        if (this.#once) this.probed.set(id, 'all');
        return this.#indexChanges(id, index, step);
      },
    };
  }

  #indexChanges(id: string, index: SharedIndex, step: Step): Iterable<KeyedBatch> {
    return step.first ? scan(index.arrangement, step.time) : this.#inputs.indexChanges(id);
  }
}

/** Whether a plan may give changes that cancel each other when those of its inputs do not. */
function mayCancel(plan: Plan): boolean {
  if (plan.kind === 'map' || plan.kind === 'flat-map' || plan.kind === 'temporal') return mayCancel(plan.input);
  return plan.kind === 'join' || plan.kind === 'outer-join' || plan.kind === 'delta-join' || plan.kind === 'union';
}

function grouped(input: Operator, plan: GroupedPlan): Operator {
  switch (plan.kind) {
    case 'reduce':
      return new Reduce(input, plan);
    case 'top-k':
      return isTopOne(plan) ? new TopOne(input, plan) : new TopK(input, plan);
    case 'window':
      return new Window(input, plan);
    case 'threshold':
      return plan.types.some(hasVariants) ? new VariantThreshold(input, plan.types) : new Threshold(input);
    default:
      return unreachable(plan);
  }
}

/** Equal rows must meet on one worker. Their bytes bring them there, unless they have variants. */
function thresholdKeys({ types }: Plan): number[] | undefined {
  return types.some(hasVariants) ? [...types.keys()] : undefined;
}

function regroup(input: Operator, plan: GroupedPlan, rounds: Rounds): Operator {
  const keyedBy = (types: readonly Type[], keys: readonly number[]): KeyedLayout =>
    new KeyedLayout(types, columnsAt(types, keys));
  const keys = plan.kind === 'threshold' ? [...plan.types.keys()] : plan.keys;
  const layouts = {
    input: keyedBy(plan.input.types, keys),
    output: keyedBy(plan.types, plan.kind === 'reduce' ? [...keys.keys()] : keys),
  };
  return new Regroup(input, { ...layouts, create: (rows) => grouped(rows, plan) }, rounds);
}
