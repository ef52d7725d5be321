// The runner must fail what is wrong, or no other file means anything.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { temporaryFolder } from '../support/engine.js';
import { runFile } from './run.js';

function fileOf(...records) {
  const path = join(temporaryFolder(), 'case.slt');
  writeFileSync(path, `${records.join('\n\n')}\n`);
  return path;
}

test.serial('only right answers pass, and only queries with rows count', async (t) => {
  const right = [
    'query I\nVALUES (1), (2)\n----\n2\n1',
    "query TRB\nSELECT '', 0.5::float8, true\n----\n(empty)\n0.500\ntrue",
    'query I valuesort\nVALUES (2), (1)\n----\n2 values hashing to 6ddb4095eb719e2a9f0a3f95677d24e0',
    'skipif postgresql\nquery I\nSELECT 1\n----\n2',
    'query error 22012 division\nSELECT 1 / 0',
  ];
  const wrong = [
    'query I\nVALUES (1), (2) ORDER BY 1\n----\n2\n1',
    'query I\nVALUES (1), (1)\n----\n1',
    'query I colnames\nSELECT 1 AS a\n----\nb\n1',
    'query error 22003\nSELECT 1 / 0',
    'statement error\nSELECT 1',
    'statement ok\nSELECT 1 / 0',
  ];
  const { queries, passed, failures } = await runFile(fileOf(...right, ...wrong), { exactErrors: true });
  t.deepEqual([queries, passed], [6, 3]);
  const failed = failures.map(({ sql }) => sql);
  t.deepEqual(
    failed,
    wrong.map((record) => record.split('\n')[1]),
  );
});

test.serial('rewriting replaces only the wrong results', async (t) => {
  const kept = ['mode cockroach', '# A comment.\nquery I\nVALUES (1), (2)\n----\n2\n1'];
  const path = fileOf(...kept, "query IT\nSELECT 1, 'a b'\n----\n9  x\n8  y", 'query I\nSELECT 3');
  await runFile(path, { rewrite: true });
  const rewritten = [...kept, "query IT\nSELECT 1, 'a b'\n----\n1  a␠b", 'query I\nSELECT 3\n----\n3'];
  t.is(readFileSync(path, 'utf8'), `${rewritten.join('\n\n')}\n`);
});
