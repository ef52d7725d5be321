// Turns a regular expression into the states of an automaton, for the patterns that simulate.ts runs.
import { unreachable } from '../../repr/assert.ts';
import type { CharacterSet } from './character-set.ts';
import { type Anchor, invalidRegex, type Look, type RegexNode } from './parse.ts';

/** `next` and `other` are the numbers of states. A fork prefers `next`. */
export type State =
  | { readonly kind: 'accept' }
  | { readonly kind: 'set'; readonly set: CharacterSet; readonly next: number }
  | { readonly kind: 'fork'; readonly next: number; readonly other: number }
  | { readonly kind: 'anchor'; readonly anchor: Anchor; readonly next: number }
  | { readonly kind: 'look'; readonly look: Look; readonly next: number }
  /** Notes the position. Group `n` starts at slot `2n` and ends at the one after it. */
  | { readonly kind: 'save'; readonly slot: number; readonly next: number }
  /** Forgets the slots from `first` up to `end`, so that a group tells only of the last round of a repeat. */
  | { readonly kind: 'clear'; readonly first: number; readonly end: number; readonly next: number };

export interface Automaton {
  readonly states: readonly State[];
  readonly start: number;
  /** Whether it reads the text from right to left. */
  readonly backward: boolean;
}

/** Counted over a pattern and all its look-arounds, with counted repeats written out. */
const NODES_MAX = 100_000;

/** The automaton of a pattern, and those of the look-arounds in it. */
export class Automata {
  readonly main: Automaton;
  /** One that looks ahead reads backward, so that it accepts where its matches start. */
  readonly looks = new Map<Look, Automaton>();
  readonly #groups = new Map<RegexNode, number>();
  /** The slots of the groups inside each repeat that has any. */
  readonly #slotsByRepeat = new Map<RegexNode, { readonly first: number; readonly end: number }>();
  #nodesBuilt = 0;

  constructor(root: RegexNode) {
    const whole: RegexNode = { kind: 'capture', node: root };
    this.#numberGroups(whole);
    this.main = this.#automatonOf(whole, false);
  }

  /** The whole match counts as a group. */
  get groupCount(): number {
    return this.#groups.size;
  }

  #numberGroups(node: RegexNode): void {
    const first = 2 * this.#groups.size;
    if (node.kind === 'capture') this.#groups.set(node, this.#groups.size);
    if ('node' in node) this.#numberGroups(node.node);
    if ('nodes' in node) for (const inner of node.nodes) this.#numberGroups(inner);
    const end = 2 * this.#groups.size;
    if (node.kind === 'repeat' && end > first) this.#slotsByRepeat.set(node, { first, end });
  }

  #automatonOf(root: RegexNode, backward: boolean): Automaton {
    const states: State[] = [{ kind: 'accept' }];
    return { states, start: this.#build(root, 0, states, backward), backward };
  }

  /** Adds the states that match `node` and then go on at `next`, and gives the first of them. */
  #build(node: RegexNode, next: number, states: State[], backward: boolean): number {
    if (++this.#nodesBuilt > NODES_MAX) throw invalidRegex('the pattern is too large');
    const add = (state: State) => states.push(state) - 1;
    const before = (after: number, inner: RegexNode) => this.#build(inner, after, states, backward);
    switch (node.kind) {
      case 'set':
      case 'anchor':
        return add({ ...node, next });
      case 'look':
        if (!this.looks.has(node)) this.looks.set(node, this.#automatonOf(node.node, !node.behind));
        return add({ kind: 'look', look: node, next });
      case 'sequence':
        return backward ? node.nodes.reduce(before, next) : node.nodes.reduceRight(before, next);
      case 'choice':
        return node.nodes
          .map((inner) => before(next, inner))
          .reduceRight((other, first) => add({ kind: 'fork', next: first, other }));
      case 'capture': {
        const slot = 2 * (this.#groups.get(node) ?? 0);
        return add({ kind: 'save', slot, next: before(add({ kind: 'save', slot: slot + 1, next }), node.node) });
      }
      case 'repeat': {
        const slots = this.#slotsByRepeat.get(node);
        return addRepeat(node, next, states, (after) => {
          const body = before(after, node.node);
          return slots ? add({ kind: 'clear', ...slots, next: body }) : body;
        });
      }
      default:
        return unreachable(node);
    }
  }
}

function addRepeat(
  { min, max, lazy }: RegexNode & { readonly kind: 'repeat' },
  next: number,
  states: State[],
  addBody: (after: number) => number,
): number {
  const fork = (body: number): State => ({ kind: 'fork', next: lazy ? next : body, other: lazy ? body : next });
  let first = next;
  if (max === Infinity) {
    // The loop's fork needs its number before the body can lead back to it.
    first = states.push(fork(next)) - 1;
    states[first] = fork(addBody(first));
  } else {
    for (let count = min; count < max; count++) first = states.push(fork(addBody(first))) - 1;
  }
  for (let count = 0; count < min; count++) first = addBody(first);
  return first;
}
