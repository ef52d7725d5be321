// Whether a new definition of a column, from MODIFY or CHANGE, leaves all its values as they are.
import { charsetNamed } from '../layout.ts';
import { argumentsOf, baseOf, type ColumnSchema, hasLabels, isUnsigned } from '../types.ts';
import type { Tokens } from './tokens.ts';

const INTEGERS = ['tinyint', 'smallint', 'mediumint', 'int', 'bigint'];
const SYNONYMS: Record<string, string | undefined> = {
  integer: 'int',
  bool: 'tinyint',
  boolean: 'tinyint',
  numeric: 'decimal',
  dec: 'decimal',
};
const CAPACITIES: Record<string, number> = {
  tiny: 2 ** 8 - 1,
  '': 2 ** 16 - 1,
  medium: 2 ** 24 - 1,
  long: 2 ** 32 - 1,
};
const CHARACTER_BYTES_MAX = 4;
const DEFAULT_PRECISION = 10;
/** These change values, or choose a character set or a type by another name. */
const UNFORESEEN = ['AS', 'SERIAL', 'ZEROFILL', 'ASCII', 'UNICODE', 'BYTE', 'VARYING', 'COMPRESSED', 'VERSIONING'];

/** The most bytes that a `text` or a `blob` of this kind holds. */
function capacityOf(column: ColumnSchema): number {
  return CAPACITIES[baseOf(column).slice(0, -4)];
}

function holdsStrings(old: ColumnSchema, now: ColumnSchema, varying: string, large: string): boolean {
  const [from, to] = [baseOf(old), baseOf(now)];
  const length = Number(argumentsOf(old)[0]);
  if (from === varying && to === varying) return Number(argumentsOf(now)[0]) >= length;
  if (!to.endsWith(large) || argumentsOf(now).length > 0) return false;
  if (from === varying) return capacityOf(now) >= length * CHARACTER_BYTES_MAX;
  return from.endsWith(large) && capacityOf(now) >= capacityOf(old);
}

function holdsAllOf(old: ColumnSchema, now: ColumnSchema): boolean {
  const [from, to] = [baseOf(old), baseOf(now)];
  const [before, after] = [argumentsOf(old), argumentsOf(now)];
  if (INTEGERS.includes(from)) {
    const growth = INTEGERS.indexOf(to) - INTEGERS.indexOf(from);
    return isUnsigned(old) === isUnsigned(now) ? growth >= 0 : isUnsigned(old) && growth > 0;
  }
  if (holdsStrings(old, now, 'varchar', 'text') || holdsStrings(old, now, 'varbinary', 'blob')) return true;
  if (from !== to || isUnsigned(old) !== isUnsigned(now)) return false;
  if (hasLabels(old)) {
    // The server trims a label, and converts it to the column's character set.
    const isPlain = (label: string) => /^[ -~]*[!-~]$/.test(label);
    return before.every((label, i) => label === after[i]) && after.slice(before.length).every(isPlain);
  }
  if (from === 'decimal')
    return Number(after[0] ?? DEFAULT_PRECISION) >= Number(before[0]) && (after[1] ?? '0') === before[1];
  if (/^(char|time|datetime|timestamp)$/.test(from)) return Number(after[0] ?? 0) >= Number(before[0] ?? 0);
  return before.join() === after.join();
}

function charsetOf(attributes: Tokens, tableCharset: string | null): string | null {
  const named = attributes.rest();
  return named.skipPast('CHARACTER SET', 'CHAR SET', 'CHARSET', 'COLLATE') ? charsetNamed(named.next()) : tableCharset;
}

/** Gives the column as the definition makes it, or nothing if some value may change. */
export function redefined(old: ColumnSchema, tokens: Tokens, tableCharset: string | null): ColumnSchema | undefined {
  const written = tokens.next().toLowerCase();
  const base = SYNONYMS[written] ?? written;
  const isQuoted = base === 'enum' || base === 'set';
  const given = tokens.arguments().map((text) => (isQuoted ? `'${text.replace(/['\\]/g, '$&$&')}'` : text));
  if (tokens.has(...UNFORESEEN) || old.isGenerated || old.COLUMN_TYPE.endsWith('zerofill')) return undefined;
  // Naming AUTO_INCREMENT for the first time renumbers the rows that hold zero.
  const isSerial = tokens.has('AUTO_INCREMENT');
  if (isSerial && !old.isSerial) return undefined;
  const mayForbidNull = isSerial || tokens.has('NOT NULL', 'KEY') || (base === 'timestamp' && !tokens.has('NULL'));
  if (old.isNullable && mayForbidNull) return undefined;
  const isNullable = !tokens.has('NOT NULL') || tokens.has('IS NOT NULL');
  const charset = charsetNamed(old.CHARACTER_SET_NAME);
  if (charset !== null && charset !== charsetOf(tokens, tableCharset)) return undefined;
  const COLUMN_TYPE = `${base}${given.length > 0 ? `(${given.join()})` : ''}${tokens.has('UNSIGNED') ? ' unsigned' : ''}`;
  const now = { ...old, COLUMN_TYPE, isNullable, isSerial };
  return holdsAllOf(old, now) ? now : undefined;
}
