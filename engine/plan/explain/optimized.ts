// The optimized stage: the physical plan in relational terms, with each program taken apart.
import type { Resolver } from '../../catalog/resolver.ts';
import { describeCall } from '../../expr/registry.ts';
import { column, type Program, type Scalar } from '../../expr/scalar.ts';
import { inputsOf } from '../inputs.ts';
import { shifted } from '../lower/pipeline.ts';
import { isIdentity } from '../lower/program.ts';
import type { JoinInput, Plan } from '../physical.ts';
import { constantRows, indexOf, lookupText, nameOf, outlineBindings } from './sources.ts';
import {
  aggregateText,
  columnsText,
  conditionText,
  JOIN_NAMES,
  listText,
  orderText,
  type Outline,
  scalarText,
  windowCallText,
  withFields,
} from './text.ts';

export function outlineOptimized(plan: Plan, catalog: Resolver): Outline {
  const outline = (input: Plan): Outline => outlineOptimized(input, catalog);
  const unary = (title: string): Outline => ({ title, children: inputsOf(plan).map(outline) });
  switch (plan.kind) {
    case 'constant':
      return { title: plan.rows.length === 0 ? 'Constant <empty>' : 'Constant', details: constantRows(plan) };
    case 'read':
      return { title: `Get ${nameOf(plan.collection, catalog)}` };
    case 'read-index':
      return readIndex(plan.index, plan.lookup ? `lookup_values=[${lookupText(plan, catalog)}]` : 'full scan', catalog);
    case 'get':
      return { title: `Get l${plan.binding}` };
    case 'let':
    case 'let-rec':
      return outlineBindings(plan, outline);
    case 'map':
      return applyProgram(plan.program, plan.input.types.length, outline(plan.input));
    case 'flat-map':
      return unary(
        `FlatMap ${describeCall(plan.id).name}(${listText(plan.args)})${plan.ordinality ? ' with ordinality' : ''}`,
      );
    case 'temporal':
      return unary(
        withFields('Temporal Filter', {
          from: listText(plan.from),
          until: listText(plan.until),
          while: plan.varying ? scalarText(plan.varying.predicate) : '',
        }),
      );
    case 'join':
    case 'outer-join': {
      const [left, right] = [plan.left, plan.right].map((side) => arranged(side, catalog));
      const on = left.keys.map(
        (key, index) => `${scalarText(key)} = ${scalarText(shifted(right.keys[index], left.width))}`,
      );
      const children = [left.outline, right.outline];
      if (plan.kind === 'outer-join') {
        const { type, residual, pairs, left: lone } = plan.matching;
        const [leftGate = [], rightGate = []] = [plan.left.gate, plan.right.gate];
        const tests = [...leftGate, ...rightGate.map((each) => shifted(each, left.width)), ...residual];
        const title = `${JOIN_NAMES[type]}Join on=(${[...on, ...tests.map(scalarText)].join(' AND ')}) type=differential`;
        return applyProgram(pairs ?? lone.program, left.width + (pairs ? right.width : 0), { title, children });
      }
      const title = on.length > 0 ? `Join on=(${on.join(' AND ')}) type=differential` : 'CrossJoin type=differential';
      return applyProgram(plan.program, left.width + right.width, { title, children });
    }
    case 'delta-join': {
      const used = new Set(plan.paths.flatMap(({ lookups }) => lookups.map(({ index }) => index)));
      return {
        title: 'Join type=delta',
        children: [...used].map((index) => arranged({ kind: 'index', index }, catalog).outline),
      };
    }
    case 'reduce': {
      const aggregates = plan.aggregates.map(aggregateText).join(', ');
      const title = withFields(aggregates ? 'Reduce' : 'Distinct', { group_by: columnsText(plan.keys), aggregates });
      return unary(plan.appendOnly && aggregates ? `${title} monotonic` : title);
    }
    case 'top-k': {
      const counts = { limit: plan.limit && scalarText(plan.limit), offset: plan.offset };
      const title = withFields('TopK', { group_by: columnsText(plan.keys), order_by: orderText(plan.order) }, counts);
      return unary(plan.appendOnly ? `${title} monotonic` : title);
    }
    case 'window':
      return unary(
        withFields('Window', {
          partition_by: columnsText(plan.keys),
          order_by: orderText(plan.order),
          calls: plan.calls.map(windowCallText).join(', '),
        }),
      );
    case 'union':
      return unary('Union');
    case 'negate':
      return unary('Negate');
    case 'threshold':
      return unary('Threshold');
  }
}

function readIndex(id: string, use: string, catalog: Resolver): Outline {
  return { title: `Get ${nameOf(indexOf(id, catalog).onId, catalog)} index=${nameOf(id, catalog)} (${use})` };
}

function arranged(side: JoinInput, catalog: Resolver): { outline: Outline; keys: readonly Scalar[]; width: number } {
  const { keys, width } =
    side.kind === 'plan' ? { keys: side.keys, width: side.plan.types.length } : indexOf(side.index, catalog);
  const input = side.kind === 'plan' ? outlineOptimized(side.plan, catalog) : readIndex(side.index, 'join', catalog);
  return { outline: { title: `ArrangeBy keys=[[${listText(keys)}]]`, children: [input] }, keys, width };
}

function applyProgram(program: Program, width: number, input: Outline): Outline {
  const { maps, filters } = program;
  const computed: Scalar[] = [];
  const outputs = program.outputs.map((output) =>
    output.kind === 'column' ? output : column(width + maps.length + computed.push(output) - 1, output.type),
  );
  const titles = [
    maps.length > 0 && `Map (${listText(maps)})`,
    filters.length > 0 && `Filter ${conditionText(filters)}`,
    computed.length > 0 && `Map (${listText(computed)})`,
    !isIdentity({ maps: [], filters: [], outputs }, width + maps.length + computed.length) &&
      `Project (${listText(outputs)})`,
  ];
  return titles.reduce<Outline>((child, title) => (title ? { title, children: [child] } : child), input);
}
