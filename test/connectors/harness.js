// Runs a source in this process, and keeps what it appends as a durable store would.
import assert from 'node:assert/strict';
import { describeSource } from '#engine/connectors/describe-source';
import { runSource } from '#engine/connectors/run-source';
import { unpackError } from '#engine/dataflow/errors';
import { formsOf } from '#engine/repr/forms';
import { RowCodec } from '#engine/repr/row';
import { parse } from '#engine/sql/parser';
import { realClock } from '#engine/timing/clock';
import { eventually } from '../support/engine.js';

export class SourceRun {
  /** For each output, by name, the rows as text with their counts. The source's own has the name ''. */
  #contents = new Map();
  #described;
  #filesRoot;
  #position;
  #marks = new Map();
  #stop;
  #running;
  errors = [];
  status;

  constructor(t, from, filesRoot) {
    this.#described = describeSource(parse(`CREATE SOURCE s FROM ${from}`)[0], { filesRoot });
    this.#filesRoot = filesRoot;
    t.teardown(() => this.stop());
    this.start();
  }

  start() {
    this.#stop = new AbortController();
    const context = {
      position: this.#position,
      marks: this.#marks,
      resyncs: [0],
      statistics: { messages: 0, bytes: 0 },
      clock: realClock,
      secrets: new Map(),
      filesRoot: this.#filesRoot,
      signal: this.#stop.signal,
      discardStaged() {},
      report: (status) => {
        this.status = status;
      },
      append: async (updates, position, { marks = [] } = {}) => {
        if (context.signal.aborted) return;
        for (const update of updates) this.#apply(update);
        for (const [output, mark] of marks) this.#marks.set(output, mark);
        this.#position = context.position = position;
      },
    };
    this.#running = runSource(this.#described.description, context);
  }

  stop() {
    this.#stop.abort();
    return this.#running;
  }

  ended() {
    return this.#running.then(() => this);
  }

  /** In the order in which they first came. */
  rows(output = '') {
    return [...(this.#contents.get(output) ?? [])].flatMap(([row, count]) => Array(count).fill(JSON.parse(row)));
  }

  /** Waits until the first column holds exactly these values. */
  gives(...values) {
    return eventually(() =>
      assert.deepEqual(
        this.rows().map(([value]) => value),
        values,
      ),
    );
  }

  stalls(pattern) {
    return eventually(() => assert.match(this.status.error, pattern));
  }

  #apply({ output, rows, errors }) {
    if (errors) return void this.errors.push(unpackError(rows, 0).message);
    const { name = '', columns } = this.#described.outputs[output];
    const types = columns.map((column) => column.type);
    const codec = new RowCodec(types);
    const counts = this.#contents.get(name) ?? new Map();
    this.#contents.set(name, counts);
    for (let i = 0; i < rows.length; i++) {
      const texts = codec
        .unpack(rows, i)
        .map((value, c) => (value === null ? null : formsOf(types[c]).formatText(value)));
      const key = JSON.stringify(texts);
      counts.set(key, (counts.get(key) ?? 0) + rows.diffs[i]);
    }
  }
}
