// The tests of `npm test`: all that need only Node, except the long ones.
import { availableParallelism } from 'node:os';
import all from '../ava.config.js';
import long from './long.config.js';

export default {
  ...all,
  files: [...all.files, ...long.files.map((files) => `!${files}`)],
  // The extra file uses the time in which the others wait for a process or a disk.
  concurrency: availableParallelism() + 1,
};
