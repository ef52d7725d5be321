import test from 'ava';
import { Arrangement } from '#engine/dataflow/state/arrangement';
import { OrderedRows } from '#engine/dataflow/state/ordered-rows';
import { RowCounts } from '#engine/dataflow/state/row-counts';
import { BatchBuilder } from '#engine/repr/batch';
import { compareBytes, Memory } from '#engine/repr/memory';
import { seeded } from '../support/random.js';

const rowOf = (text) => [new Memory(Buffer.from(text)), 0, text.length];
const textAt = (arena, address) =>
  arena.memory(address).bytes.toString('utf8', arena.start(address), arena.end(address));

function batchOf(changes) {
  const out = new BatchBuilder();
  for (const [text, diff] of changes) out.addRow(...rowOf(text), diff);
  return out.take();
}

function add(model, key, diff) {
  const count = (model.get(key) ?? 0) + diff;
  if (count === 0) model.delete(key);
  else model.set(key, count);
}

test('RowCounts equals a Map, for rows from empty to larger than a page', (t) => {
  const random = seeded(1);
  const [counts, model] = [new RowCounts(), new Map()];
  for (let i = 0; i < 30_000; i++) {
    const number = random.below(1500);
    const text = number === 0 ? '' : `${number}`.padEnd(number % 500 === 0 ? 1_200_000 : number % 300, 'x');
    const diff = model.has(text) && random.chance(0.6) ? -model.get(text) : random.pick([-1, 1, 2]);
    counts.add(...rowOf(text), diff);
    add(model, text, diff);
  }
  const found = new Map();
  for (const { memory, offsets, diffs, length } of counts.drain()) {
    for (let i = 0; i < length; i++) found.set(memory.bytes.toString('utf8', offsets[i], offsets[i + 1]), diffs[i]);
  }
  t.is(found.size, model.size);
  t.true([...model].every(([text, count]) => found.get(text) === count));
  t.is(counts.size, 0);
});

test('freed records are used again', (t) => {
  const counts = new RowCounts();
  const churn = (from) => {
    for (const diff of [1, -1]) for (let i = from; i < from + 5000; i++) counts.add(...rowOf(`row ${i}`), diff);
  };
  churn(100_000);
  const { bytes } = counts;
  for (let round = 2; round < 9; round++) churn(100_000 * round);
  t.is(counts.bytes, bytes);
});

test('a shared arrangement answers for every time that it has not forgotten', (t) => {
  const random = seeded(2);
  const arrangement = new Arrangement();
  const history = [new Map()];
  let since = 0;
  for (let time = 1; time < 400; time++) {
    const model = new Map(history.at(-1));
    const changes = Array.from({ length: random.below(12) }, () => {
      const [key, value] = [`k${random.below(4)}`, `v${random.below(6)}`];
      const diff =
        model.has(`${key} ${value}`) && random.chance(0.7)
          ? -model.get(`${key} ${value}`)
          : random.pick([1, -1, 2 ** 31, -(2 ** 31)]);
      add(model, `${key} ${value}`, diff);
      return { key, value, diff };
    });
    history.push(model);
    const [keys, values] = ['key', 'value'].map((part) =>
      batchOf(changes.map((change) => [change[part], change.diff])),
    );
    arrangement.insert({ keys, values }, time);
    if (random.chance(0.2)) arrangement.forget((since += random.below(time - since + 1)));

    const asked = since + random.below(time - since + 1);
    const found = new Map();
    for (const key of ['k0', 'k1', 'k2', 'k3']) {
      for (let value = arrangement.first(...rowOf(key)); value !== 0; value = arrangement.next(value)) {
        add(found, `${key} ${textAt(arrangement.values, value)}`, arrangement.countAt(value, asked));
      }
    }
    t.deepEqual([...found].map(String).sort(), [...history[asked]].map(String).sort());
  }
  t.false(arrangement.forget(400));
  t.is(arrangement.size, history.at(-1).size);
});

test('OrderedRows equals a sorted list', (t) => {
  const random = seeded(3);
  const [rows, model] = [new OrderedRows(compareBytes), new Map()];
  let root = 0;
  for (let i = 0; i < 3000; i++) {
    const text = `${random.below(200)}`;
    const diff = model.has(text) && random.chance(0.5) ? -model.get(text) : random.pick([-1, 1, 1, 3]);
    root = rows.update(root, ...rowOf(text), diff);
    add(model, text, diff);
    const list = [...model]
      .flatMap(([each, count]) => Array(Math.max(count, 0)).fill(each))
      .sort((a, b) => (a < b ? -1 : Number(a > b)));
    t.is(rows.rank, list.filter((each) => each < text).length);

    const from = random.below(list.length + 1);
    const visited = [];
    rows.visit(root, from, from + 5, (node, copies) => visited.push(...Array(copies).fill(textAt(rows.nodes, node))));
    t.deepEqual(visited, list.slice(from, from + 5));
    if (from < list.length) t.is(textAt(rows.nodes, rows.at(root, from)), list[from]);
  }
});
