// npm run bench -- [NAME…]
import { cpus } from 'node:os';
import { copy } from './copy.js';
import { joinAggregate } from './join-aggregate/compare.js';
import { scaling } from './scaling.js';

const BENCHMARKS = { 'join-aggregate': joinAggregate, scaling, copy };

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. They are: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`);
for (const name of names) {
  console.log(`\n${name}`);
  await BENCHMARKS[name]();
}
