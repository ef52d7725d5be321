// Importing or running this file makes sure that Apicurio's schema registry and Confluent's Python client are in the
// user's cache. The first time takes Maven and pip.
import { join } from 'node:path';
import { cached } from './cache.js';

const APICURIO = 'io.apicurio:apicurio-registry-app:2.3.1.Final:tar.gz:all';
const PYTHON_PACKAGES = [
  'confluent-kafka[avro,schemaregistry,json,protobuf]==2.16.0',
  'grpcio-tools',
  'aws-msk-iam-sasl-signer-python==1.0.2',
];

export const apicurioHome = cached('apicurio', APICURIO, (run) => {
  run('mvn', '--quiet', '--batch-mode', 'dependency:unpack', `-Dartifact=${APICURIO}`, '-DoutputDirectory=.');
});

const confluentHome = cached('confluent', PYTHON_PACKAGES.join(), (run) => {
  run('python3', '-m', 'venv', 'python');
  run('python/bin/pip', 'install', '--quiet', ...PYTHON_PACKAGES);
});

export const confluentPython = join(confluentHome, 'python', 'bin', 'python');
