// Chooses the order of a join without statistics. Every relation is taken to have the same size, and the estimates
// serve only to rank: a look-up by unique key keeps the size, other keys multiply it, and a cross join comes last.
import { hasAtMostOneRow } from '../logical/keys.ts';
import type { Rel } from '../logical/rel.ts';
import type { JoinGraph } from './join-graph.ts';

const BASE_ROWS = 1e6;
const ROWS_PER_KEY = 10;
const EQUALITY_SELECTIVITY = 0.1;
const OTHER_SELECTIVITY = 0.3;
/** What a predicate that is no key saves on a cross join. */
const THETA_SELECTIVITY = 0.01;
/** With more inputs, only the smallest is tried as the first. */
const ALL_STARTS_INPUTS_MAX = 10;

/** The share of a base relation's rows that is guessed to remain. */
function selectivity(rel: Rel): number {
  if (hasAtMostOneRow(rel)) return 1 / BASE_ROWS;
  switch (rel.kind) {
    case 'values':
      return rel.rows.length / BASE_ROWS;
    case 'filter':
      return rel.predicates.reduce(
        (share, each) =>
          share * (each.kind === 'compare' && each.operator === '=' ? EQUALITY_SELECTIVITY : OTHER_SELECTIVITY),
        selectivity(rel.input),
      );
    case 'project':
      return selectivity(rel.input);
    case 'pair':
      return rel.type === 'full' ? 1 : selectivity(rel.left);
    case 'reduce':
      return selectivity(rel.input) * OTHER_SELECTIVITY;
    default:
      return 1;
  }
}

export function chooseOrder(graph: JoinGraph): number[] {
  const shares = graph.inputs.map((input) => Math.max(selectivity(input), 1 / BASE_ROWS));
  // The right side is the one that a one-off join holds in memory.
  if (shares.length === 2) return shares[0] < shares[1] ? [1, 0] : [0, 1];
  const starts = shares.length <= ALL_STARTS_INPUTS_MAX ? [...shares.keys()] : [shares.indexOf(Math.min(...shares))];
  const orders = starts.map((start) => greedyOrder(graph, shares, start));
  return orders.sort(
    (first, second) => first.crossJoins - second.crossJoins || first.risks - second.risks || first.cost - second.cost,
  )[0].order;
}

function greedyOrder(
  graph: JoinGraph,
  shares: readonly number[],
  start: number,
): { order: number[]; cost: number; crossJoins: number; risks: number } {
  const joined = new Set([start]);
  const isAvailable = ({ inputs }: { inputs: readonly number[] }): boolean =>
    inputs.every((input) => joined.has(input));
  const thetas = graph.predicates.filter(({ terms, inputs }) => !terms && inputs.length > 1);
  const estimate = (
    input: number,
  ): { input: number; growth: number; isCross: boolean; arranged: number; risk: number } => {
    const size = shares[input] * BASE_ROWS;
    const links = graph.links(input, isAvailable);
    if (links.length === 0) {
      const isFiltered = thetas.some(
        ({ inputs }) => inputs.includes(input) && inputs.every((each) => each === input || joined.has(each)),
      );
      return { input, growth: size * (isFiltered ? THETA_SELECTIVITY : 1), isCross: true, arranged: size, risk: 0 };
    }
    const matches = graph.isUnique(input, links, 'next') ? 1 : ROWS_PER_KEY ** (1 / links.length);
    return {
      input,
      growth: matches * shares[input],
      isCross: false,
      // A key that can fail should see only the rows that other joins keep. The next input's own key sees all of them.
      risk: links.some(({ next }) => next.isRisky) ? 2 : Number(links.some(({ known }) => known.isRisky)),
      arranged: graph.indexFor(input, links, 'next') ? 0 : size,
    };
  };
  let rows = shares[start] * BASE_ROWS;
  let cost = rows;
  let crossJoins = 0;
  let risks = 0;
  while (joined.size < shares.length) {
    const candidates = [...shares.keys()].filter((input) => !joined.has(input)).map(estimate);
    const [best] = candidates.sort(
      (first, second) =>
        Number(first.isCross) - Number(second.isCross) || first.risk - second.risk || first.growth - second.growth,
    );
    joined.add(best.input);
    rows = Math.max(rows * best.growth, 1);
    cost += rows + best.arranged;
    risks += best.risk * (shares.length - joined.size + 1);
    // An early cross join is worse than a late one, which multiplies rows that all the keys have narrowed.
    if (best.isCross) crossJoins += shares.length - joined.size + 1;
  }
  return { order: [...joined], cost, crossJoins, risks };
}
