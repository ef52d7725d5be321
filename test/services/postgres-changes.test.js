// The scenarios for PostgreSQL 15 and 18 share their servers, so they are one file to the runner.
import test from 'ava';
import { runMigrations } from './cdc/migrations/driver.js';
import { startUpstream } from './cdc/migrations/postgres.js';
import './postgres/recovery.js';
import './postgres/shapes.js';
import { BOTH } from './postgres/shared.js';
import './postgres/unlogged.js';
import './postgres/upstream.js';

// It is serial, so that its kills and copies do not slow the scenarios down.
test.serial('after random migrations and kills, every table is right or stopped', async (t) => {
  const trials = BOTH.map(async (version) => {
    const upstream = await startUpstream(version);
    try {
      t.is((await runMigrations(upstream, { seed: version, rounds: 2 })).rounds, 2);
    } finally {
      await upstream.stop();
    }
  });
  await Promise.allSettled(trials);
  await Promise.all(trials);
});
