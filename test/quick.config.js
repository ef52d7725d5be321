// The tests of `npm test`: all that need only Node, except the long ones.
import { availableParallelism } from 'node:os';
import all from '../ava.config.js';
import long from './long.config.js';

const isLongest = (file) => /slt.files\.test\.js$/.test(file);

export default {
  ...all,
  files: [...all.files, ...long.files.map((files) => `!${files}`)],
  // The extra file uses the time in which the others wait for a process or a disk.
  concurrency: availableParallelism() + 1,
  // The longest file starts first, so that it does not run alone at the end.
  sortTestFiles: (a, b) => Number(isLongest(b)) - Number(isLongest(a)) || a.localeCompare(b),
};
