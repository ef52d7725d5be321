import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import test from 'ava';
import { LAYERS } from '../../lint/layers.js';
import { ROOMS } from '../../lint/rooms.js';

function lint(root) {
  const { status, stderr } = spawnSync(process.execPath, ['lint/main.js', root], { encoding: 'utf8' });
  return { status, faults: stderr.split('\n').filter(Boolean) };
}

function lintTree(t, files) {
  const root = mkdtempSync(join(tmpdir(), 'freshet-lint-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  for (const top of ['engine', 'operator', 'cli']) mkdirSync(join(root, top));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return lint(root);
}

test('the project keeps to its rules about imports', (t) => {
  t.deepEqual(lint('.'), { status: 0, faults: [] });
});

test('a room may import an earlier room, and not a later one or the wiring', (t) => {
  const result = lintTree(t, {
    'engine/coordinator/coordinator.ts': '',
    'engine/coordinator/ddl/b.ts': '',
    'engine/coordinator/session/a.ts': "import { b } from '../ddl/b.ts';",
    'engine/coordinator/ddl/c.ts': "import type {\n  A,\n} from '../session/a.ts';",
    'engine/coordinator/startup/d.ts': "import { wire } from '../coordinator.ts';",
  });
  t.deepEqual(result, {
    status: 1,
    faults: [
      'engine/coordinator/ddl/c.ts imports engine/coordinator/session/a.ts, but ddl may import only the rooms before it',
      'engine/coordinator/startup/d.ts imports engine/coordinator/coordinator.ts, but startup may import only the rooms before it',
    ],
  });
});

test('the coordinator has no loose file but its wiring, and no unlisted room', (t) => {
  const { status, faults } = lintTree(t, {
    'engine/coordinator/coordinator.ts': '',
    'engine/coordinator/attic/box.ts': '',
    'engine/coordinator/services.ts': '',
  });
  t.is(status, 1);
  t.deepEqual(
    faults.map((fault) => fault.split(' ')[0]),
    ['engine/coordinator/attic/box.ts', 'engine/coordinator/services.ts'],
  );
});

for (const [form, statement] of Object.entries({
  value: "import { a } from '../a.ts';",
  type: "import type { A } from '../a.ts';",
  dynamic: "const { a } = await import('../a.ts');",
  're-export': "export { a } from '../a.ts';",
  bare: "import '../a.ts';",
  'inline type': "export type A = import('../a.ts').A;",
  'double-quoted': 'import { a } from "../a.ts";',
  'template-literal': 'await import(`../a.ts`);',
  '.js': "export { a } from '../a.js';",
  roundabout: "export type { A } from './../inner/../a.ts';",
})) {
  test(`a cycle that crosses folders is refused, whatever import closes it: ${form}`, (t) => {
    for (const top of ['engine/persist', 'operator', 'cli']) {
      const { status, faults } = lintTree(t, {
        [`${top}/a.ts`]: "import { b } from './b.ts';",
        [`${top}/b.ts`]: "import { c } from './inner/c.ts';",
        [`${top}/inner/c.ts`]: statement,
      });
      t.is(status, 1);
      t.is(
        faults[0],
        `an import cycle crosses folders: ${top}/b.ts -> ${top}/inner/c.ts -> ${top}/a.ts -> ${top}/b.ts`,
      );
    }
  });
}

test('a cycle within one folder is allowed', (t) => {
  const files = { 'cli/a.ts': "import { b } from './b.ts';", 'cli/b.ts': "import { a } from './a.ts';" };
  t.deepEqual(lintTree(t, files), { status: 0, faults: [] });
});

test('a layer may import an earlier layer, and not a later one, however the import is written', (t) => {
  const { faults } = lintTree(t, {
    'engine/timing/clock.ts': '',
    'engine/coordinator/compute/jobs.ts': "import '../../timing/clock.ts';",
    'engine/repr/a.ts': "export type S = import('../coordinator/compute/jobs.ts').Jobs;",
    'engine/repr/b.ts': "export type { Jobs } from './../coordinator/compute/jobs.ts';",
    'engine/utils/c.ts': '',
  });
  t.deepEqual(faults, [
    'engine/repr/a.ts imports engine/coordinator/compute/jobs.ts, but repr may import only the layers before it',
    'engine/repr/b.ts imports engine/coordinator/compute/jobs.ts, but repr may import only the layers before it',
    'engine/utils/c.ts is in none of the layers that lint/layers.js lists',
  ]);
});

test('only the command line imports both the engine and the operator', (t) => {
  const { faults } = lintTree(t, {
    'cli/main.ts': "import '../engine/timing/clock.ts'; import '../operator/api.ts';",
    'engine/timing/clock.ts': '',
    'engine/server/a.ts': "import '../../operator/api.ts';",
    'operator/api.ts': '',
    'operator/kube/b.ts': "export type C = import('../../engine/timing/clock.ts').Clock; import '../../cli/main.ts';",
  });
  t.deepEqual(faults.sort(), [
    'engine/server/a.ts imports operator/api.ts, but engine/ may not import operator/',
    'operator/kube/b.ts imports cli/main.ts, but operator/ may not import cli/',
    'operator/kube/b.ts imports engine/timing/clock.ts, but operator/ may not import engine/',
  ]);
});

test('an import that cannot be followed to a source file is refused', (t) => {
  const result = lintTree(t, {
    'cli/a.ts': "import './missing.ts'; import 'node:fs'; import 'pg';",
    'cli/b.ts': "import '#engine/timing/clock';",
    'cli/c.ts': 'export const load = (name: string) => import(`./${name}.ts`);',
  });
  t.deepEqual(result, {
    status: 1,
    faults: [
      'cli/a.ts imports ./missing.ts, which is not a source file',
      'cli/b.ts imports #engine/timing/clock, but must use a relative path',
      'cli/c.ts has an import() whose path is not a literal',
    ],
  });
});

test('a comment or a string is not an import, and a template literal in import() is one', (t) => {
  const { faults } = lintTree(t, {
    'engine/coordinator/session/session.ts': '',
    'engine/coordinator/ddl/comment.ts': "// Never import from '../session/session.ts' here.",
    'engine/coordinator/ddl/string.ts': `export const text = "import('../session/session.ts')";`,
    'engine/coordinator/ddl/drop.ts': 'export const load = () => import(`../session/session.ts`);',
  });
  t.deepEqual(faults, [
    'engine/coordinator/ddl/drop.ts imports engine/coordinator/session/session.ts, but ddl may import only the rooms before it',
  ]);
});

test('the architecture page lists the layers and the rooms in the orders that are enforced', (t) => {
  const foldersUnder = (heading) => {
    const [, section] = readFileSync('docs/architecture.md', 'utf8').split(`## ${heading}`);
    return Array.from(section.split('\n## ')[0].matchAll(/^\| `(\w+)` \|/gm), ([, folder]) => folder);
  };
  t.deepEqual(foldersUnder('Layers'), LAYERS);
  t.deepEqual(foldersUnder("The coordinator's rooms"), ROOMS);
});
