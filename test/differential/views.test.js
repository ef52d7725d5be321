// A short run of the trials. main.js makes long ones.
import test from 'ava';
import { FAMILIES, Trials } from './trial.js';

const trials = new Trials();
test.after.always(() => trials.stop());

for (let seed = 1; seed <= 3 * Object.keys(FAMILIES).length; seed++) {
  test.serial(`random views equal PostgreSQL's results after every change, at a linear cost, seed ${seed}`, (t) =>
    t.notThrowsAsync(trials.run(seed)),
  );
}
