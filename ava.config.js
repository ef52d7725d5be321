export default {
  files: ['test/**/*.test.js', '!test/services/**', '!test/kubernetes/**'],
  workerThreads: false,
  timeout: '3m',
};
