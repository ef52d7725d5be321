// With `binlog_row_value_options = PARTIAL_JSON`, MySQL logs a new JSON value as a list of changes to the old one.
import { Cursor } from './cursor.ts';
import { type Json, readJson } from './json.ts';

const OPERATIONS = ['replace', 'insert', 'remove'] as const;
const LEG = /\.("(?:[^"\\]|\\.)*"|[^.[]+)|\[(?:(\d+)|last(?:\s*-\s*(\d+))?)\]/gy;

/** A key, or an index. A negative index counts from the end. */
type Leg = string | number;

function misfit(): Error {
  return new Error('a partial update does not fit the JSON value before it');
}

function legsOf(path: string): Leg[] {
  const matches = [...path.slice(1).matchAll(LEG)];
  if (`$${matches.map(([text]) => text).join('')}` !== path) throw misfit();
  return matches.map(([, key, index, fromLast = '0']) => {
    if (key !== undefined) return key.startsWith('"') ? (JSON.parse(key) as string) : key;
    return index === undefined ? -1 - Number(fromLast) : Number(index);
  });
}

/** MySQL orders keys by their length in bytes, and then by their bytes. */
function sorted(members: Map<string, Json>): Map<string, Json> {
  const order = (a: Buffer, b: Buffer) => a.length - b.length || a.compare(b);
  return new Map([...members].sort(([a], [b]) => order(Buffer.from(a), Buffer.from(b))));
}

/** Gives the changed value. `given` is absent for a removal. */
function changed(value: Json | undefined, legs: readonly Leg[], isInsert: boolean, given: Json | undefined): Json {
  const [leg, ...rest] = legs;
  if (value === undefined) throw misfit();
  if (leg === undefined) {
    if (given === undefined || isInsert) throw misfit();
    return given;
  }
  if (typeof leg === 'string') {
    if (!(value instanceof Map)) throw misfit();
    if (rest.length === 0 && given === undefined) value.delete(leg);
    else if (rest.length === 0 && given !== undefined && isInsert) return sorted(value.set(leg, given));
    else value.set(leg, changed(value.get(leg), rest, isInsert, given));
    return value;
  }
  // A path may treat any other value as an array of one.
  if (!Array.isArray(value)) return changed(leg === 0 || leg === -1 ? value : undefined, rest, isInsert, given);
  const index = leg < 0 ? Math.max(value.length + leg, 0) : leg;
  if (rest.length === 0 && given === undefined) value.splice(index, 1);
  else if (rest.length === 0 && given !== undefined && isInsert) value.splice(index, 0, given);
  else value[index] = changed(value[index], rest, isInsert, given);
  return value;
}

export function withDiffs(before: Json, diffs: Buffer): Json {
  let value = before;
  for (const cursor = new Cursor(diffs); !cursor.isAtEnd; ) {
    const operation = OPERATIONS[cursor.uint(1)];
    if (operation === undefined) throw misfit();
    const legs = legsOf(cursor.take(cursor.packed()).toString());
    const given = operation === 'remove' ? undefined : readJson(cursor.take(cursor.packed()));
    value = changed(value, legs, operation === 'insert', given);
  }
  return value;
}
