// npm run migrations -- --database postgres15|postgres18|mysql|mariadb --minutes N [--seed S] [--verbose]
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { runMigrations } from './driver.js';

/** Each starts a server, and gives an upstream as driver.js describes it, with `stop`. */
const DATABASES = {
  postgres15: async () => (await import('./postgres.js')).startUpstream(15),
  postgres18: async () => (await import('./postgres.js')).startUpstream(18),
  mysql: async () => (await import('./mysql.js')).startUpstream('mysql'),
  mariadb: async () => (await import('./mysql.js')).startUpstream('mariadb'),
};

const text = { type: 'string' };
const { values } = parseArgs({ options: { database: text, minutes: text, seed: text, verbose: { type: 'boolean' } } });
const database = String(values.database);
const [minutes, seed] = [Number(values.minutes), Number(values.seed ?? randomInt(2 ** 31))];
if (!Object.hasOwn(DATABASES, database) || !(minutes > 0) || !Number.isInteger(seed)) {
  console.error(
    `usage: npm run migrations -- --database ${Object.keys(DATABASES).join('|')} --minutes N [--seed S] [--verbose]`,
  );
  process.exit(2);
}

console.log(`${database}, seed ${seed}`);
const upstream = await DATABASES[database]();
try {
  console.log(await runMigrations(upstream, { seed, minutes, log: values.verbose ? console.log : undefined }));
} finally {
  await upstream.stop();
}
