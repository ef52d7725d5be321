// The real catalog, planner, operators and output writers with no log and no network between them.
import { Catalog } from '#engine/catalog/catalog';
import { Names } from '#engine/catalog/names';
import { readsOf } from '#engine/coordinator/compute/plan-reads';
import { defineItem } from '#engine/coordinator/definitions/define';
import { RowCounts } from '#engine/dataflow/state/row-counts';
import { buildJob } from '#engine/replica/build';
import { Team } from '#engine/replica/workers/team';
import { Batch, BatchBuilder } from '#engine/repr/batch';
import { RowCodec } from '#engine/repr/row';
import { parse } from '#engine/sql/parser';

export class Pipeline {
  #catalog = new Catalog();
  #names = new Names(this.#catalog, { database: 'bench', searchPath: ['public'] });
  /** In order of creation, so each comes after the indexes that it reads. */
  #jobs = new Map();
  #codecs = new Map();
  #views = new Map();
  #compacted = new Map();
  #time = 1;
  #team;
  #options;

  /**
   * Takes CREATE TABLE, CREATE INDEX and CREATE MATERIALIZED VIEW statements. Each object's id is its name. With `appendOnly`,
   * the tables stand for sources that never retract. Unless `startsEmpty`, the first step is the caller's, and hydrates.
   */
  constructor(sql, { workers = 1, appendOnly = false, keepsOutput = true, startsEmpty = true } = {}) {
    this.#options = { appendOnly, keepsOutput };
    if (workers > 1) this.#team = new Team(workers, { workers, limitBytes: Infinity }, () => {});
    this.#catalog.put({ kind: 'database', id: 'database', name: 'bench' });
    this.#catalog.put({ kind: 'schema', id: 'schema', name: 'public', databaseId: 'database' });
    for (const statement of parse(sql)) this.#define(statement);
    if (startsEmpty) this.step({});
  }

  /** Packs `[row, diff]` pairs for a table. */
  pack(table, changes) {
    const out = new BatchBuilder();
    for (const [row, diff] of changes) this.#codecs.get(table).pack(row, diff, out);
    return out.take();
  }

  /** Takes a batch, or a list of them, for each changed table, and brings every index and view up to date. */
  step(batches) {
    const time = this.#time++;
    for (const job of this.#jobs.values()) {
      for (const { relation } of job.imports)
        for (const batch of [batches[relation] ?? []].flat()) job.dataflow.feed(relation, time, batch);
      while (job.nextTime <= time) job.work(Infinity);
      job.writer.confirm?.(time);
      job.writer.journal?.advanceDurable(time);
    }
    for (const job of this.#jobs.values()) {
      job.writer.index?.forget(time);
      if (job.writer.index) job.shares?.forget(time);
    }
  }

  /** The size of the state of all the operators. */
  get bytes() {
    return [...this.#jobs.values()].reduce(
      (sum, job) => sum + job.dataflow.statistics.reduce((own, { bytes }) => own + bytes, 0),
      0,
    );
  }

  close() {
    this.#team?.close();
  }

  /** All that a view has written since `compact`, and the types of its columns. */
  changes(view) {
    return [
      this.#views.get(view).map((batch) => Batch.decode(batch)),
      this.#catalog.find(view).columns.map(({ type }) => type),
    ];
  }

  /** Sums what a view has written so far, as storage would, so that it does not count as the dataflow's memory. */
  compact(view) {
    const counts = this.#compacted.get(view) ?? new RowCounts();
    this.#compacted.set(view, counts);
    for (const batch of this.#views.get(view).splice(0)) counts.addBatch(Batch.decode(batch));
    return counts;
  }

  rows(view) {
    const codec = this.#codecs.get(view);
    const counts = this.compact(view);
    return [...counts.batches()].flatMap((batch) =>
      Array.from({ length: batch.length }, (_, i) => codec.unpack(batch, i)),
    );
  }

  #define(statement) {
    const name = statement.name.parts?.[0] ?? statement.name;
    const catalog = this.#catalog;
    const context = { catalog: this.#names, objects: catalog, indexesOn: (id) => catalog.indexesOn(id), notice() {} };
    const { object, dataflow } = defineItem(statement, { id: name, name, schemaId: 'schema' }, context);
    catalog.put(
      object.kind === 'table' && this.#options.appendOnly ? { ...object, kind: 'source', appendOnly: true } : object,
    );
    if (object.columns) this.#codecs.set(name, new RowCodec(object.columns.map((column) => column.type)));
    if (!dataflow) return;

    const contents = [];
    this.#views.set(name, contents);
    const receive = (report) => {
      if (report.errors) throw new Error(`${name} has errors`);
      if (report.kind === 'batch' && this.#options.keepsOutput) contents.push(report.batch);
    };
    const output =
      object.kind === 'index'
        ? { kind: 'index', keys: object.keys }
        : { kind: 'view', frontier: this.#time - 1, history: { latest: 0, deferred: [] } };
    const imports = Array.from(readsOf(dataflow.plan).relations, (relation) => ({ relation }));
    const description = { id: name, plan: dataflow.plan, asOf: this.#time, imports, output };
    const job = buildJob(description, {
      indexOf: (id) => this.#jobs.get(id).writer.index,
      send: receive,
      team: this.#team,
    });
    for (const id of job.dataflow.indexes.keys()) this.#jobs.get(id).writer.followers.add(job.dataflow);
    this.#jobs.set(name, job);
  }
}
