// Importing or running this file makes sure that Kafka's jars are in the user's cache. The first time takes Maven.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const pom = readFileSync(new URL('pom.xml', import.meta.url));
const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'freshet');
const home = join(cache, `kafka-${createHash('sha256').update(pom).digest('hex').slice(0, 12)}`);

if (!existsSync(home)) {
  mkdirSync(cache, { recursive: true });
  const partial = mkdtempSync(`${home}-partial-`);
  writeFileSync(join(partial, 'pom.xml'), pom);
  const args = ['--quiet', '--batch-mode', 'dependency:copy-dependencies', '-DoutputDirectory=jars'];
  execFileSync('mvn', args, { cwd: partial, stdio: 'inherit' });
  renameSync(partial, home);
}

export const kafkaClasspath = join(home, 'jars', '*');
