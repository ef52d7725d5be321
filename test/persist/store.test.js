import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import test from 'ava';
import { openBackend } from '#engine/persist/backend';
import { decodeParts } from '#engine/persist/parts';
import { Store } from '#engine/persist/store';
import { Batch, BatchBuilder } from '#engine/repr/batch';
import { RowCodec } from '#engine/repr/row';
import { TEXT } from '#engine/repr/type';
import { eventually, temporaryFolder } from '../support/engine.js';

const codec = new RowCodec([TEXT]);

async function open(t, folder, since = () => Infinity) {
  const store = await Store.open(await openBackend({ dataDir: folder }), {
    wantCommit: () => {},
    holdOn: () => Math.min(since(), store.time),
    isLogged: () => true,
    onError: (error) => t.fail(error.stack),
  });
  t.teardown(() => store.close());
  return store;
}

async function commit(store, changes, entries = []) {
  const out = new BatchBuilder();
  for (const [text, diff] of changes) codec.pack([text], diff, out);
  const time = store.time + 1;
  const record = {
    time,
    entries,
    segments: [],
    since: [],
    appends: [{ collection: 'c', time, batch: out.take().encode() }],
    dropped: [],
  };
  await store.write(record);
  store.apply(record);
}

async function rowsOf(store, { stored: [{ blobs, parts }], release }, time = Infinity) {
  const all = [...parts];
  for (const blob of blobs) all.push(...decodeParts(blob, await store.blobs.read(blob.key)));
  release();
  const counts = new Map();
  for (const batch of all.filter((part) => part.time <= time).map((part) => Batch.decode(part.batch))) {
    for (let i = 0; i < batch.length; i++) {
      const [text] = codec.unpack(batch, i);
      counts.set(text, (counts.get(text) ?? 0) + batch.diffs[i]);
    }
  }
  return [...counts]
    .flatMap(([text, count]) => (count === 0 ? [] : [`${text.trim()}×${count}`]))
    .sort((a, b) => a.localeCompare(b));
}

async function threeCommits(t) {
  const folder = temporaryFolder();
  const store = await open(t, folder);
  const ends = [];
  for (const text of ['a', 'b', 'c']) {
    await commit(store, [[text, 1]], [['last', text]]);
    ends.push(statSync(join(folder, 'log')).size);
  }
  await store.close();
  return { folder, log: join(folder, 'log'), ends };
}

/** Rewrites the same 500 rows of a kilobyte each. */
async function rewrite(store, version) {
  const rows = (which, diff) => Array.from({ length: 500 }, (_, i) => [`${i}.${which}`.padEnd(1000), diff]);
  await commit(store, [...(version > 0 ? rows(version - 1, -1) : []), ...rows(version, 1)]);
}

/** Reads the collection once the flush in the background has put some of it in a blob. */
function readFlushed(store) {
  return eventually(() => {
    const read = store.relations.read('c');
    if (read.stored[0].blobs.length > 0) return read;
    read.release();
    throw new Error('not flushed yet');
  });
}

const rewritten = (version) =>
  Array.from({ length: 500 }, (_, i) => `${i}.${version}×1`).sort((a, b) => a.localeCompare(b));

test('a log that is cut anywhere in its last record loses only that record, and goes on', async (t) => {
  const { folder, log, ends } = await threeCommits(t);
  const whole = readFileSync(log);
  for (let length = ends[1]; length < ends[2]; length += 7) {
    writeFileSync(log, whole);
    truncateSync(log, length);
    const store = await open(t, folder);
    t.is(store.entries.get('last'), 'b');
    await commit(store, [['d', 1]]);
    await store.close();
    const reopened = await open(t, folder);
    t.deepEqual(await rowsOf(reopened, reopened.relations.read('c')), ['a×1', 'b×1', 'd×1']);
    await reopened.close();
  }
});

test('zeros after the last record are a torn write too', async (t) => {
  const { folder, log } = await threeCommits(t);
  appendFileSync(log, Buffer.alloc(4096));
  t.is((await open(t, folder)).entries.get('last'), 'c');
});

test('a changed byte before the last record stops the opening, names the file and changes nothing', async (t) => {
  const { folder, log, ends } = await threeCommits(t);
  const whole = readFileSync(log);
  for (let at = 0; at < ends[1]; at += 3) {
    const damaged = Buffer.from(whole);
    damaged[at] ^= 0x40;
    writeFileSync(log, damaged);
    await t.throwsAsync(open(t, folder), { message: new RegExp(`^${log} is damaged at byte \\d+$`) });
    t.true(readFileSync(log).equals(damaged));
  }
});

test('a newer format is refused', async (t) => {
  const { folder, log } = await threeCommits(t);
  const bytes = readFileSync(log);
  bytes.writeUInt32LE(2, 4);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 16)), 16);
  writeFileSync(log, bytes);
  await t.throwsAsync(open(t, folder), { message: /log has storage format 2/ });
});

test('under updates to the same rows the folder stops growing, and a lease keeps what it reads', async (t) => {
  const folder = temporaryFolder();
  const store = await open(t, folder);
  for (let version = 0; version < 10; version++) await rewrite(store, version);
  const leased = await readFlushed(store);
  for (let version = 10; version < 100; version++) await rewrite(store, version);
  t.true(leased.stored[0].blobs.length > 0);
  t.deepEqual(await rowsOf(store, leased), rewritten(9));

  // 100 MB were written. The log holds up to 16, and the last checkpoint as much again until the next.
  const bytesIn = (path) => readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
  let version = 100;
  await eventually(async () => {
    await rewrite(store, version++);
    if (bytesIn(folder) + bytesIn(join(folder, 'blobs')) > 20 << 20) throw new Error('not compacted yet');
  });
  await store.close();
  const reopened = await open(t, folder);
  t.deepEqual(await rowsOf(reopened, reopened.relations.read('c')), rewritten(version - 1));
});

test('history is kept back to since', async (t) => {
  const store = await open(t, temporaryFolder(), () => 5);
  for (let version = 0; version < 40; version++) await rewrite(store, version);
  for (const time of [5, 6, 23]) t.deepEqual(await rowsOf(store, store.relations.read('c'), time), rewritten(time - 1));
});

test('a missing blob stops the opening', async (t) => {
  const folder = temporaryFolder();
  const store = await open(t, folder, () => 0);
  for (let version = 0; version < 25; version++) await rewrite(store, version);
  const [{ key: first }] = (await readFlushed(store)).stored[0].blobs;
  await store.checkpoint();
  await store.close();
  rmSync(join(folder, 'blobs', first));
  await t.throwsAsync(open(t, folder), { message: `${join(folder, 'blobs', first)} is missing` });
});

test('spooled updates count from their commit on, and leave no blob if there is none', async (t) => {
  const folder = temporaryFolder();
  const store = await open(t, folder);
  await commit(store, [['before', 1]]);
  const [kept, abandoned] = [store.spool('c'), store.spool('c')];
  const out = new BatchBuilder();
  codec.pack(['large'.padEnd(9 << 20), 1], 1, out);
  const batch = out.take().encode();
  for (const spool of [kept, abandoned]) await spool.add(batch);
  const record = {
    time: 2,
    entries: [],
    appends: [],
    segments: [['c', kept.segments.map((segment) => ({ ...segment, time: 2 }))]],
    since: [],
    dropped: [],
  };
  await store.write(record);
  store.apply(record);
  kept.release();
  await store.close();

  const reopened = await open(t, folder);
  t.deepEqual(await rowsOf(reopened, reopened.relations.read('c'), 1), ['before×1']);
  t.deepEqual(await rowsOf(reopened, reopened.relations.read('c'), 2), ['before×1', 'large×1']);
  t.is(readdirSync(join(folder, 'blobs')).length, 1);
});
