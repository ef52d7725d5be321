// node lint/main.js [root]
// Checks the rules about imports that need the whole graph. The order of the layers is in .oxlintrc.json.

import { cycleFaults } from './cycles.js';
import { importGraphOf } from './import-graph.js';
import { roomFaults } from './rooms.js';

const graph = importGraphOf(process.argv[2] ?? '.');
const faults = [...roomFaults(graph), ...cycleFaults(graph)];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
