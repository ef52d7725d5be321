// Importing or running this file makes sure that MySQL's server is in the user's cache.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mavenJars } from '../maven.js';

const jars = dirname(mavenJars('mysql', new URL('pom.xml', import.meta.url)));

export const mysqlHome = join(dirname(jars), 'server');

if (!existsSync(mysqlHome)) {
  const partial = mkdtempSync(`${mysqlHome}-partial-`);
  execFileSync('python3', ['-m', 'zipfile', '--extract', join(jars, readdirSync(jars)[0]), partial]);
  mkdirSync(join(partial, 'server'));
  execFileSync('tar', ['-xzf', 'mysql-Linux-amd64.tar.gz', '-C', 'server'], { cwd: partial });
  renameSync(join(partial, 'server'), mysqlHome);
  rmSync(partial, { recursive: true });
}
