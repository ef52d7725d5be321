// A row that a join, a limit or a later filter removes must not fail the query. Moving every expression that can fail
// above the joins would do that, but the joins would then keep its inputs, such as whole JSON documents. So expressions
// stay where they are, and a failure becomes a value that travels with the row. It is raised where the column is read,
// or, if a filter failed, once nothing is left that could remove the row.
import { connective } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { TEXT } from '../../repr/type.ts';
import type { PlanOptions } from '../context.ts';
import { join, pair, project, union, withInput } from '../logical/build.ts';
import type { Rel, RelOf, Shared } from '../logical/rel.ts';
import {
  canFail,
  choose,
  idsOf,
  isEquality,
  newColumn,
  newColumns,
  nullOf,
  substitute,
  substitution,
} from '../logical/scalars.ts';
import { mapChildren, scalarsOf, sharedUses } from '../logical/traverse.ts';
import {
  carriersOf,
  type Deferred,
  deferFilter,
  deferValues,
  firstError,
  raiseColumnErrors,
  raiseRowErrors,
  raising,
  read,
} from './deferred.ts';
import { indexedRead } from './indexed.ts';
import { isRisky, ordered, partition } from './predicates.ts';
import { inputFinder } from './pushdown-join.ts';

export function deferErrors(root: Rel, options: PlanOptions): Rel {
  const deferral = new Deferral(options);
  for (const shared of sharedUses(root).keys()) deferral.share(shared);
  return deferral.settled(root);
}

export function hasFilteredAggregate(rel: Rel): boolean {
  return rel.kind === 'reduce' && rel.aggregates.some(({ filter }) => filter !== undefined);
}

class Deferral {
  readonly #options: PlanOptions;
  readonly #shared = new Map<Shared, Deferred>();

  constructor(options: PlanOptions) {
    this.#options = options;
  }

  /** Each use of a shared value may remove other rows, so it raises none of its errors itself. */
  share(shared: Shared): void {
    const deferred = this.#visit(shared.value, true);
    shared.value = deferred.rel;
    this.#shared.set(shared, deferred);
  }

  /** The same rows and columns, with no error left to raise. */
  settled(rel: Rel): Rel {
    const { rel: rows, ofColumns } = raiseRowErrors(this.#visit(rel, false));
    const values = rel.columns.map((column) => read(column, ofColumns));
    return project(rows, values, rel.columns);
  }

  /** `mayGo` says that something above can still remove rows. */
  #visit(rel: Rel, mayGo: boolean): Deferred {
    switch (rel.kind) {
      case 'get':
        return this.#get(rel);
      case 'project':
        return deferValues(this.#visit(rel.input, mayGo), rel, mayGo && !this.#hasRiskyIndex(rel));
      case 'filter':
        return deferFilter(this.#visit(rel.input, mayGo), rel.predicates, mayGo && !this.#hasRiskyIndex(rel));
      case 'join':
        return this.#join(rel);
      case 'pair':
        return this.#pair(rel, mayGo);
      case 'union':
        return mayGo ? this.#union(rel) : this.#opaque(rel);
      case 'flat-map': {
        const input = raiseColumnErrors(this.#visit(rel.input, mayGo), rel.args);
        return { ...input, rel: withInput(rel, input.rel) };
      }
      case 'reduce':
        return hasFilteredAggregate(rel) ? this.#filteredReduce(rel) : this.#opaque(rel);
      case 'top-k': {
        const sorted = rel.columns.filter(({ index }) => rel.order.some(({ column }) => column === index));
        const used = [...rel.keys, ...sorted, ...scalarsOf(rel)];
        const input = raiseColumnErrors(raiseRowErrors(this.#visit(rel.input, true)), used);
        return { ...input, rel: { ...rel, input: input.rel, columns: input.rel.columns } };
      }
      default:
        return this.#opaque(rel);
    }
  }

  #opaque(rel: Rel): Deferred {
    return { rel: mapChildren(rel, (child) => this.settled(child)), ofColumns: new Map(), ofRows: [] };
  }

  /** A column that only aggregates with FILTER read raises its error for the rows that one of them takes. */
  #filteredReduce(rel: RelOf<'reduce'>): Deferred {
    const { columns } = rel.input;
    const { rel: rows, ofColumns } = raiseRowErrors(this.#visit(rel.input, true));
    const values = columns.map((column) => {
      const value = read(column, ofColumns);
      if (!ofColumns.has(column.index) || rel.keys.some(({ index }) => index === column.index)) return value;
      const readers = rel.aggregates.filter(
        ({ args, order, filter }) =>
          filter === column.index || args.includes(column.index) || order.some((key) => key.column === column.index),
      );
      if (readers.some(({ filter }) => filter === undefined || filter === column.index)) return value;
      const filters = columns.filter(({ index }) => readers.some(({ filter }) => filter === index));
      return choose([connective('or', filters), value, column]);
    });
    return { rel: { ...rel, input: project(rows, values, columns) }, ofColumns: new Map(), ofRows: [] };
  }

  /** Such an index raises its errors anyway, and is found only by expressions that are written as its keys are. */
  #hasRiskyIndex(rel: Rel): boolean {
    return indexedRead(rel, this.#options)?.indexes.some(({ keys }) => keys.some(canFail)) ?? false;
  }

  #get(rel: RelOf<'get'>): Deferred {
    const { ofColumns, ofRows } = this.#shared.get(rel.shared) ?? { ofColumns: new Map<number, Scalar>(), ofRows: [] };
    const own = rel.sources.flatMap(({ index }, position) => {
      const error = ofColumns.get(index);
      return error ? [[rel.columns[position].index, error] as const] : [];
    });
    const carriers = carriersOf({ ofColumns: new Map(own), ofRows });
    const names = newColumns(carriers);
    const rename = (error: Scalar): Scalar => substitute(error, substitution(carriers, names));
    return {
      rel: { ...rel, sources: [...rel.sources, ...carriers], columns: [...rel.columns, ...names] },
      ofColumns: new Map(own.map(([id, error]) => [id, rename(error)])),
      ofRows: ofRows.map(rename),
    };
  }

  /** The inputs of a join, each with the conditions that read it alone and can fail, unless `takes` says no. */
  #inputs(
    rels: readonly Rel[],
    given: readonly Scalar[],
    mayGo: (input: number) => boolean,
    takes: (input: number) => boolean,
  ): { inputs: Deferred[]; predicates: readonly Scalar[]; ofColumns: Map<number, Scalar> } {
    const inputsOf = inputFinder(rels);
    const pairOf = (predicate: Scalar): string => String(inputsOf(predicate).sort((a, b) => a - b));
    const equalities = given.filter((each) => isEquality(each) && inputsOf(each).length > 1);
    const pairs = equalities.map(pairOf);
    // A key that can fail serves only where it is the only one, so the parts of a longer key are computed beforehand.
    const keys = equalities.filter((_, at) => pairs.indexOf(pairs[at]) !== pairs.lastIndexOf(pairs[at]));
    let kept = given;
    const inputs = rels.map((rel, position) => {
      const input = this.#visit(rel, mayGo(position));
      const isOwn = (each: Scalar): boolean => isRisky(each) && pairOf(each) === String(position);
      const [own, rest] = partition(kept, (each) => takes(position) && !this.#hasRiskyIndex(rel) && isOwn(each));
      kept = rest;
      return raiseColumnErrors(deferFilter(input, own, true), keys);
    });
    const ofColumns = new Map(inputs.flatMap((input) => [...input.ofColumns]));
    return { inputs, predicates: ordered(kept.map((predicate) => read(predicate, ofColumns))), ofColumns };
  }

  #join(rel: RelOf<'join'>): Deferred {
    const always = (): boolean => true;
    const { inputs, predicates, ofColumns } = this.#inputs(rel.inputs, rel.predicates, always, always);
    const ids = idsOf(rel.columns);
    const errors = {
      ofColumns: new Map([...ofColumns].filter(([id]) => ids.has(id))),
      ofRows: inputs.flatMap(({ ofRows }) => ofRows),
    };
    const joined = join(
      inputs.map((input) => input.rel),
      predicates,
    );
    return { ...errors, rel: { ...joined, columns: [...rel.columns, ...carriersOf(errors)] } };
  }

  #pair({ type, left, right, predicates: given }: RelOf<'pair'>, mayGo: boolean): Deferred {
    if (type === 'full') {
      // A row that a failed filter let pass could take the place of a lone row of the other side, but then it fails.
      const { inputs, predicates, ofColumns } = this.#inputs(
        [left, right],
        given,
        () => mayGo,
        () => false,
      );
      const rel = pair(type, inputs[0].rel, inputs[1].rel, predicates);
      return { rel, ofColumns, ofRows: inputs.flatMap(({ ofRows }) => ofRows) };
    }
    const isRight = (input: number): boolean => input === 1;
    const goes = (input: number): boolean => isRight(input) || mayGo || type !== 'left';
    const { inputs, predicates, ofColumns } = this.#inputs([left, right], given, goes, isRight);
    const [first, second] = inputs;
    if (type === 'left')
      return {
        rel: pair(type, first.rel, second.rel, predicates),
        ofColumns,
        ofRows: [...first.ofRows, ...second.ofRows],
      };
    // The right side's columns end here, so its errors are raised for the rows that match.
    return { ...first, rel: pair(type, first.rel, second.rel, [...predicates, ...second.ofRows.map(raising)]) };
  }

  #union(rel: RelOf<'union'>): Deferred {
    // A row of a negated input must cancel its twin, which may have been computed in another way.
    if (rel.inputs.some(({ kind }) => kind === 'negate')) return this.#opaque(rel);
    const inputs = rel.inputs.map((input) => this.#visit(input, true));
    const errorsOf = ({ ofColumns, ofRows }: Deferred, input: number): (Scalar | undefined)[] => [
      ...rel.inputs[input].columns.map(({ index }) => ofColumns.get(index)),
      ofRows.length > 0 ? firstError(ofRows) : undefined,
    ];
    const errors = inputs.map(errorsOf);
    const places = [...errors[0].keys()].filter((place) => errors.some((each) => each[place]));
    const carriers = places.map(() => newColumn(TEXT));
    const branches = inputs.map(({ rel: rows }, input) => {
      const { columns } = rel.inputs[input];
      const carried = places.map((place) => errors[input][place] ?? nullOf({ type: TEXT }));
      return project(rows, [...columns, ...carried], [...columns, ...carriers]);
    });
    const isOfRow = (place: number): boolean => place === rel.columns.length;
    return {
      rel: union(branches, [...rel.columns, ...carriers]),
      ofColumns: new Map(
        places.flatMap((place, at) => (isOfRow(place) ? [] : [[rel.columns[place].index, carriers[at]]])),
      ),
      ofRows: carriers.filter((_, at) => isOfRow(places[at])),
    };
  }
}
