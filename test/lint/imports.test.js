import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import test from 'ava';
import { ROOMS } from '../../lint/rooms.js';

function lint(root) {
  const { status, stderr } = spawnSync(process.execPath, ['lint/main.js', root], { encoding: 'utf8' });
  return { status, faults: stderr.split('\n').filter(Boolean) };
}

function lintTree(t, files) {
  const root = mkdtempSync(join(tmpdir(), 'freshet-lint-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries({ 'engine/a.ts': '', 'operator/a.ts': '', 'cli/a.ts': '', ...files })) {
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
})) {
  test(`a cycle that crosses folders is refused when a ${form} import closes it`, (t) => {
    for (const top of ['engine', 'operator', 'cli']) {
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
  const files = { 'engine/a.ts': "import { b } from './b.ts';", 'engine/b.ts': "import { a } from './a.ts';" };
  t.deepEqual(lintTree(t, files), { status: 0, faults: [] });
});

test('the architecture page lists the rooms in the order that is enforced', (t) => {
  const [, section] = readFileSync('docs/architecture.md', 'utf8').split("## The coordinator's rooms");
  const rows = section.split('\n## ')[0].matchAll(/^\| `(\w+)` \|/gm);
  t.deepEqual(
    Array.from(rows, ([, room]) => room),
    ROOMS,
  );
});
