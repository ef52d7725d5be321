// Walking logical plans. A shared value is not a child of the nodes that get it.
import type { Scalar, SortKey } from '../../expr/scalar.ts';
import type { AggregateCall, Frame, FrameBound, WindowCall } from '../physical.ts';
import type { Rel, Shared } from './rel.ts';

export function childrenOf(rel: Rel): readonly Rel[] {
  if ('input' in rel) return [rel.input];
  if ('inputs' in rel) return rel.inputs;
  if (rel.kind === 'pair') return [rel.left, rel.right];
  return rel.kind === 'let-rec' ? [...rel.bindings.map(({ value }) => value), rel.body] : [];
}

/** Each child must keep its columns. */
export function mapChildren(rel: Rel, map: (child: Rel) => Rel): Rel {
  if ('input' in rel) return { ...rel, input: map(rel.input) };
  if ('inputs' in rel) return { ...rel, inputs: rel.inputs.map((input) => map(input)) };
  if (rel.kind === 'pair') return { ...rel, left: map(rel.left), right: map(rel.right) };
  if (rel.kind !== 'let-rec') return rel;
  const bindings = rel.bindings.map(({ recursion, value }) => ({ recursion, value: map(value) }));
  return { ...rel, bindings, body: map(rel.body) };
}

/** The node's own expressions. */
export function scalarsOf(rel: Rel): readonly Scalar[] {
  if ('predicates' in rel) return rel.predicates;
  switch (rel.kind) {
    case 'values':
      return rel.rows.flat();
    case 'project':
      return rel.values;
    case 'flat-map':
      return rel.args;
    case 'top-k':
      return [rel.limit, rel.offset].filter((scalar) => scalar !== undefined);
    case 'window':
      return rel.calls.flatMap((call) => ('offset' in call ? [call.offset] : []));
    default:
      return [];
  }
}

export function mapScalars(rel: Rel, map: (scalar: Scalar) => Scalar): Rel {
  const mapAll = (scalars: readonly Scalar[]): Scalar[] => scalars.map((scalar) => map(scalar));
  if ('predicates' in rel) return { ...rel, predicates: mapAll(rel.predicates) };
  switch (rel.kind) {
    case 'values':
      return { ...rel, rows: rel.rows.map(mapAll) };
    case 'project':
      return { ...rel, values: mapAll(rel.values) };
    case 'flat-map':
      return { ...rel, args: mapAll(rel.args) };
    case 'top-k':
      return { ...rel, limit: rel.limit && map(rel.limit), offset: rel.offset && map(rel.offset) };
    case 'window':
      return {
        ...rel,
        calls: rel.calls.map((call) => ('offset' in call ? { ...call, offset: map(call.offset) } : call)),
      };
    default:
      return rel;
  }
}

/** The shared values that a plan reaches, each after those that it uses, and how many nodes get each. */
export function sharedUses(root: Rel): Map<Shared, number> {
  const uses = new Map<Shared, number>();
  const visit = (rel: Rel): void => {
    if (rel.kind !== 'get') return childrenOf(rel).forEach(visit);
    if (!uses.has(rel.shared)) visit(rel.shared.value);
    uses.set(rel.shared, (uses.get(rel.shared) ?? 0) + 1);
  };
  visit(root);
  return uses;
}

export function containsRel(rel: Rel, test: (node: Rel) => boolean): boolean {
  return test(rel) || childrenOf(rel).some((child) => containsRel(child, test));
}

/** Visits every node once, those of shared values too. */
export function visitPlan(root: Rel, visit: (node: Rel) => void): void {
  const visitTree = (rel: Rel): void => {
    visit(rel);
    childrenOf(rel).forEach(visitTree);
  };
  for (const { value } of sharedUses(root).keys()) visitTree(value);
  visitTree(root);
}

/** Rewrites a plan and its shared values, the latter in place. */
export function rewritePlan(root: Rel, rewrite: (rel: Rel) => Rel): Rel {
  for (const shared of sharedUses(root).keys()) shared.value = rewrite(shared.value);
  return rewrite(root);
}

type Renumber = (column: number) => number;

export function renumberOrder(order: readonly SortKey[], renumber: Renumber): SortKey[] {
  return order.map((key) => ({ ...key, column: renumber(key.column) }));
}

export function renumberAggregate(call: AggregateCall, renumber: Renumber): AggregateCall {
  return {
    ...call,
    args: call.args.map((arg) => renumber(arg)),
    filter: renumberOptional(call.filter, renumber),
    order: renumberOrder(call.order, renumber),
  };
}

/** Leaves the offset of `lag` and `lead`, which is among the node's scalars. */
export function renumberWindowCall(call: WindowCall, renumber: Renumber): WindowCall {
  switch (call.kind) {
    case 'ntile':
      return { ...call, buckets: renumber(call.buckets) };
    case 'lag':
    case 'lead':
      return { ...call, value: renumber(call.value), fallback: renumberOptional(call.fallback, renumber) };
    case 'first_value':
    case 'last_value':
    case 'nth_value':
      return {
        ...call,
        value: renumber(call.value),
        nth: renumberOptional(call.nth, renumber),
        frame: renumberFrame(call.frame, renumber),
      };
    case 'aggregate':
      return { ...call, call: renumberAggregate(call.call, renumber), frame: renumberFrame(call.frame, renumber) };
    default:
      return call;
  }
}

function renumberOptional(column: number | undefined, renumber: Renumber): number | undefined {
  return column === undefined ? undefined : renumber(column);
}

function renumberFrame(frame: Frame, renumber: Renumber): Frame {
  const renumberBound = (bound: FrameBound): FrameBound =>
    bound.kind === 'value' ? { kind: 'value', column: renumber(bound.column) } : bound;
  return { ...frame, start: renumberBound(frame.start), end: renumberBound(frame.end) };
}
