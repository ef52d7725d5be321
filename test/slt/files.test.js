import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { findFiles } from './files.js';
import { describeFailure, runFile } from './run.js';

const root = fileURLToPath(new URL('../sql', import.meta.url));

// With indexed views, each query runs both on its own and as a view.
for (const path of findFiles(root)) {
  const name = relative(root, path);
  test.serial(name, async (t) => {
    const { failures } = await runFile(path, { indexedViews: true, exactErrors: true });
    const descriptions = failures.map((failure) => describeFailure(name, failure));
    t.deepEqual(descriptions, []);
  });
}
