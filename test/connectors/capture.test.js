// Runs the capture against a database in memory, whose writes, stream and snapshots interleave as a seed decides.
import assert from 'node:assert/strict';
import test from 'ava';
import { captureAttempt } from '#engine/connectors/cdc/attempt';
import { Inbox } from '#engine/connectors/cdc/inbox';
import { converterOf } from '#engine/connectors/cdc/values';
import { fieldProgress } from '#engine/connectors/progress';
import { BatchBuilder } from '#engine/repr/batch';
import { RowCodec } from '#engine/repr/row';
import { INT4, NUMERIC, TEXT } from '#engine/repr/type';
import { seeded } from '../support/random.js';

const COLUMNS = [INT4, INT4, TEXT].map((type, i) => ({ name: `c${i}`, type, nullable: true, asText: false }));
const CODEC = new RowCodec(COLUMNS.map(({ type }) => type));
const TABLES = [[0], undefined].map((key, i) => ({ id: `${i}`, path: ['s', `t${i}`], columns: COLUMNS, key }));
const [KEYED, KEYLESS] = [2, 3];
const KEYS = 60;
const PAGE_ROWS = 5;

const turn = () => new Promise(setImmediate);
const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Both tables have the same rows. The one with a key is sent only the key of an old row, and no unchanged text. */
class Database {
  /** The rows after each number of changes. */
  states = [new Map(Array.from({ length: KEYS / 2 }, (_, i) => [2 * i, [2 * i, 0, `v${i}`]]))];
  log = [];

  write(random) {
    const rows = new Map(this.states.at(-1));
    const [key, other, n] = [random.below(KEYS), random.below(KEYS), this.log.length];
    const before = rows.get(key);
    const moved = before && [rows.has(other) ? key : other, n, before[2]];
    const after = before ? random.pick([undefined, [key, n, before[2]], [key, n, `w${n}`], moved]) : [key, n, `w${n}`];
    rows.delete(key);
    if (after) rows.set(after[0], after);
    this.states.push(rows);
    this.log.push({ before, after });
  }
}

/** Keeps what is committed, and checks at each commit that every whole table is as the upstream had it. */
class Store {
  position;
  marks = new Map();
  rows = new Map([KEYED, KEYLESS].map((output) => [output, new Map()]));
  resyncs = [0, 0, 0, 0];
  updates = 0;

  isWhole(output) {
    const mark = this.marks.get(output);
    return mark !== undefined && !mark.partial && !mark.isOutdated && (mark.resyncs ?? 0) === this.resyncs[output];
  }

  commit(updates, position, marks, database) {
    for (const { output, rows, errors } of updates.filter(({ output }) => this.rows.has(output))) {
      assert.ok(!errors && !marks.get(output)?.isOutdated);
      const counts = this.rows.get(output);
      for (let i = 0; i < rows.length; i++, this.updates++) {
        const row = JSON.stringify(CODEC.unpack(rows, i));
        if (counts.set(row, (counts.get(row) ?? 0) + rows.diffs[i]).get(row) === 0) counts.delete(row);
      }
    }
    this.position = position;
    for (const [output, mark] of marks) this.marks.set(output, JSON.parse(JSON.stringify(mark)));
    const expected = texts([...database.states[JSON.parse(position).at].values()]).map((row) => `${row},1`);
    for (const [output, counts] of this.rows)
      if (this.isWhole(output)) assert.deepEqual([...counts].map(String).sort(), expected);
  }

  async *stored(output) {
    const rows = new BatchBuilder();
    for (const [row, count] of this.rows.get(output)) CODEC.pack(JSON.parse(row), count, rows);
    yield { output, errors: false, rows: rows.take() };
  }
}

/** Runs a source until `isDone`, and then kills it. `onTurn` may write. Gives the keys after which chunks were asked for. */
async function run(database, store, random, onTurn, isDone) {
  const stop = new AbortController();
  const cursors = [];
  let [aside, nowMs, applied] = [[], 0, 0];
  const soon = (action) => {
    const handle = setImmediate(() => action());
    return { cancel: () => clearImmediate(handle) };
  };
  const context = {
    position: store.position,
    marks: new Map(store.marks),
    resyncs: store.resyncs,
    statistics: { messages: 0, bytes: 0 },
    signal: stop.signal,
    clock: { monotonicMs: () => nowMs, soon, after: (_, action) => soon(action) },
    report() {},
    stored: (output) => store.stored(output),
    stageAside: async (updates) => void aside.push(...updates),
    async append(updates, position, { marks, joining }) {
      if (stop.signal.aborted) return;
      store.commit([...aside.filter(({ output }) => joining.includes(output)), ...updates], position, marks, database);
      aside = aside.filter(({ output }) => !joining.includes(output));
      context.position = position;
      for (const [output, mark] of marks) context.marks.set(output, mark);
    },
  };
  const watermark = (end = database.log.length) => ({ isReached: () => applied >= end });
  const reader = {
    async define({ upstream }) {
      const columns = COLUMNS.map((column) => ({ ...column, hasText: true }));
      return { offered: { ...upstream, columns, key: ['c0'], hasOldRows: true }, layout: {}, ...watermark() };
    },
    async open({ key }) {
      await turn();
      const end = database.log.length;
      const rows = [...database.states[end].values()].sort(([a], [b]) => a - b);
      await turn();
      return {
        ...watermark(),
        contains: (at) => at <= end,
        close: async () => {},
        async *pages(after = -1) {
          if (key) cursors.push(after);
          for (const rest = rows.filter(([id]) => id > after); rest.length > 0; await turn()) {
            const page = rest.splice(0, PAGE_ROWS);
            nowMs += 1000;
            yield { rows: page, last: page.at(-1)[0] };
          }
        },
        async *rowsAt(keys) {
          yield { rows: rows.filter(([id]) => keys.some(([wanted]) => wanted === id)) };
        },
      };
    },
  };
  const session = async (_, load) => {
    const capture = await load();
    if (capture.position === undefined) await capture.begin(JSON.stringify({ at: database.log.length }));
    let sent = (applied = JSON.parse(context.position).at);
    const inbox = new Inbox({});
    const apply = ({ before, after }) => {
      const isTextSame = before && after && before[2] === after[2];
      capture.change(
        capture.tables[0],
        before && [before[0], null, null],
        isTextSame ? [after[0], after[1], undefined] : after,
        ++applied,
      );
      capture.change(capture.tables[1], before, after, applied);
    };
    const look = async () => {
      await turn();
      nowMs += 100;
      onTurn();
      for (let n = random.below(4); n > 0 && sent < database.log.length; n--) inbox.push(database.log[sent++], 1);
      if (isDone()) stop.abort();
    };
    await capture.follow({ inbox, apply, look, settledPosition: () => JSON.stringify({ at: applied }) }, reader);
  };
  const source = { connection: { type: 'postgres' }, tables: TABLES };
  await captureAttempt(source, fieldProgress('at', INT4), context, session)().catch((error) => {
    if (error.cause.name !== 'AbortError') throw error.cause;
  });
  return cursors;
}

const isCaughtUp = (database, store) => () =>
  store.isWhole(KEYED) && store.isWhole(KEYLESS) && JSON.parse(store.position).at === database.log.length;

test('through writes, kills and RESYNC, a whole table is always as the upstream had it at the position', async (t) => {
  for (let seed = 0; seed < 25; seed++) {
    const [database, store, random] = [new Database(), new Store(), seeded(seed)];
    const write = () => random.chance(0.9) && database.write(random);
    for (let kills = 0; kills < 5; kills++) {
      let turns = random.below(50);
      await run(database, store, random, write, () => turns-- <= 0);
      if (random.chance(0.3)) store.resyncs[random.pick([KEYED, KEYLESS])]++;
    }
    await run(database, store, random, () => {}, isCaughtUp(database, store));
    t.is(store.rows.get(KEYED).size, database.states.at(-1).size);
  }
});

test('a first copy resumes after its last chunk, and a later copy sends only what differs', async (t) => {
  const [database, store, random] = [new Database(), new Store(), seeded(1)];
  const quietly = (isDone) => run(database, store, random, () => {}, isDone);
  await quietly(() => store.marks.get(KEYED)?.partial?.after >= KEYS / 3);
  const { after } = store.marks.get(KEYED).partial;
  t.is((await quietly(isCaughtUp(database, store)))[0], after);

  database.states[0].set(0, [0, 1, 'unlogged']);
  store.resyncs = [1, 1, 1, 1];
  store.updates = 0;
  await quietly(isCaughtUp(database, store));
  t.is(store.updates, 4);
});

test('a numeric is taken only if it can be held exactly', (t) => {
  const convert = converterOf(NUMERIC);
  for (const text of [`0.${'0'.repeat(59)}1`, '9'.repeat(39), `-1.5${'0'.repeat(50)}`])
    t.notThrows(() => convert(text));
  for (const text of [`1.${'0'.repeat(59)}1`, `1${'0'.repeat(39)}`, `0.${'0'.repeat(50)}${'1'.repeat(40)}`])
    t.throws(() => convert(text), { message: /more than 39 digits/ });
});
