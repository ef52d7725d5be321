/** A place in one server's binlog. Of two places, the later is the greater string. */
export type Coordinates = string;

const DIGITS = 20;

export function coordinatesOf(file: string, offset: number | string): Coordinates {
  return [file.slice(file.lastIndexOf('.') + 1), String(offset)].map((part) => part.padStart(DIGITS, '0')).join(':');
}
