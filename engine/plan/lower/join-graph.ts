// What the predicates of a join say about its inputs, and how far a join in some order has come.
import type { Index } from '../../catalog/objects.ts';
import { argumentsOf, type Scalar } from '../../expr/scalar.ts';
import { Classes } from '../logical/classes.ts';
import { isUniqueOn } from '../logical/keys.ts';
import { notNullColumns } from '../logical/nulls.ts';
import type { ColumnRef, Rel } from '../logical/rel.ts';
import { canFail, columnsIn, idsOf, isEquality, scalarKey } from '../logical/scalars.ts';
import { inputFinder } from '../optimize/pushdown-join.ts';
import { type Pipeline, positioned } from './pipeline.ts';

/** One side of an equality. */
export interface Term {
  readonly scalar: Scalar;
  readonly inputs: readonly number[];
  readonly isRisky: boolean;
  /** All the terms that it equals, itself included. */
  equals: Term[];
  /** Whether some equality among those is `=`, which null does not satisfy. */
  rejectsNull: boolean;
}

export interface Predicate {
  readonly scalar: Scalar;
  /** The inputs that must have been joined before it is evaluated. */
  readonly inputs: readonly number[];
  readonly terms?: readonly Term[];
}

/** An equality between the rows joined so far and the next input. */
export interface Link {
  readonly known: Term;
  readonly next: Term;
}

export class JoinGraph {
  readonly inputs: readonly Rel[];
  readonly pipelines: readonly Pipeline[];
  readonly predicates: readonly Predicate[];
  /** For each input, the terms that read it alone. */
  readonly #terms: Term[][];

  constructor(inputs: readonly Rel[], pipelines: readonly Pipeline[], predicates: readonly Scalar[]) {
    this.inputs = inputs;
    this.pipelines = pipelines;
    this.#terms = inputs.map(() => []);
    const inputsOf = inputFinder(inputs);
    const terms = new Map<string, Term>();
    const termOf = (scalar: Scalar): Term => {
      const term = terms.get(scalarKey(scalar)) ?? {
        scalar,
        inputs: inputsOf(scalar),
        isRisky: canFail(scalar),
        equals: [],
        rejectsNull: false,
      };
      terms.set(scalarKey(scalar), term);
      return term;
    };
    const analysed = predicates.map((scalar): Predicate => {
      const [left, right] = isEquality(scalar) ? scalar.args.map(inputsOf) : [[], []];
      const isLink = left.length > 0 && right.length > 0 && !left.some((input) => right.includes(input));
      return { scalar, inputs: inputsOf(scalar), terms: isLink ? argumentsOf(scalar).map(termOf) : undefined };
    });
    classify(analysed, [...terms.values()]);
    for (const term of terms.values()) if (term.inputs.length === 1) this.#terms[term.inputs[0]].push(term);
    this.predicates = delayRisks(analysed, inputs.length);
  }

  /** The keys for joining an input to the terms that are available. Those that can fail serve only if no others do. */
  links(input: number, isAvailable: (term: Term) => boolean): Link[] {
    const links: Link[] = [];
    for (const next of this.#terms[input]) {
      const known = next.equals.find(isAvailable);
      if (known && !links.some((link) => link.known === known)) links.push({ known, next });
    }
    const safe = links.filter(({ known, next }) => !known.isRisky && !next.isRisky);
    return safe.length > 0 ? safe : links;
  }

  /** Whether one side of the links is a unique key of its input. */
  isUnique(input: number, links: readonly Link[], side: keyof Link): boolean {
    const columns = links.map((link) => link[side].scalar).filter((scalar) => scalar.kind === 'column');
    return isUniqueOn(this.inputs[input], idsOf(columns));
  }

  /** Whether the links find at most one row of the input on one side of them. `index` is the one that they search. */
  findsOneRow(input: number, links: readonly Link[], side: keyof Link, index?: Index): boolean {
    const isUnique = this.pipelines[input].indexes?.some(({ id, isUnique }) => id === index?.id && isUnique);
    return (isUnique === true && links.every(({ next }) => next.rejectsNull)) || this.isUnique(input, links, side);
  }

  mayBeNull({ scalar, inputs }: Term): boolean {
    return scalar.kind !== 'column' || !notNullColumns(this.inputs[inputs[0]]).has(scalar.index);
  }

  /** An index on one side of the links that finds no more rows than they would, and the links in its order. */
  indexFor(input: number, links: readonly Link[], side: keyof Link): { index: Index; links: Link[] } | undefined {
    const { indexes, values } = this.pipelines[input];
    if (!indexes || links.length === 0) return undefined;
    const keys = links.map((link) => scalarKey(positioned(link[side].scalar, values)));
    for (const index of indexes) {
      const used = index.keys.flatMap((key) => links[keys.indexOf(scalarKey(key))] ?? []);
      if (used.length < index.keys.length) continue;
      if (this.findsOneRow(input, used, side, index) || new Set(used).size === links.length)
        return { index, links: used };
    }
    return undefined;
  }
}

function classify(predicates: readonly Predicate[], terms: readonly Term[]): void {
  const classes = new Classes<Term>();
  for (const predicate of predicates) if (predicate.terms) classes.merge(predicate.terms[0], predicate.terms[1]);
  for (const term of terms) {
    term.equals = classes.find(term).equals;
    term.equals.push(term);
  }
  for (const { scalar, terms: sides } of predicates) {
    if (!sides || sides[0].rejectsNull || scalar.kind !== 'compare' || scalar.operator !== '=') continue;
    for (const term of sides[0].equals) term.rejectsNull = true;
  }
}

/** A predicate that can fail waits for all the inputs that could remove its rows. */
function delayRisks(predicates: readonly Predicate[], inputCount: number): Predicate[] {
  const all = Array.from({ length: inputCount }, (_, input) => input);
  return predicates.map((predicate) =>
    canFail(predicate.scalar) && !predicate.terms ? { ...predicate, inputs: all } : predicate,
  );
}

/** The state of a join that adds one input at a time. */
export class JoinProgress {
  readonly #joined = new Set<number>();
  readonly #enforced = new Classes<Term>();
  readonly #outputs: readonly Scalar[];
  #pending: readonly Predicate[];
  #carried: ReadonlyMap<number, unknown> = new Map();

  constructor(graph: JoinGraph, outputs: readonly Scalar[]) {
    this.#pending = graph.predicates;
    this.#outputs = outputs;
  }

  readonly isAvailable = (term: Term): boolean =>
    term.inputs.every((input) => this.#joined.has(input)) &&
    [...columnsIn([term.scalar]).keys()].every((id) => this.#carried.has(id));

  /** The columns that a later step or the result reads. */
  stillNeeded(columns: readonly ColumnRef[]): ColumnRef[] {
    return columns.filter(({ index }) => this.#carried.has(index));
  }

  /** Adds an input under these keys, and gives the predicates that are now due. The columns of `stillRead` stay needed. */
  advance(input: number, links: readonly Link[], stillRead: readonly Scalar[] = []): Scalar[] {
    this.#joined.add(input);
    for (const { known, next } of links) this.#enforced.merge(known, next);
    const due: Scalar[] = [];
    this.#pending = this.#pending.filter(({ scalar, inputs, terms }) => {
      if (!inputs.every((each) => this.#joined.has(each))) return true;
      if (!terms || !this.#enforced.same(terms[0], terms[1])) due.push(scalar);
      return false;
    });
    this.#carried = columnsIn([...this.#outputs, ...stillRead, ...this.#pending.map(({ scalar }) => scalar)]);
    return due;
  }
}
