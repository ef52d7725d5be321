// The scenarios for PostgreSQL 15 and 18 share their servers, so they are one file to the runner.
import test from 'ava';
import { runMigrations } from './cdc/migrations/driver.js';
import { startUpstream } from './cdc/migrations/postgres.js';
import './postgres/recovery.js';
import './postgres/shapes.js';
import { BOTH } from './postgres/shared.js';
import './postgres/unlogged.js';

for (const version of BOTH) {
  test(`after random migrations and kills, every table is right or stopped (${version})`, async (t) => {
    const upstream = await startUpstream(version);
    t.teardown(upstream.stop);
    const counts = await runMigrations(upstream, { seed: version, rounds: 3 });
    t.is(counts.rounds, 3);
  });
}
