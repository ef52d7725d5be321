export default {
  files: ['test/kubernetes/**/*.test.js'],
  workerThreads: false,
  concurrency: 1,
  timeout: '5m',
};
