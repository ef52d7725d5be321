// Runs trials for a while: npm run differential -- [--minutes 20] [--seed 1] [--family chains]. With 0 minutes, it runs
// that one seed.
import { parseArgs } from 'node:util';
import { Trials } from './trial.js';

const { values } = parseArgs({
  options: {
    minutes: { type: 'string', default: '20' },
    seed: { type: 'string', default: '1' },
    family: { type: 'string' },
  },
});
const deadline = Date.now() + 60_000 * Number(values.minutes);
const trials = new Trials();
let seed = Number(values.seed);
let differences = 0;
do {
  await trials.run(seed++, values.family).catch((error) => {
    differences++;
    console.log(`${error.message}\n`);
  });
} while (Date.now() < deadline);
await trials.stop();
console.log({ seeds: `${values.seed} to ${seed - 1}`, ...trials.totals, differences });
process.exitCode = differences > 0 ? 1 : 0;
