// Runs a read from a template, which needs no planning and no dataflow. In any unusual case the template declines, and
// the query is planned and run as a job, with the same result.
import type { Index, Table } from '../../catalog/objects.ts';
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { compileMap, mapBatch, type MapLoop } from '../../expr/codegen/programs.ts';
import { column, literal } from '../../expr/scalar.ts';
import type { BoundQuery } from '../../plan/bind/statement.ts';
import { isVolatileCall } from '../../plan/logical/scalars.ts';
import { fits } from '../../plan/lower/read.ts';
import { type Template, templateOf } from '../../plan/template.ts';
import type { PeekPlan } from '../../protocol/peeks.ts';
import { Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { RowCodec } from '../../repr/row.ts';
import { BOOL } from '../../repr/type.ts';
import type { Clusters } from '../compute/clusters.ts';
import type { StatementContext } from './context.ts';

let nextPlanNumber = 1;
const scratch = new BatchBuilder();

class TemplateRunner {
  readonly template: Template;
  readonly #codec: RowCodec;
  readonly #peekPlan: PeekPlan | undefined;
  readonly #blanks: readonly null[];
  #loop: MapLoop | undefined;

  constructor(template: Template) {
    const { inputs, lookup, program, types, order } = template;
    const inputTypes = inputs.map(({ type }) => type);
    this.template = template;
    this.#codec = new RowCodec([...inputTypes, ...(lookup?.index.keys ?? []).map(({ type }) => type)]);
    this.#blanks = Array<null>(lookup?.width ?? 0).fill(null);
    this.#peekPlan = lookup && {
      kind: 'peek-plan',
      number: nextPlanNumber++,
      index: lookup.index.id,
      inputTypes,
      program,
      types,
      order,
    };
  }

  /** Computes the rows of a template that reads no relation. */
  evaluate(inputs: readonly Datum[]): Batch[] {
    this.#loop ??= compileMap(
      this.template.inputs.map(({ type }) => type),
      this.template.program,
    );
    return mapBatch(this.#loop, this.#pack(inputs));
  }

  /**
   * Peeks at the transaction's time and adds to its footprint, but does not see its writes. Gives undefined to decline.
   */
  async lookUp(context: StatementContext, clusters: Clusters, inputs: readonly Datum[]): Promise<Batch[] | undefined> {
    const { timeline, transaction, interrupts, settings } = context;
    const [{ lookup }, plan] = [this.template, this.#peekPlan];
    if (lookup === undefined || plan === undefined || settings.get('cluster_replica') !== '') return undefined;
    const { index, width } = lookup;
    const controller = clusters.find(index.clusterId);
    const job = controller?.jobs.get(index.id)?.options;
    const links = controller?.linksToPeek(index.id) ?? [];
    if (!controller || !job || links.length === 0) return undefined;
    if (job.asOf > (transaction.time ?? timeline.time) || job.plan.types.length !== width) return undefined;
    const row = [...this.#blanks, ...inputs];
    const key = lookup.keys.map((operand) => evaluate(operand, row));
    if (!key.every((value, i) => fits(value, index.keys[i].type))) return undefined;

    const packed = this.#pack([...inputs, ...key]).encode();
    const peeked = await interrupts.wait(controller.peeks.ask(links, plan, transaction.takeSnapshot(), packed));
    if (peeked?.batch === undefined || peeked.batch.length > settings.resultBytesMax / 1000) return undefined;
    transaction.footprint.addKey(context.catalog, index, peeked.keyHash);
    return [Batch.decode(peeked.batch)];
  }

  #pack(row: readonly Datum[]): Batch {
    if (scratch.full) scratch.take();
    scratch.truncate(0);
    this.#codec.pack(row, 1, scratch);
    return scratch.peek();
  }
}

/** Each bound query's runner, or null if it has no template. A change of catalog or cluster gives a new binding. */
const runners = new WeakMap<BoundQuery, TemplateRunner | null>();
const ranOnce = new WeakSet<BoundQuery>();
const keyProbes = new WeakMap<Index, TemplateRunner>();

export function runnerOf(
  { catalog, names, settings }: StatementContext,
  bound: BoundQuery,
): TemplateRunner | undefined {
  const known = runners.get(bound);
  if (known !== undefined) return known ?? undefined;
  // Folding constants once is faster than generating code for them, so a template is made only at the second run.
  if (bound.collections.size === 0 && !ranOnce.has(bound)) return void ranOnce.add(bound);
  const clusterId = names.findCluster(settings.get('cluster'))?.id;
  const template = templateOf(bound, (id) => catalog.indexesOn(id).filter((index) => index.clusterId === clusterId));
  const runner = template && new TemplateRunner(template);
  runners.set(bound, runner ?? null);
  return runner;
}

export function inputsOf(
  { template }: TemplateRunner,
  { transaction }: StatementContext,
  parameters: readonly Datum[],
): Datum[] {
  return template.inputs.map((input) => {
    if (input.kind === 'parameter') return parameters[input.index];
    return isVolatileCall(input) ? evaluate(input) : 1000 * transaction.now;
  });
}

/** A runner whose inputs are a key of the index. It gives one row for each row of the table that has the key. */
export function keyProbeOf(table: Table, index: Index): TemplateRunner {
  const width = table.columns.length;
  let runner = keyProbes.get(index);
  if (runner?.template.lookup?.width === width) return runner;
  const keys = index.keys.map(({ type }, i) => column(width + i, type));
  const program = { maps: [], filters: [], outputs: [literal(true, BOOL)] };
  runner = new TemplateRunner({ inputs: keys, program, types: [BOOL], order: [], lookup: { index, width, keys } });
  keyProbes.set(index, runner);
  return runner;
}
