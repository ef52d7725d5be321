// The first pass: copies a bound plan for one execution. Parameters and the environment become literals, views with an
// index are read from it, and shared values that have a single use move into it.
import { isSystem } from '../../catalog/catalog.ts';
import type { Relation } from '../../catalog/objects.ts';
import { applyEnvironment, describeCall, MZ_NOW, NOW } from '../../expr/registry.ts';
import { literal, type Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import type { PlanOptions } from '../context.ts';
import { extend, project } from '../logical/build.ts';
import { freeColumns } from '../logical/dependencies.ts';
import type { ColumnRef, Rel, Shared } from '../logical/rel.ts';
import { mapArguments, nullOf } from '../logical/scalars.ts';
import { mapChildren, mapScalars, sharedUses } from '../logical/traverse.ts';
import { foldNode, foldScalar } from './fold.ts';
import { isolateVolatile } from './volatile.ts';

export function isClock(scalar: Scalar): boolean {
  return scalar.kind === 'call' && (scalar.id === MZ_NOW || scalar.id === NOW);
}

export function refuseUnmaterializable(scalar: Scalar, position?: number): void {
  if (scalar.kind !== 'call' || describeCall(scalar.id).materializable) return;
  const { name } = describeCall(scalar.id);
  const hint = isClock(scalar)
    ? `${name}() can be maintained only where WHERE, ON or HAVING compares it with a value of the row.`
    : undefined;
  throw new SqlError('feature_not_supported', `cannot materialize call to ${name}`, { position, hint });
}

export function prepareScalar(original: Scalar, options: PlanOptions): Scalar {
  if (original.kind === 'parameter') {
    const value = options.parameters[original.index];
    if (value === undefined) throw new SqlError('undefined_parameter', `there is no parameter $${original.index + 1}`);
    return literal(value, original.type);
  }
  const scalar = mapArguments(original, (arg) => prepareScalar(arg, options));
  const { environment } = options;
  const applied = environment && scalar.kind === 'call' ? applyEnvironment(scalar, environment) : scalar;
  return applied === scalar ? foldNode(scalar) : foldScalar(applied);
}

/** An index lacks the further columns that only the view's order reads, so that order is lost. */
function readView(view: Relation, columns: readonly ColumnRef[]): Rel {
  const hidden = columns.slice(view.columns.length);
  return extend(
    { kind: 'read', relation: view, columns: columns.slice(0, view.columns.length) },
    hidden.map(nullOf),
    hidden,
  );
}

export function prepare(root: Rel, options: PlanOptions): Rel {
  const uses = sharedUses(root);
  const copies = new Map<Shared, Shared>();
  const inSystemView = { ...options, environment: options.environment ?? options.systemEnvironment };
  const copy = (rel: Rel, given: PlanOptions, outer: readonly ColumnRef[] = []): Rel => {
    if (rel.kind !== 'get') {
      const outerOf = (child: Rel): readonly ColumnRef[] =>
        rel.kind === 'pair' && child === rel.right ? [...freeColumns(child).values()] : outer;
      const node = mapScalars(
        mapChildren(rel, (child) => copy(child, given, outerOf(child))),
        (scalar) => prepareScalar(scalar, given),
      );
      return options.environment ? isolateVolatile(node, outer) : node;
    }
    const { view, value } = rel.shared;
    if (view && options.indexesOn(view.id).length > 0) return readView(view, rel.columns);
    const inner = view && isSystem(view) ? inSystemView : given;
    if (uses.get(rel.shared) === 1) return project(copy(value, inner), rel.sources, rel.columns);
    const shared = copies.get(rel.shared) ?? { value: copy(value, inner), view };
    copies.set(rel.shared, shared);
    return { ...rel, shared };
  };
  return copy(root, options);
}
