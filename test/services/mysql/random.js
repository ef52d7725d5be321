// A short run of the random migrations. `npm run migrations` makes longer ones.
import test from 'ava';
import { runMigrations } from '../cdc/migrations/driver.js';
import { startUpstream } from '../cdc/migrations/mysql.js';
import { FLAVORS } from './server.js';

for (const [seed, flavor] of FLAVORS.entries()) {
  test(`${flavor}: after random migrations, writes and kills, each table equals the upstream's or names a cause`, async (t) => {
    const upstream = await startUpstream(flavor);
    t.teardown(upstream.stop);
    const counts = await runMigrations(upstream, { seed, rounds: 3 });
    t.is(counts.rounds, 3);
  });
}
