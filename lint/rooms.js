// The order of the coordinator's rooms (docs/architecture.md).

const COORDINATOR = 'engine/coordinator/';
const WIRING = 'coordinator.ts';

/** A room imports only those before it. */
export const ROOMS = [
  'settings',
  'definitions',
  'ddl',
  'access',
  'timeline',
  'compute',
  'runs',
  'control',
  'system',
  'transaction',
  'statements',
  'session',
  'inbound',
  'startup',
];

const ORDER = [...ROOMS, WIRING];

function roomOf(file) {
  return file.startsWith(COORDINATOR) ? file.slice(COORDINATOR.length).split('/')[0] : undefined;
}

/** Gives a message for each file that is in no room, and for each import of a later room. */
export function roomFaults(graph) {
  return [...graph].flatMap(([file, imports]) => {
    const room = roomOf(file);
    if (room === undefined) return [];
    if (!ORDER.includes(room)) return [`${file} is in none of the rooms that lint/rooms.js lists`];
    return imports
      .filter((imported) => ORDER.indexOf(roomOf(imported)) > ORDER.indexOf(room))
      .map((imported) => `${file} imports ${imported}, but ${room} may import only the rooms before it`);
  });
}
