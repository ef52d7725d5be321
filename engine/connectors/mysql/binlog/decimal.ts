// MySQL's packed DECIMAL: groups of nine digits in four bytes each, outward from the point, with a shorter group at
// either end. The first bit is set for a positive number, and a negative one has all its bits inverted.
import { zeroPadded } from '../../../repr/time/forms.ts';

const GROUP_DIGITS = 9;
const BYTES_BY_DIGITS = [0, 1, 1, 2, 2, 3, 3, 4, 4, 4];

function groupsOf(digits: number): number[] {
  const whole = Array.from({ length: Math.floor(digits / GROUP_DIGITS) }, () => GROUP_DIGITS);
  return digits % GROUP_DIGITS === 0 ? whole : [...whole, digits % GROUP_DIGITS];
}

export function decimalBytes(precision: number, scale: number): number {
  return [...groupsOf(precision - scale), ...groupsOf(scale)].reduce((sum, group) => sum + BYTES_BY_DIGITS[group], 0);
}

/** Gives a function that reads such a number as the text that a query shows. */
export function decimalReader(precision: number, scale: number): (bytes: Buffer, start: number) => string {
  const groups = [...groupsOf(precision - scale).reverse(), ...groupsOf(scale)];
  return (bytes, start) => {
    const inversion = bytes[start] & 0x80 ? 0 : 0xff;
    let digits = '';
    let at = start;
    for (const group of groups) {
      let value = 0;
      for (const end = at + BYTES_BY_DIGITS[group]; at < end; at++) {
        value = value * 256 + (bytes[at] ^ inversion ^ (at === start ? 0x80 : 0));
      }
      digits += zeroPadded(value, group);
    }
    const whole = digits.slice(0, precision - scale).replace(/^0+/, '') || '0';
    return `${inversion ? '-' : ''}${whole}${scale > 0 ? `.${digits.slice(precision - scale)}` : ''}`;
  };
}
