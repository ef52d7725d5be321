// Compares a query's result with the lines that its record expects, and writes those lines.
import { createHash } from 'node:crypto';
import { formatRows } from './values.js';

const HASHED = /^\d+ values hashing to [\da-f]{32}$/;

function byBytes(left, right) {
  return Buffer.compare(Buffer.from(left), Buffer.from(right));
}

export function sortRows(rows) {
  return rows.toSorted((left, right) => byBytes(left.join('\0'), right.join('\0')));
}

function sorted(rows, sort) {
  if (sort === 'rowsort') return sortRows(rows);
  return sort === 'valuesort'
    ? rows
        .flat()
        .sort(byBytes)
        .map((value) => [value])
    : rows;
}

function hashLine(values) {
  const hash = createHash('md5').update(values.map((value) => `${value}\n`).join(''));
  return `${values.length} values hashing to ${hash.digest('hex')}`;
}

function escaped(value, { mode, types }) {
  const oneLine = value.replaceAll('\n', '⏎');
  return (mode === 'cockroach' && types.length > 1) || value.trim() !== value ? oneLine.replaceAll(' ', '␠') : oneLine;
}

function unescaped(value) {
  return value.replaceAll('␠', ' ').replaceAll('⏎', '\n');
}

/** The lines that a record would have to expect for this result to pass. */
export function resultLines(result, record) {
  if (record.multiline) return (result.rows[0]?.[0] ?? '').replace(/\n$/, '').split('\n');
  const rows = sorted(formatRows(result, record), record.sort);
  const count = rows.length * (rows[0]?.length ?? 0);
  if (isHashed(record) || (record.hashThreshold > 0 && count > record.hashThreshold)) return [hashLine(rows.flat())];
  const cells = rows.map((row) => row.map((value) => escaped(value, record)));
  const header = record.colnames ? [result.fields.map(({ name }) => name.replaceAll(' ', '␠')).join(' ')] : [];
  return [...header, ...(record.mode === 'cockroach' ? cells.map((row) => row.join('  ')) : cells.flat())];
}

function isHashed({ expected }) {
  return expected.length === 1 && HASHED.test(expected[0].trim());
}

/** Some files leave the trailing zeros off reals. */
function padDecimals(value) {
  return value.replace(/^(-?\d+)(?:\.(\d{1,2}))?$/, (_, whole, fraction = '') => `${whole}.${fraction.padEnd(3, '0')}`);
}

function expectedRows(lines, { mode, types, sort }) {
  const isSplit = mode === 'cockroach' && types.length > 1;
  const values = lines
    .flatMap((line) => (isSplit ? line.trim().split(/\s+/) : [mode === 'cockroach' ? line.trim() : line]))
    .map((value, index) => {
      const isReal = mode === 'standard' && sort !== 'valuesort' && types[index % types.length] === 'R';
      return isReal ? padDecimals(value) : unescaped(value);
    });
  const width = sort === 'valuesort' ? 1 : types.length;
  return Array.from({ length: Math.ceil(values.length / width) }, (_, row) =>
    values.slice(row * width, (row + 1) * width),
  );
}

/** `isOrdered` says whether the query has an outer ORDER BY. */
export function matches(result, record, isOrdered) {
  if (record.multiline) return resultLines(result, record).join('\n') === record.expected.join('\n');
  if (isHashed(record)) return resultLines(result, record)[0] === record.expected[0].trim();
  const lines = record.expected.filter((line) => !line.startsWith('#') || record.types.length === 1);
  if (record.colnames) {
    const names = (lines.shift() ?? '').trim().split(/\s+/).map(unescaped);
    if (names.join(' ') !== result.fields.map(({ name }) => name).join(' ')) return false;
  }
  const sort = record.sort === 'rowsort' || record.sort === 'valuesort' ? record.sort : !isOrdered && 'rowsort';
  const [actual, expected] = [formatRows(result, record), expectedRows(lines, record)].map((rows) =>
    sorted(rows, sort).flat(),
  );
  return actual.length === expected.length && actual.every((value, index) => value === expected[index]);
}
