import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/**
 * Gives a folder in the user's cache, which `fill` fills once for each `recipe` by running commands there. A virtual
 * environment cannot be moved into place, so a file says that the folder is whole.
 */
export function cached(name, recipe, fill) {
  const digest = createHash('sha256').update(recipe).digest('hex').slice(0, 12);
  const home = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'freshet', `${name}-${digest}`);
  if (existsSync(join(home, 'complete'))) return home;
  rmSync(home, { recursive: true, force: true });
  mkdirSync(home, { recursive: true });
  fill((command, ...args) => execFileSync(command, args, { cwd: home, stdio: 'inherit' }));
  writeFileSync(join(home, 'complete'), '');
  return home;
}
