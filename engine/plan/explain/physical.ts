// The physical stage: one entry for each operator that a replica runs.
import type { Resolver } from '../../catalog/resolver.ts';
import { aggregateImplementation, describeCall } from '../../expr/registry.ts';
import type { Program } from '../../expr/scalar.ts';
import { inputsOf } from '../inputs.ts';
import type { DeltaPath, Gate, JoinInput, Matching, Plan, Reduce, TopK } from '../physical.ts';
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
} from './text.ts';

export function outlinePhysical(plan: Plan, catalog: Resolver): Outline {
  const outline = (input: Plan): Outline => outlinePhysical(input, catalog);
  if (plan.kind === 'let' || plan.kind === 'let-rec') return outlineBindings(plan, outline);
  const arranged = (side: JoinInput): Outline =>
    side.kind === 'index'
      ? { title: `→${arrangedName(side.index, catalog)}`, details: indexDetails(side.index, catalog) }
      : { title: `→Arrange (${listText(side.keys)})`, children: [outline(side.plan)] };
  const children = 'left' in plan ? [plan.left, plan.right].map(arranged) : inputsOf(plan).map(outline);
  return { title: `→${operatorName(plan, catalog)}`, details: detailsOf(plan, catalog), children };
}

function arrangedName(index: string, catalog: Resolver): string {
  return `Arranged ${nameOf(indexOf(index, catalog).onId, catalog)}`;
}

export function operatorName(plan: Plan, catalog: Resolver): string {
  switch (plan.kind) {
    case 'constant':
      return `Constant (${plan.rows.length} ${plan.rows.length === 1 ? 'row' : 'rows'})`;
    case 'read':
      return `Read ${nameOf(plan.collection, catalog)}`;
    case 'read-index':
      return plan.lookup
        ? `Index Lookup on ${nameOf(indexOf(plan.index, catalog).onId, catalog)}`
        : arrangedName(plan.index, catalog);
    case 'get':
      return `Stream l${plan.binding}`;
    case 'let':
      return 'With';
    case 'let-rec':
      return 'With Mutually Recursive';
    case 'map':
      return 'Map/Filter/Project';
    case 'flat-map':
      return `Table Function ${describeCall(plan.id).name}(${listText(plan.args)})`;
    case 'temporal':
      return 'Temporal Filter';
    case 'join':
    case 'outer-join': {
      const isCross = plan.right.kind === 'plan' && plan.right.keys.length === 0;
      const type = plan.kind === 'join' ? '' : `${JOIN_NAMES[plan.matching.type]} `;
      return `Differential ${type}${isCross ? 'Cross ' : ''}Join %0 » %1`;
    }
    case 'delta-join':
      return `Delta Join ${plan.paths.map((path, input) => `[${pathText(path, input)}]`).join(' ')}`;
    case 'reduce':
      return aggregateName(plan);
    case 'top-k':
      return topKName(plan);
    case 'window':
      return 'Window';
    case 'union':
      return 'Union';
    case 'negate':
      return 'Negate Diffs';
    case 'threshold':
      return 'Threshold Diffs';
  }
}

function pathText({ lookups }: DeltaPath, start: number): string {
  return [start, ...lookups.map(({ input }) => input)].map((input) => `%${input}`).join(' » ');
}

function aggregateName({ aggregates, input, appendOnly }: Reduce): string {
  const hierarchical = `${appendOnly ? 'Monotonic' : 'Bucketed'} Hierarchical`;
  const families = {
    count: 'Accumulable',
    sum: 'Accumulable',
    min: hierarchical,
    max: hierarchical,
    fold: 'Non-incremental',
  };
  const kinds = aggregates.map(({ id, args }) => {
    const types = args.map((arg) => input.types[arg]);
    return aggregateImplementation(id, types).kind;
  });
  const [family = 'Distinct', another] = new Set(kinds.map((kind) => families[kind]));
  return another ? 'Collated Multi-GroupAggregate' : `${family} GroupAggregate`;
}

function topKName({ appendOnly, limit, offset }: TopK): string {
  if (!appendOnly) return 'Non-monotonic TopK';
  return limit?.kind === 'literal' && limit.value === 1 && offset === 0 ? 'Monotonic Top1' : 'Monotonic TopK';
}

/** `Label: text`, or nothing if there is no text. */
function detail(label: string, text: string | undefined): string[] {
  return text ? [`${label}: ${text}`] : [];
}

function indexDetails(id: string, catalog: Resolver): string[] {
  return [`Index: ${nameOf(id, catalog)}`, `Key: (${listText(indexOf(id, catalog).keys)})`];
}

function programDetails({ maps, filters, outputs }: Program): string[] {
  return [
    ...detail('Map', listText(maps)),
    ...detail('Filter', conditionText(filters)),
    `Project: (${listText(outputs)})`,
  ];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function matchingDetails(
  { type, residual, pairs, left, right }: Matching,
  gates: Record<'left' | 'right', Gate>,
): string[] {
  const section = (title: string, program: Program | undefined): string[] =>
    program ? [title, ...indented(programDetails(program))] : [];
  return [
    ...detail('Left must pass', conditionText(gates.left)),
    ...detail('Right must pass', conditionText(gates.right)),
    ...detail('Pair must pass', conditionText(residual)),
    ...section('Pairs', pairs),
    ...section(type === 'semi' ? 'Matched left rows' : 'Unmatched left rows', left.program),
    ...section('Unmatched right rows', right?.program),
  ];
}

function pathDetails({ program, lookups }: DeltaPath, start: number, catalog: Resolver): string[] {
  const stages = lookups.flatMap((lookup) => [
    `${'matching' in lookup ? `${JOIN_NAMES[lookup.matching.type]} ` : ''}Lookup key (${listText(lookup.keys)}) in %${lookup.input}, index ${nameOf(lookup.index, catalog)}`,
    ...indented('matching' in lookup ? matchingDetails(lookup.matching, lookup.gates) : programDetails(lookup.program)),
  ]);
  return [`Path for %${start}`, ...indented([...programDetails(program), ...stages])];
}

function detailsOf(plan: Plan, catalog: Resolver): string[] {
  switch (plan.kind) {
    case 'constant':
      return constantRows(plan);
    case 'read-index':
      return [...indexDetails(plan.index, catalog), ...detail('Lookup values', lookupText(plan, catalog))];
    case 'map':
      return programDetails(plan.program);
    case 'flat-map':
      return plan.ordinality ? ['With ordinality'] : [];
    case 'temporal':
      return [
        ...detail('From', listText(plan.from)),
        ...detail('Until', listText(plan.until)),
        ...detail('While', plan.varying && scalarText(plan.varying.predicate)),
      ];
    case 'join':
      return ['Fused Map/Filter/Project', ...indented(programDetails(plan.program))];
    case 'outer-join':
      return matchingDetails(plan.matching, { left: plan.left.gate ?? [], right: plan.right.gate ?? [] });
    case 'delta-join':
      return plan.paths.flatMap((path, start) => pathDetails(path, start, catalog));
    case 'reduce':
      return [
        ...detail('Group By', columnsText(plan.keys)),
        ...detail('Aggregates', plan.aggregates.map(aggregateText).join(', ')),
      ];
    case 'top-k':
      return [
        ...detail('Group By', columnsText(plan.keys)),
        ...detail('Order By', orderText(plan.order)),
        ...detail('Limit', plan.limit && scalarText(plan.limit)),
        ...detail('Offset', plan.offset > 0 ? String(plan.offset) : undefined),
      ];
    case 'window':
      return [
        ...detail('Partition By', columnsText(plan.keys)),
        ...detail('Order By', orderText(plan.order)),
        ...detail('Calls', plan.calls.map(windowCallText).join(', ')),
      ];
    default:
      return [];
  }
}
