// A real schema registry, which has Confluent's API beside its own.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, temporaryFolder } from '../support/engine.js';
import { apicurioHome } from './fetch-registry.js';

export async function startApicurio() {
  const jar = readdirSync(apicurioHome).find((name) => name.endsWith('-runner.jar'));
  const options = [
    '-Xmx384m',
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-Dquarkus.http.host=127.0.0.1',
    '-Dquarkus.http.port=0',
  ];
  const child = spawn('java', [...options, '-jar', join(apicurioHome, jar)], {
    cwd: temporaryFolder(),
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  process.once('exit', () => child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  const url = await eventually(async () => {
    const [, origin] =
      /Listening on: (http:\/\/127\.0\.0\.1:\d+)/.exec(output) ?? assert.fail(`Apicurio has not started: ${output}`);
    assert.ok((await fetch(`${origin}/apis/ccompat/v6/subjects`)).ok);
    return `${origin}/apis/ccompat/v6`;
  }, 240_000);
  return { url, stop: async () => child.kill('SIGKILL') && once(child, 'exit') };
}
