// Importing or running this file makes sure that the drivers are in the user's cache. The first time takes pip and Maven.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from '../cache.js';

const JDBC_VERSION = '42.7.15';

const requirements = fileURLToPath(new URL('requirements.txt', import.meta.url));
const home = cached('clients', readFileSync(requirements) + JDBC_VERSION, (run) => {
  run('python3', '-m', 'venv', 'python');
  run('python/bin/pip', 'install', '--quiet', '--requirement', requirements);
  const artifact = `-Dartifact=org.postgresql:postgresql:${JDBC_VERSION}`;
  run('mvn', '--quiet', '--batch-mode', 'dependency:copy', artifact, '-DoutputDirectory=.');
});

export const pythonBin = join(home, 'python', 'bin');
export const jdbcJar = join(home, `postgresql-${JDBC_VERSION}.jar`);
