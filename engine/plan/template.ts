// Plans that are made once for all the values of a statement's parameters, for the two shapes that programs run over and
// over: one row of values, and the rows under one key of an index. Each is a single program, and needs no dataflow.
import type { Index, Relation } from '../catalog/objects.ts';
import { describeCall, NOW } from '../expr/registry.ts';
import { column, type Program, type Scalar, type SortKey } from '../expr/scalar.ts';
import { assert } from '../repr/assert.ts';
import type { Type } from '../repr/type.ts';
import { finishedColumns } from './bind/query.ts';
import type { BoundQuery } from './bind/statement.ts';
import { project, UNIT } from './logical/build.ts';
import type { Rel } from './logical/rel.ts';
import {
  canInline,
  containsScalar,
  isEquality,
  isVolatileCall,
  mapArguments,
  nullOf,
  type Substitution,
  substitution,
} from './logical/scalars.ts';
import { byPosition } from './lower/pipeline.ts';
import { buildProgram } from './lower/program.ts';
import { isKey } from './lower/read.ts';
import { conjunctsOf, foldNode } from './optimize/fold.ts';
import { comparisonOf } from './optimize/predicates.ts';

export interface Template {
  /** What differs from run to run: parameters, `now()`, and volatile calls where no relation is read. */
  readonly inputs: readonly Scalar[];
  /** Reads the relation's columns, if there is one, and then the inputs. */
  readonly program: Program;
  readonly types: readonly Type[];
  readonly order: readonly SortKey[];
  readonly lookup?: {
    readonly index: Index;
    readonly width: number;
    /** Over the same columns as the program, though of only the inputs. Their types may be wider than the index's. */
    readonly keys: readonly Scalar[];
  };
}

type IndexesOn = (relationId: string) => readonly Index[];

interface Flat {
  readonly filters: readonly Scalar[];
  readonly values: Substitution;
}

/** Gives nothing for a query of any other shape. */
export function templateOf(bound: BoundQuery, indexesOn: IndexesOn): Template | undefined {
  if (bound.limit || bound.offset) return undefined;
  const flattener = new Flattener(indexesOn);
  const flat = flattener.flatten(bound.rel);
  if (flat === undefined || !flattener.isSupported) return undefined;
  const { inputs, relation, width } = flattener;
  const { columns, order } = finishedColumns(bound);
  const outputs = columns.map((output) => flattener.convert(output, flat.values));
  const program = buildProgram(width + inputs.length, flat.filters, outputs);
  const common = { inputs, program, types: outputs.map(({ type }) => type), order };
  if (relation === undefined) return common;

  const isFromInputs = (scalar: Scalar): boolean =>
    !containsScalar(scalar, (part) => part.kind === 'column' && part.index < width);
  const operandOf = (key: Scalar): Scalar[] =>
    flat.filters
      .flatMap((filter) => (isEquality(filter) ? (comparisonOf(filter, (side) => isKey(side, key))?.other ?? []) : []))
      .filter(isFromInputs)
      .slice(0, 1);
  for (const index of indexesOn(relation.id).toSorted((a, b) => b.keys.length - a.keys.length)) {
    const keys = index.keys.flatMap(operandOf);
    if (keys.length > 0 && keys.length === index.keys.length) return { ...common, lookup: { index, width, keys } };
  }
  return undefined;
}

class Flattener {
  readonly inputs: Scalar[] = [];
  relation: Relation | undefined;
  width = 0;
  isSupported = true;
  readonly #indexesOn: IndexesOn;

  constructor(indexesOn: IndexesOn) {
    this.#indexesOn = indexesOn;
  }

  flatten(rel: Rel): Flat | undefined {
    if (rel.kind === 'read' || rel.kind === 'get') {
      this.relation = rel.kind === 'read' ? rel.relation : rel.shared.view;
      this.width = this.relation?.columns.length ?? 0;
      const isIndexed = this.relation !== undefined && this.#indexesOn(this.relation.id).length > 0;
      const hidden = rel.columns.slice(this.width);
      const values = new Map([...byPosition(rel.columns), ...substitution(hidden, hidden.map(nullOf))]);
      return isIndexed ? { filters: [], values } : undefined;
    }
    if (rel.kind === 'values' && rel.rows.length === 1)
      return rel.columns.length === 0
        ? { filters: [], values: new Map() }
        : this.flatten(project(UNIT, rel.rows[0], rel.columns));
    if (rel.kind !== 'project' && rel.kind !== 'filter') return undefined;
    const input = this.flatten(rel.input);
    const own = rel.kind === 'project' ? rel.values : rel.predicates;
    if (input === undefined || !canInline(own, input.values)) return undefined;
    const converted = own.map((scalar) => this.convert(scalar, input.values));
    if (rel.kind === 'project') return { ...input, values: substitution(rel.columns, converted) };
    return { ...input, filters: [...input.filters, ...conjunctsOf(converted)] };
  }

  convert(scalar: Scalar, values: Substitution): Scalar {
    if (scalar.kind === 'parameter' || (scalar.kind === 'call' && scalar.id === NOW))
      return column(this.width + this.inputs.push(scalar) - 1, scalar.type);
    if (isVolatileCall(scalar) && this.relation === undefined) {
      const place = this.inputs.indexOf(scalar);
      return column(place < 0 ? this.inputs.push(scalar) - 1 : place, scalar.type);
    }
    if (scalar.kind === 'column') {
      const value = values.get(scalar.index);
      assert(value, 'an expression reads only columns of its input');
      return value;
    }
    if (scalar.kind === 'call' && !describeCall(scalar.id).materializable) this.isSupported = false;
    return foldNode(mapArguments(scalar, (arg) => this.convert(arg, values)));
  }
}
