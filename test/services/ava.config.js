export default {
  files: ['test/services/**/*.test.js'],
  workerThreads: false,
  concurrency: 1,
  timeout: '5m',
};
