// Matches a pattern that neither of the other engines runs both correctly and in linear time, such as one with look-arounds.
//
// All the states that the automaton could be in advance together, in order of preference, so nothing is tried twice. A
// look-around is answered for every position of the text at once, by one pass of its own automaton. A match therefore
// costs the length of the text times the size of the pattern, and all the matches in one text share a bound on steps.
import { SqlError } from '../../repr/error.ts';
import { previousCharacter, skipCharacters } from '../../repr/text.ts';
import type { Automata, Automaton } from './automaton.ts';
import type { CharacterSet } from './character-set.ts';
import type { Anchor, Look } from './parse.ts';

const STEPS_MAX = 50_000_000;
const WORD_CHARACTER = /\w/;

/** One way through the automaton: the state that it has reached, and where its groups start and end. */
interface Thread {
  readonly state: number;
  readonly slots: readonly number[];
}

function includes(set: CharacterSet, point: number): boolean {
  let [low, high] = [0, set.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (set[middle][1] < point) low = middle + 1;
    else high = middle;
  }
  return low < set.length && set[low][0] <= point;
}

function isAt(anchor: Anchor, text: string, at: number): boolean {
  if (anchor === 'text-start' || anchor === 'text-end') return at === (anchor === 'text-start' ? 0 : text.length);
  if (anchor === 'line-start') return at === 0 || text[at - 1] === '\n';
  if (anchor === 'line-end') return at === text.length || text[at] === '\n';
  const isEdge = WORD_CHARACTER.test(text.charAt(at - 1)) !== WORD_CHARACTER.test(text.charAt(at));
  return isEdge === (anchor === 'word-edge');
}

/** The search of one text. */
export class Simulation {
  readonly #automata: Automata;
  readonly #text: string;
  /** For each look-around that has been needed, 1 at each position where its pattern matches. */
  readonly #matchesByLook = new Map<Look, Uint8Array>();
  #steps = 0;

  constructor(automata: Automata, text: string) {
    this.#automata = automata;
    this.#text = text;
  }

  /** Where each group of the first match at or after `from` starts and ends, or -1 if it took no part. */
  find(from: number): readonly number[] | undefined {
    const { main, groupCount } = this.#automata;
    let found: readonly number[] | undefined;
    this.#scan(main, from, Array<number>(2 * groupCount).fill(-1), (_, slots) => {
      found = slots;
      return true;
    });
    return found;
  }

  #holds(look: Look, at: number): boolean {
    let matches = this.#matchesByLook.get(look);
    if (matches === undefined) {
      const { length } = this.#text;
      const ends = (matches = new Uint8Array(length + 1));
      this.#scan(this.#automata.looks.get(look) as Automaton, look.behind ? 0 : length, [], (end) => {
        ends[end] = 1;
        return false;
      });
      this.#matchesByLook.set(look, matches);
    }
    return (matches[at] === 1) !== look.negated;
  }

  /**
   * Starts a thread at each position from `from` on, and reports those that accept. Once `accept` says that it is
   * satisfied, only the threads that are preferred to that one go on.
   */
  #scan(
    automaton: Automaton,
    from: number,
    noSlots: readonly number[],
    accept: (at: number, slots: readonly number[]) => boolean,
  ): void {
    const text = this.#text;
    const { states, start, backward } = automaton;
    const reachedAt = new Int32Array(states.length).fill(-1);
    this.#spend(states.length >> 4);
    let threads: Thread[] = [];
    let isSatisfied = false;
    for (let at = from; !isSatisfied || threads.length > 0; ) {
      if (!isSatisfied) threads.push({ state: start, slots: noSlots });
      const isLast = at === (backward ? 0 : text.length);
      const after = backward ? previousCharacter(text, at) : skipCharacters(text, at, 1);
      const point = isLast ? -1 : (text.codePointAt(Math.min(at, after)) ?? -1);
      const waiting = this.#follow(automaton, threads, at, reachedAt);
      threads = [];
      for (const { state: number, slots } of waiting) {
        const state = states[number];
        if (state.kind === 'set' && includes(state.set, point)) threads.push({ state: state.next, slots });
        if (state.kind !== 'accept' || !accept(at, slots)) continue;
        isSatisfied = true;
        break;
      }
      if (isLast) return;
      at = after;
    }
  }

  /** Moves threads on until each accepts or needs a character. Of those that reach a state, the preferred one stays. */
  #follow({ states }: Automaton, threads: Thread[], at: number, reachedAt: Int32Array): Thread[] {
    const pending = threads.reverse();
    const waiting: Thread[] = [];
    for (let thread = pending.pop(); thread !== undefined; thread = pending.pop()) {
      this.#spend(1);
      if (reachedAt[thread.state] === at) continue;
      reachedAt[thread.state] = at;
      const state = states[thread.state];
      const { slots } = thread;
      if (state.kind === 'set' || state.kind === 'accept') {
        waiting.push(thread);
      } else if (state.kind === 'fork') {
        pending.push({ state: state.other, slots }, { state: state.next, slots });
      } else if (state.kind === 'save') {
        this.#spend(slots.length >> 3);
        pending.push({ state: state.next, slots: slots.with(state.slot, at) });
      } else if (state.kind === 'clear') {
        this.#spend(slots.length >> 3);
        pending.push({ state: state.next, slots: [...slots].fill(-1, state.first, state.end) });
      } else if (state.kind === 'look' ? this.#holds(state.look, at) : isAt(state.anchor, this.#text, at)) {
        pending.push({ state: state.next, slots });
      }
    }
    return waiting;
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps <= STEPS_MAX) return;
    const message = `a regular expression takes more than the limit of ${STEPS_MAX} steps on one text`;
    throw new SqlError('program_limit_exceeded', message);
  }
}
