import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { temporaryFolder } from '../../support/engine.js';
import { confluentPython } from '../fetch-registry.js';

const script = fileURLToPath(new URL('peers.py', import.meta.url));

/** Calls a function of peers.py with keyword arguments, and gives its result. */
export async function runPython(name, args) {
  const options = {
    cwd: temporaryFolder(),
    env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' },
    timeout: 240_000,
  };
  const { stdout } = await promisify(execFile)(confluentPython, [script, name, JSON.stringify(args)], options);
  return JSON.parse(stdout);
}
