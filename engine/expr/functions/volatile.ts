// Functions that give another value at each call. They work in one-off queries and in defaults.
import { randomBytes } from 'node:crypto';
import { define, type Family, table, volatile } from '../definition.ts';

/** Sets the bits that RFC 9562 gives to the version and the variant. */
function uuidOf(bytes: Buffer, version: number): Uint8Array {
  bytes[6] = (bytes[6] & 0x0f) | (version << 4);
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return bytes;
}

function timeOrderedUuid(): Uint8Array {
  const bytes = randomBytes(16);
  bytes.writeUIntBE(Date.now(), 0, 6);
  return uuidOf(bytes, 7);
}

export const VOLATILE: Family = {
  title: 'Random values and the wall clock',
  definitions: [
    define('random', 'A number from 0 up to 1. It is not fit for secrets.', volatile('float8', Math.random)),
    define(
      ['gen_random_uuid', 'uuidv4', 'uuid_generate_v4'],
      'A random UUID, of version 4.',
      volatile('uuid', () => uuidOf(randomBytes(16), 4)),
    ),
    define('uuidv7', 'A random UUID that begins with the present millisecond.', volatile('uuid', timeOrderedUuid)),
    define(
      'clock_timestamp',
      'The time of the call, which moves on within a statement.',
      volatile('timestamptz', () => 1000 * Date.now()),
    ),
    // The planner evaluates the other functions of this family as the arguments of this one.
    define(
      'for_each_row',
      '',
      table(
        ['any?...'],
        (args) => args.map(({ type }, index) => ({ name: `f${index + 1}`, type })),
        (...values) => [values],
      ),
    ),
  ],
};
