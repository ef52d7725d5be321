// The raw and decorrelated stages, which show the logical plan.
import type { Resolver } from '../../catalog/resolver.ts';
import { describeCall } from '../../expr/registry.ts';
import { column, type Scalar } from '../../expr/scalar.ts';
import { isLateral } from '../logical/dependencies.ts';
import type { ColumnRef, Rel, RelOf, Shared } from '../logical/rel.ts';
import { mapArguments } from '../logical/scalars.ts';
import { childrenOf, renumberAggregate, renumberOrder, renumberWindowCall, sharedUses } from '../logical/traverse.ts';
import {
  aggregateText,
  conditionText,
  listText,
  orderText,
  type Outline,
  rowsText,
  scalarText,
  windowCallText,
  withFields,
  withOutline,
} from './text.ts';

const PAIR_NAMES: Record<RelOf<'pair'>['type'], string> = {
  lateral: 'InnerJoin',
  left: 'LeftOuterJoin',
  full: 'FullOuterJoin',
  semi: 'SemiJoin',
  anti: 'AntiJoin',
  single: 'Subquery',
};

interface Context {
  readonly catalog: Resolver;
  readonly names: ReadonlyMap<Shared, string>;
  /** The columns of enclosing queries, the outermost first. */
  readonly outer: readonly ColumnRef[];
}

export function outlineLogical(root: Rel, catalog: Resolver): Outline {
  const shared = [...sharedUses(root).keys()];
  const nameOf = ({ view }: Shared, number: number): string => (view ? catalog.fullName(view).join('.') : `l${number}`);
  const context = { catalog, names: new Map(shared.map((each, number) => [each, nameOf(each, number)])), outer: [] };
  const bindings = [...context.names].map(([{ value }, name]) => [name, outline(value, context)] as const);
  return bindings.length === 0 ? outline(root, context) : withOutline(bindings, outline(root, context));
}

function outline(rel: Rel, context: Context): Outline {
  if (rel.kind === 'let-rec') {
    const bindings = rel.bindings.map(({ recursion, value }) => [recursion.name, outline(value, context)] as const);
    return withOutline(bindings, outline(rel.body, context), rel);
  }
  if (rel.kind === 'values')
    return { title: 'Constant', details: rowsText(rel.rows.map((row) => `(${listText(row)})`)) };
  const children = childrenOf(rel).map((child, position) =>
    outline(
      child,
      rel.kind === 'pair' && position === 1 ? { ...context, outer: [...context.outer, ...rel.left.columns] } : context,
    ),
  );
  return { title: titleOf(rel, context), children };
}

function titleOf(rel: Rel, { catalog, names, outer }: Context): string {
  const inputs = childrenOf(rel).flatMap(({ columns }) => columns);
  const positionOf = (id: number): number => {
    const position = inputs.findIndex(({ index }) => index === id);
    return position >= 0 ? position : -1 - outer.findIndex(({ index }) => index === id);
  };
  const place = (scalar: Scalar): Scalar =>
    scalar.kind === 'column' ? column(positionOf(scalar.index), scalar.type) : mapArguments(scalar, place);
  const list = (scalars: readonly Scalar[]): string => listText(scalars.map(place));
  const on = (title: string, predicates: readonly Scalar[]): string =>
    `${title} ${conditionText(predicates.map(place))}`.trim();
  switch (rel.kind) {
    case 'read':
      return `Get ${catalog.fullName(rel.relation).join('.')}`;
    case 'get':
      return `Get ${names.get(rel.shared)}`;
    case 'recur':
      return `Get ${rel.recursion.name}`;
    case 'project':
      return `${rel.values.every(({ kind }) => kind === 'column') ? 'Project' : 'Map'} (${list(rel.values)})`;
    case 'filter':
      return on('Filter', rel.predicates);
    case 'flat-map':
      return `CallTable ${describeCall(rel.id).name}(${list(rel.args)})`;
    case 'join':
      return on(rel.predicates.length > 0 ? 'InnerJoin' : 'CrossJoin', rel.predicates);
    case 'pair':
      return on(`${isLateral(rel.left, rel.right) ? 'Lateral ' : ''}${PAIR_NAMES[rel.type]}`, rel.predicates);
    case 'reduce': {
      const aggregates = rel.aggregates.map((call) => aggregateText(renumberAggregate(call, positionOf))).join(', ');
      return withFields(aggregates || rel.total ? 'Reduce' : 'Distinct', { group_by: list(rel.keys), aggregates });
    }
    case 'top-k': {
      const [limit, offset] = [rel.limit, rel.offset].map((count) => count && scalarText(place(count)));
      return withFields(
        'TopK',
        { group_by: list(rel.keys), order_by: orderText(renumberOrder(rel.order, positionOf)) },
        { limit, offset },
      );
    }
    case 'window': {
      const calls = rel.calls.map((call) =>
        windowCallText(
          renumberWindowCall('offset' in call ? { ...call, offset: place(call.offset) } : call, positionOf),
        ),
      );
      return withFields('Window', {
        partition_by: list(rel.keys),
        order_by: orderText(renumberOrder(rel.order, positionOf)),
        calls: calls.join(', '),
      });
    }
    default:
      return rel.kind[0].toUpperCase() + rel.kind.slice(1);
  }
}
