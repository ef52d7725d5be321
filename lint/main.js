// node lint/main.js [root]
// Checks the rules about imports on one graph: the order of the layers, the order of the rooms, and cycles.

import { cycleFaults } from './cycles.js';
import { importGraphOf } from './import-graph.js';
import { layerFaults } from './layers.js';
import { roomFaults } from './rooms.js';

const { graph, faults: unplaced } = importGraphOf(process.argv[2] ?? '.');
const faults = [...unplaced, ...layerFaults(graph), ...roomFaults(graph), ...cycleFaults(graph)];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
