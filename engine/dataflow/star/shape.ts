// Recognizes a star in a physical plan: a chain of joins in which the rows of one input, the centre, each look up at most
// one row in every other input, an arm, by their own columns. Run as a chain, each join would store the centre again, with
// all the columns found so far, so time and state would grow with the square of the arms.
import { column, type Program, type Scalar } from '../../expr/scalar.ts';
import { canFail, choose, columnsIn, scalarKey, TRUE } from '../../plan/logical/scalars.ts';
import { positionedAll } from '../../plan/lower/pipeline.ts';
import type { Gate, JoinInput, Plan } from '../../plan/physical.ts';
import { BOOL, type Type } from '../../repr/type.ts';

/** A shorter chain is left as it is: it drops rows early, and stores little more than a star would. */
const ARMS_MIN = 4;

export interface Arm {
  readonly side: JoinInput;
  /** Which rows of the centre go on: those with a match, those without, or all. */
  readonly keeps: 'matched' | 'unmatched' | 'all';
  /** Otherwise it is a semi or anti join in which any row under the key is a match. */
  readonly matchesOnce: boolean;
  /** These two read the centre. */
  readonly keys: readonly Scalar[];
  readonly gate: Gate;
  /** Reads the centre's columns and then the arm's. */
  readonly conditions: readonly Scalar[];
}

export interface Star {
  readonly centre: Plan;
  /** What a row of the centre must pass before it is stored. */
  readonly filters: readonly Scalar[];
  readonly arms: readonly Arm[];
  /** Reads the centre's columns, and then those of each arm followed by whether it has a match. */
  readonly program: Program;
  /** The joins under the top one, which the star takes the place of. */
  readonly fused: readonly Plan[];
}

/** One join of the chain. Its expressions read its left side, and then its right. */
interface Link extends Omit<Arm, 'conditions'> {
  readonly plan: Plan;
  readonly left: Plan;
  readonly residual: readonly Scalar[];
  /** What is given for a row with a match, and for one without. `lone` reads the left side alone. */
  readonly pairs: Program | undefined;
  readonly lone: Program | undefined;
}

function linkOf(plan: Plan): Link | undefined {
  if ((plan.kind !== 'join' && plan.kind !== 'outer-join') || plan.left.kind !== 'plan') return undefined;
  const { plan: left, keys, gate = [] } = plan.left;
  if (keys.length === 0 || keys.some(canFail)) return undefined;
  const common = { plan, left, keys, gate, side: plan.right };
  if (plan.kind === 'join') {
    const link = { ...common, residual: [], pairs: plan.program, lone: undefined };
    return plan.matchesOnce ? { ...link, keeps: 'matched', matchesOnce: true } : undefined;
  }
  const { type, residual, pairs, left: lone } = plan.matching;
  const takesAnyRow = !pairs && residual.length === 0 && !plan.right.gate?.length;
  if (type === 'full' || residual.some(canFail) || !(lone.matchesOnce || takesAnyRow)) return undefined;
  const keeps = ({ left: 'all', semi: 'matched', anti: 'unmatched' } as const)[type];
  return { ...common, keeps, matchesOnce: lone.matchesOnce, residual, pairs, lone: lone.program };
}

function programsOf({ pairs, lone }: Link): Program[] {
  return [pairs, lone].filter((program) => program !== undefined);
}

/** The column of its left side that a join always gives in this place, if there is one. */
function passedOn(link: Link, position: number): number | undefined {
  const [first, second = first] = programsOf(link).map(({ outputs }) => outputs[position]);
  const isPassed =
    first.kind === 'column' && first.index < link.left.types.length && scalarKey(first) === scalarKey(second);
  return isPassed ? first.index : undefined;
}

/** The joins from the lowest to `top`, for as far down as their keys and conditions read only the lowest's left side. */
function chainUnder(top: Plan): Link[] {
  const links: Link[] = [];
  let needed: number[] = [];
  for (let link = linkOf(top); link; link = linkOf(link.left)) {
    const current = link;
    const passed = needed.flatMap((position) => passedOn(current, position) ?? []);
    const scalars = programsOf(link).flatMap(({ maps, filters, outputs }) => [...maps, ...filters, ...outputs]);
    // An error below the top would be raised only for the rows that the joins above it keep.
    if (passed.length < needed.length || (links.length > 0 && scalars.some(canFail))) break;
    links.unshift(link);
    const read = [...columnsIn([...link.keys, ...link.gate, ...link.residual]).keys()];
    needed = [...new Set([...passed, ...read.filter((position) => position < current.left.types.length)])];
  }
  return links;
}

/** `typesOf` gives the columns of a join's right side. */
export function starAt(top: Plan, typesOf: (side: JoinInput) => readonly Type[]): Star | undefined {
  const links = chainUnder(top);
  if (links.length < ARMS_MIN) return undefined;
  const centre = links[0].left;
  const armTypes = links.map(({ side }) => typesOf(side));
  const width = armTypes.reduce((sum, { length }) => sum + length + 1, centre.types.length);
  const isOfCentre = (scalar: Scalar): boolean =>
    !canFail(scalar) && [...columnsIn([scalar]).keys()].every((position) => position < centre.types.length);
  const columnsFrom = (start: number, types: readonly Type[]): Scalar[] =>
    types.map((type, i) => column(start + i, type));
  const place = (scalars: readonly Scalar[], row: readonly Scalar[]): Scalar[] =>
    positionedAll(scalars, new Map(row.entries()));

  const [maps, filters, arms]: [Scalar[], Scalar[], Arm[]] = [[], [], []];
  const named = (value: Scalar): Scalar =>
    value.kind === 'column' || value.kind === 'literal' ? value : column(width + maps.push(value) - 1, value.type);
  const inlined = (program: Program, inputs: readonly Scalar[]): Omit<Program, 'maps'> => {
    const row = [...inputs];
    for (const map of program.maps) row.push(named(place([map], row)[0]));
    return { filters: place(program.filters, row), outputs: place(program.outputs, row) };
  };

  let values = columnsFrom(0, centre.types);
  let start = centre.types.length;
  for (const [number, link] of links.entries()) {
    const types = armTypes[number];
    const own = columnsFrom(centre.types.length, types);
    const conditions = [...place(link.side.gate ?? [], own), ...place(link.residual, [...values, ...own])];
    const { side, keeps, matchesOnce } = link;
    arms.push({ side, keeps, matchesOnce, keys: place(link.keys, values), gate: place(link.gate, values), conditions });

    const found = columnsFrom(start, types);
    const pairs = link.pairs && inlined(link.pairs, [...values, ...found]);
    const lone = link.lone && inlined(link.lone, values);
    const result = pairs && lone ? either(column(start + types.length, BOOL), found, pairs, lone) : (pairs ?? lone);
    filters.push(...(result?.filters ?? []));
    values = (result?.outputs ?? []).map((value) => (link.plan === top ? value : named(value)));
    start += types.length + 1;
  }
  return {
    centre,
    filters: filters.filter(isOfCentre),
    arms,
    program: { maps, filters: filters.filter((filter) => !isOfCentre(filter)), outputs: values },
    fused: links.slice(0, -1).map(({ plan }) => plan),
  };
}

/** What a left join gives, as one program. The columns of an arm without a match are null already. */
function either(
  isMatched: Scalar,
  found: readonly Scalar[],
  pairs: Omit<Program, 'maps'>,
  lone: Omit<Program, 'maps'>,
): Omit<Program, 'maps'> {
  const isIn = (scalars: readonly Scalar[]) => (scalar: Scalar) =>
    scalars.some((other) => scalarKey(other) === scalarKey(scalar));
  const filters = [
    ...pairs.filters.map((filter) => (isIn(lone.filters)(filter) ? filter : choose([isMatched, filter, TRUE]))),
    ...lone.filters.filter((filter) => !isIn(pairs.filters)(filter)).map((filter) => choose([isMatched, TRUE, filter])),
  ];
  const outputs = pairs.outputs.map((paired, position) => {
    const alone = lone.outputs[position];
    const isSame = scalarKey(paired) === scalarKey(alone);
    return isSame || (isIn(found)(paired) && alone.kind === 'literal' && alone.value === null)
      ? paired
      : { ...choose([isMatched, paired, alone]), type: paired.type };
  });
  return { filters, outputs };
}
