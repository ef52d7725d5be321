import { setImmediate as turn } from 'node:timers/promises';
import test from 'ava';
import { Leftovers } from '#engine/coordinator/runs/leftovers';
import { Clock } from '../simulation/clock.js';

test('many slots can await their removal without a warning of a leak', async (t) => {
  const [warnings, facts] = [[], new Map()];
  process.on('warning', ({ name }) => warnings.push(name));
  const slot = { slot: 's', connection: {}, secrets: [['u1', {}]] };
  const entries = new Map(Array.from({ length: 20 }, (_, i) => [`slot/u${i}`, slot]));
  const unseal = () => {
    throw new Error('the secret cannot be read');
  };
  const leftovers = new Leftovers({ entries, facts, connectors: { unseal }, clock: new Clock() });
  await turn();
  leftovers.close();
  t.is(facts.size, 20);
  t.false(warnings.includes('MaxListenersExceededWarning'));
});
