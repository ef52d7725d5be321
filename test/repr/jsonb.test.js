import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { formatJsonb } from '#engine/repr/jsonb/forms';
import { findField, itemOf } from '#engine/repr/jsonb/layout';
import { parseJsonb } from '#engine/repr/jsonb/parse';
import { JSON_DEPTH_MAX } from '#engine/repr/limits';
import { jsonDocuments } from './arbitraries.js';

function parse(text) {
  const bytes = Buffer.from(text);
  return parseJsonb(bytes, 0, bytes.length);
}

test('a document means what it means to JSON.parse', (t) => {
  const property = fc.property(jsonDocuments, (document) => {
    assert.deepEqual(JSON.parse(formatJsonb(parse(JSON.stringify(document, null, 1)))), document);
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

test('each field is found, whatever the width of the offsets', (t) => {
  for (const count of [1, 20, 300, 9000]) {
    const entries = Array.from({ length: count }, (_, i) => [`key ${(i * 7919) % count}`, [i]]);
    const object = parse(JSON.stringify(Object.fromEntries(entries)));
    const found = entries.map(([key]) => [
      key,
      JSON.parse(formatJsonb(itemOf(object, findField(object, Buffer.from(key))))),
    ]);
    t.deepEqual(found, entries);
    t.is(findField(object, Buffer.from('key')), -1);
  }
});

test('equal documents have equal bytes', (t) => {
  t.deepEqual(parse('{"b": 0, "a": [1.50, 1e2, -0], "b": "\\u00e9"}'), parse('{"a":[1.5,100,0],"b":"é"}'));
});

test('only the given part of the input is read', (t) => {
  t.is(formatJsonb(parseJsonb(Buffer.from('[123456]'), 2, 5)), '234');
  t.throws(() => parseJsonb(Buffer.from('"abc"'), 0, 4), { code: '22P02' });
});

test('bad UTF-8 and deep nesting are refused', (t) => {
  t.throws(() => parseJsonb(Buffer.of(0x22, 0xc3, 0x22), 0, 3), { code: '22021' });
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  t.is(formatJsonb(parse(nested(JSON_DEPTH_MAX))), nested(JSON_DEPTH_MAX));
  t.throws(() => parse(nested(JSON_DEPTH_MAX + 1)), { code: '54000' });
});
