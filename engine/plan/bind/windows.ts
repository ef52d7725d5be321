// The window calls of one SELECT. Those with the same partitions and order share a node.
import { functionKind } from '../../expr/registry.ts';
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import type { ExprOf } from '../../sql/ast/expression.ts';
import type { SelectCore, WindowSpec } from '../../sql/ast/query.ts';
import { extend, Projection, withInput } from '../logical/build.ts';
import type { ColumnRef } from '../logical/rel.ts';
import { newColumn, scalarKey } from '../logical/scalars.ts';
import { partition } from '../optimize/predicates.ts';
import type { WindowCall } from '../physical.ts';
import { bindAggregateCall, isCollecting, sortKey } from './aggregates.ts';
import type { Env } from './environment.ts';
import { errorAt } from './errors.ts';
import { bindExpr, bindValue, convert } from './expression.ts';
import { NO_ORDER, type OrderedRows, sortedColumns } from './row-order.ts';
import { builtinName, refuseAggregateSyntax } from './scalar/calls.ts';
import { attachSubqueries } from './subqueries.ts';
import { findExprs } from './syntax.ts';
import { bindFrame, isWindowFunction, rangeKeyType, windowCall } from './window-functions.ts';

interface Group {
  readonly keys: readonly ColumnRef[];
  readonly order: readonly SortKey[];
  readonly calls: Map<string, Entry>;
}

interface Entry {
  readonly call: WindowCall;
  readonly column: ColumnRef;
}

export class Windows {
  readonly #named = new Map<string, WindowSpec>();
  readonly #inputs = new Projection();
  readonly #groups = new Map<string, Group>();

  readonly #definitions: SelectCore['windows'];
  /** The calls inside the arguments and windows of these, which Materialize allows. They are computed first. */
  #inner?: Windows;

  constructor(definitions: SelectCore['windows']) {
    this.#definitions = definitions;
    for (const { name, spec } of definitions) {
      const call = findExprs('call', spec).find(({ over }) => over);
      if (call) throw errorAt(call.position, 'windowing_error', 'window functions are not allowed in a named window');
      if (this.#named.has(name)) throw errorAt(spec.position, 'windowing_error', `window "${name}" is already defined`);
      this.#named.set(name, this.#resolve(spec));
    }
  }

  #resolve(spec: WindowSpec): WindowSpec {
    if (spec.base === undefined) return spec;
    const base = this.#named.get(spec.base);
    if (!base) throw errorAt(spec.position, 'undefined_object', `window "${spec.base}" does not exist`);
    if (spec.bare) return base;
    const fault =
      (spec.partition.length > 0 && 'override the PARTITION BY clause') ||
      (spec.order.length > 0 && base.order.length > 0 && 'override the ORDER BY clause') ||
      (base.frame && 'copy the frame clause');
    if (fault) throw errorAt(spec.position, 'windowing_error', `cannot ${fault} of window "${spec.base}"`);
    return { ...spec, partition: base.partition, order: [...base.order, ...spec.order] };
  }

  bind(outer: Env, expr: ExprOf<'call'>, over: WindowSpec): Scalar {
    this.#inner ??= new Windows(this.#definitions);
    const env: Env = {
      ...outer,
      clause: 'a window function',
      windows: this.#inner,
      generators: undefined,
    };
    const spec = this.#resolve(over);
    const inputs = this.#inputs;
    const group = this.#groupOf(env, spec);
    const frame = bindFrame(env, spec.frame, group.order, inputs);
    const name = builtinName(expr);
    if (isWindowFunction(name)) {
      refuseAggregateSyntax({ ...expr, nulls: undefined, star: undefined, over: undefined }, name);
      const args = expr.args.map((arg) => bindExpr(env, arg));
      const call = windowCall(name, {
        args,
        frame,
        ignoreNulls: expr.nulls === 'ignore',
        inputs,
        position: expr.position,
      });
      if (expr.nulls && !('ignoreNulls' in call)) throw notSupported(`${expr.nulls.toUpperCase()} NULLS in ${name}`);
      return addCall(group, call);
    }
    if (functionKind(name) === undefined) throw new SqlError('undefined_function', `function ${name} does not exist`);
    if (functionKind(name) !== 'aggregate') {
      throw new SqlError(
        'wrong_object_type',
        `OVER specified, but ${name} is not a window function nor an aggregate function`,
      );
    }
    if (expr.withinGroup) throw notSupported('OVER with WITHIN GROUP');
    return bindAggregateCall(env, expr, inputs, (call) =>
      addCall(group, { kind: 'aggregate', call, frame, type: call.type }),
    );
  }

  #groupOf(env: Env, { partition: by, order: items, frame }: WindowSpec): Group {
    const keys = [...new Set(by.map((expr) => this.#inputs.add(bindValue(env, expr))))];
    const isMoved = frame?.units === 'range' && (frame.start.offset ?? frame.end.offset) !== undefined;
    const order = items.map((item) => {
      const value = bindValue(env, item.expr);
      const key = isMoved
        ? convert(value, rangeKeyType(value.type), 'assignment', 'the sort key', item.expr.position)
        : value;
      return sortKey(item, this.#inputs.add(key));
    });
    const signature = JSON.stringify([keys.map(({ index }) => index), order]);
    const group = this.#groups.get(signature) ?? { keys, order, calls: new Map() };
    this.#groups.set(signature, group);
    return group;
  }

  apply(env: Env, given: OrderedRows): OrderedRows {
    const { values, columns } = this.#inputs;
    const input = this.#inner?.apply(env, given) ?? given;
    let rel = extend(attachSubqueries(env, input.rel, values), values, columns);
    const inherited = sortedColumns(rel, input.order.keys).map(({ key }) => key);
    const add = (keys: readonly ColumnRef[], order: readonly SortKey[], entries: readonly Entry[]): void => {
      const [calls, produced] = [entries.map(({ call }) => call), entries.map(({ column }) => column)];
      if (calls.length > 0) rel = withInput({ kind: 'window', keys, order, calls, produced }, rel);
    };
    for (const { keys, order, calls } of this.#groups.values()) {
      const inherits = order.length === 0 && inherited.length > 0;
      const [byPosition, others] = partition([...calls.values()], ({ call }) => inherits && readsPositions(call));
      add(keys, order, others);
      add(
        keys,
        inherited,
        byPosition.map(({ call, column }) => ({ call: withRowsFrame(call), column })),
      );
    }
    const sorts = [...this.#groups.values()].some(({ keys, order }) => keys.length + order.length > 0);
    return { rel, order: sorts ? NO_ORDER : input.order };
  }
}

/** Whether a call over a window without ORDER BY tells in which order the rows come. */
function readsPositions(call: WindowCall): boolean {
  if (!('frame' in call)) return ['row_number', 'ntile', 'lag', 'lead'].includes(call.kind);
  const { units, exclude } = call.frame;
  if (exclude === 'group' || exclude === 'ties') return false;
  return units === 'rows' || call.kind !== 'aggregate' || isCollecting(call.call);
}

/** Without ORDER BY all rows are peers, so a frame that is not in rows is the whole partition. */
function withRowsFrame(call: WindowCall): WindowCall {
  if (!('frame' in call) || call.frame.units === 'rows') return call;
  return { ...call, frame: { ...call.frame, units: 'rows', start: { kind: 'unbounded' }, end: { kind: 'unbounded' } } };
}

function addCall({ calls }: Group, call: WindowCall): ColumnRef {
  const signature = JSON.stringify('offset' in call ? { ...call, offset: scalarKey(call.offset) } : call);
  const entry = calls.get(signature) ?? { call, column: newColumn(call.type) };
  calls.set(signature, entry);
  return entry.column;
}
