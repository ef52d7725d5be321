import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';

/** A file of the public test data, which lies beside the checkout if it is there at all. */
export const conformance = (path) => fileURLToPath(new URL(`../../../shared/conformance/${path}`, import.meta.url));

/** Declares a test that needs a folder of that data. Without the folder it is skipped, and its title says why. */
export function testWithData(folder, title, implementation) {
  if (existsSync(conformance(folder))) test(title, implementation);
  else test.skip(`${title} (there is no ../shared/conformance/${folder})`, implementation);
}
