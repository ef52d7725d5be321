import test from 'ava';
import { JsonTemplate } from '#engine/connectors/formats/json-template';
import { BatchBuilder } from '#engine/repr/batch';
import { parseJsonb } from '#engine/repr/jsonb/parse';
import { seeded } from '../support/random.js';

const VALUES = [
  ...'0 -0 7 -12 0.5 -1.250 100 1e3 1E-2 123456789012345 1234567890123456789 0.0000000000000001 true false null'.split(
    ' ',
  ),
  '3.2e-157',
  '-1.7976931348623157e308',
  '9'.repeat(200),
  '""',
  '"a,b}"',
  '"é"',
  '"\\"\\\\"',
  '"\\u00e9"',
  `"${'x'.repeat(240)}"`,
  '[]',
  '[1, {"b": "]", "a": []}]',
  '{ }',
];
const NOISE = '"\\{}[],:.-+0e1 \n\0é'.split('');

function packed(pack) {
  try {
    return Buffer.from(pack()).toString('hex');
  } catch {
    return 'an error';
  }
}

test('a template packs a document as the parser does, or declines it', (t) => {
  const random = seeded(1);
  const out = new BatchBuilder();
  let served = 0;
  for (let shape = 0; shape < 300; shape++) {
    const template = new JsonTemplate();
    const space = random.pick(['', ' ', '\n\t']);
    const keys = Array.from({ length: 1 + random.below(5) }, () =>
      random.pick(['', 'a', 'B', 'ab', 'b', 'id', 'é', 'a\\n', 'z z']),
    );
    for (let i = 0; i < 60; i++) {
      const characters = Array.from(
        `{${space}${keys.map((key) => `"${key}":${space}${random.pick(VALUES)}`).join(`,${space}`)}${space}}`,
      );
      if (random.chance(0.3))
        characters.splice(random.below(characters.length + 1), random.below(2), random.pick([...NOISE, '']));
      const bytes = Buffer.from(`1${characters.join('')}1}`);
      const [start, end] = [1, bytes.length - 2];
      const packedEnd = template.pack(bytes, start, end, out, 3);
      if (packedEnd < 0) continue;
      served++;
      t.is(
        out.memory.bytes.toString('hex', 3, packedEnd),
        packed(() => parseJsonb(bytes, start, end)),
        bytes.toString(),
      );
    }
  }
  t.true(served > 3000);
});
