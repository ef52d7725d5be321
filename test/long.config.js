// The tests that `npm test` leaves to `npm run test:long`, so that it stays under three minutes on two cores.
import all from '../ava.config.js';

export default {
  ...all,
  files: [
    // Random trials.
    'test/coordinator/history.test.js',
    'test/dataflow/recomputation.test.js',
    'test/differential/*.test.js',
    'test/expr/postgres.test.js',
    'test/expr/regex.test.js',
    'test/*/fuzz.test.js',
    'test/simulation/*.test.js',
    // Engines that are crashed, restarted or driven to their limits.
    'test/cli/commands.test.js',
    'test/cli/examples.test.js',
    'test/coordinator/clusters.test.js',
    'test/coordinator/durability.test.js',
    'test/coordinator/limits.test.js',
    'test/coordinator/past.test.js',
    'test/coordinator/replicas.test.js',
    'test/coordinator/transactions.test.js',
    'test/operator/folder.test.js',
    // Each of these parses the whole project.
    'test/lint/imports.test.js',
  ],
  timeout: '5m',
};
