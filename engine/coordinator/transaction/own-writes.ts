// Lets a one-off plan see its transaction's writes. A read from storage is simply given them as further updates. An
// index cannot hold them, so each use of one becomes the sum of that use and the same use of the writes.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Index } from '../../catalog/objects.ts';
import { projection } from '../../expr/codegen/programs.ts';
import { columnsAt } from '../../expr/scalar.ts';
import { relationOf } from '../../persist/names.ts';
import type { JoinInput, Plan } from '../../plan/physical.ts';
import type { Type } from '../../repr/type.ts';
import { type Overlay, shapeOf } from '../compute/job.ts';
import type { Transaction } from './transaction.ts';

export function withOwnWrites(
  plan: Plan,
  reads: ReadonlySet<string>,
  transaction: Transaction,
): { plan: Plan; overlays: Map<string, Overlay> } {
  const { catalog } = transaction.ddl;
  const overlays = new Map<string, Overlay>();
  for (const id of reads) {
    const table = catalog.find(id);
    if (table?.kind !== 'table' || !(transaction.hasWritten(id) || transaction.ddl.defines(id))) continue;
    const [stored, shape] = [transaction.writesTo(id), shapeOf(table)];
    overlays.set(id, { stored, shape });
    const renamed = stored.map((each) => ({
      ...each,
      collection: each.collection.replace(relationOf(each.collection), ownRowsOf(id)),
    }));
    overlays.set(ownRowsOf(id), { stored: renamed, shape });
  }
  return { plan: overlays.size === 0 ? plan : new Rewriter(catalog, transaction).rewrite(plan), overlays };
}

/** The name under which a plan reads only the transaction's writes to a table. */
function ownRowsOf(tableId: string): string {
  return `${tableId}+own`;
}

/**
 * Adds up an index's rows and the writes. The writes may retract rows, which a plan must not see, so they are cancelled
 * here.
 */
function sum(inputs: readonly Plan[], types: readonly Type[]): Plan {
  return { kind: 'threshold', input: { kind: 'union', inputs, types }, types };
}

/** A side of a join that has each row of `input` once, as its key. */
function distinctKeys(input: Plan): JoinInput {
  const { types } = input;
  const plan: Plan = { kind: 'reduce', input, keys: [...types.keys()], aggregates: [], appendOnly: true, types };
  return { kind: 'plan', plan, keys: columnsAt(types) };
}

class Rewriter {
  readonly #catalog: Catalog;
  readonly #transaction: Transaction;
  /** The number of the next `let` binding. It counts down from -1, so it cannot clash with one of the planner's. */
  #nextBinding = -1;

  constructor(catalog: Catalog, transaction: Transaction) {
    this.#catalog = catalog;
    this.#transaction = transaction;
  }

  rewrite(plan: Plan): Plan {
    switch (plan.kind) {
      case 'read-index':
        return this.#readIndex(plan);
      case 'join':
        return this.#join({ ...plan, left: this.#side(plan.left), right: this.#side(plan.right) });
      case 'outer-join':
        return this.#outerJoin(plan);
      case 'let':
      case 'let-rec': {
        const bindings = plan.bindings.map(({ binding, value }) => ({ binding, value: this.rewrite(value) }));
        return { ...plan, bindings, body: this.rewrite(plan.body) };
      }
      case 'union':
        return { ...plan, inputs: plan.inputs.map((input) => this.rewrite(input)) };
      default:
        return 'input' in plan ? { ...plan, input: this.rewrite(plan.input) } : plan;
    }
  }

  /** If the transaction has written to an index's table, returns the index and a plan that reads those writes. */
  #lacking(id: string): { index: Index; own: Plan } | undefined {
    const index = this.#catalog.get(id, 'index');
    if (!this.#transaction.hasWritten(index.onId)) return undefined;
    const types = this.#catalog.get(index.onId, 'table').columns.map(({ type }) => type);
    return { index, own: { kind: 'read', collection: ownRowsOf(index.onId), types } };
  }

  #readIndex(plan: Plan & { kind: 'read-index' }): Plan {
    const lacking = this.#lacking(plan.index);
    if (lacking === undefined) return plan;
    const { index, own } = lacking;
    const { types, lookup } = plan;
    if (lookup === undefined) return sum([plan, own], types);
    const keyTypes = index.keys.map(({ type }) => type);
    const listed: Plan = { kind: 'constant', rows: lookup.map((key) => [key, 1]), types: keyTypes };
    const left: JoinInput = { kind: 'plan', plan: own, keys: index.keys };
    const right = distinctKeys(listed);
    return sum([plan, { kind: 'join', left, right, program: projection(types, [...types.keys()]), types }], types);
  }

  #side(side: JoinInput): JoinInput {
    return side.kind === 'plan' ? { ...side, plan: this.rewrite(side.plan) } : side;
  }

  /** An index as a plan to arrange, if it lacks writes. */
  #unindexed(side: JoinInput): JoinInput {
    const lacking = side.kind === 'index' ? this.#lacking(side.index) : undefined;
    if (lacking === undefined) return this.#side(side);
    const { index, own } = lacking;
    const plan = this.#readIndex({ kind: 'read-index', index: index.id, types: own.types });
    return { kind: 'plan', plan, keys: index.keys, gate: side.gate };
  }

  /**
   * An outer join is not the sum of its joins with the index and with the writes. So the right rows under the left's keys
   * are fetched by an inner join first, and the outer join arranges those.
   */
  #outerJoin(join: Plan & { kind: 'outer-join' }): Plan {
    const left = this.#unindexed(join.left);
    const lacking = join.right.kind === 'index' ? this.#lacking(join.right.index) : undefined;
    if (lacking === undefined || left.kind === 'index' || join.matching.type === 'full')
      return { ...join, left, right: this.#unindexed(join.right) };
    const binding = this.#nextBinding--;
    const rows: Plan = { kind: 'get', binding, types: left.plan.types };
    const keyTypes = left.keys.map(({ type }) => type);
    const program = { maps: [], filters: [], outputs: left.keys };
    const { types } = lacking.own;
    const fetched = this.#join({
      kind: 'join',
      left: distinctKeys({ kind: 'map', input: rows, program, types: keyTypes }),
      right: { kind: 'index', index: lacking.index.id },
      program: projection(
        [...keyTypes, ...types],
        [...types.keys()].map((column) => keyTypes.length + column),
      ),
      types,
    });
    const right: JoinInput = { kind: 'plan', plan: fetched, keys: lacking.index.keys, gate: join.right.gate };
    const body = { ...join, left: { ...left, plan: rows }, right };
    return { kind: 'let', bindings: [{ binding, value: left.plan }], body, types: join.types };
  }

  #join(join: Plan & { kind: 'join' }): Plan {
    const { types } = join;
    for (const [name, otherName] of [
      ['right', 'left'],
      ['left', 'right'],
    ] as const) {
      const [side, other] = [join[name], join[otherName]];
      const lacking = side.kind === 'index' ? this.#lacking(side.index) : undefined;
      if (lacking === undefined) continue;
      const { index, own } = lacking;
      if (other.kind === 'index') return this.#join({ ...join, [name]: this.#unindexed(side) });
      const binding = this.#nextBinding--;
      const shared = { ...join, [otherName]: { ...other, plan: { kind: 'get', binding, types: other.plan.types } } };
      const body = sum([shared, { ...shared, [name]: { kind: 'plan', plan: own, keys: index.keys } }], types);
      return { kind: 'let', bindings: [{ binding, value: other.plan }], body, types };
    }
    return join;
  }
}
