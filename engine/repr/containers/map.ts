import type { Datum, MapValue } from '../datum.ts';
import { compareText, TEXT_FORMS } from '../text.ts';
import type { TypeForms } from '../type-forms.ts';
import { BinaryReader, BinaryWriter, compareNullable, type Element, normalizeElement } from './elements.ts';
import { containerPacker } from './packing.ts';
import { formatElement, quoteElement, Scanner } from './scanner.ts';

export type MapEntry = readonly [key: string, value: Datum];

/** Of entries with the same key, the last is kept. */
export function makeMap(entries: Iterable<MapEntry>): MapValue {
  const byKey = new Map(entries);
  const keys = [...byKey.keys()].sort(compareText);
  return { keys, values: keys.map((key) => byKey.get(key) ?? null) };
}

/** The index of a key, or -1. */
export function findKey({ keys }: MapValue, key: string): number {
  let low = 0;
  let high = keys.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareText(keys[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return keys[low] === key ? low : -1;
}

const SPECIAL = /[{},"\\=>]/;

/** The binary form is a count of entries, and then each key and value as an array would hold them. */
export function mapForms(element: Element): TypeForms<MapValue> {
  const { forms } = element;
  return {
    storage: containerPacker<MapValue>(
      (writer, { keys, values }) => {
        writer.count(keys.length);
        for (const key of keys) writer.element(key, 'text');
        for (const value of values) writer.element(value, forms.storage);
      },
      (reader) => ({
        keys: Array.from({ length: reader.count() }, () => reader.element('text') as string),
        values: reader.rest(forms.storage),
      }),
    ),
    compare(a, b) {
      for (let i = 0; i < a.keys.length && i < b.keys.length; i++) {
        const order = compareText(a.keys[i], b.keys[i]) || compareNullable(a.values[i], b.values[i], forms.compare);
        if (order !== 0) return order;
      }
      return a.keys.length - b.keys.length;
    },
    normalize:
      forms.normalize &&
      (({ keys, values }) => ({ keys, values: values.map((value) => normalizeElement(value, forms)) })),
    formatText({ keys, values }) {
      const entries = keys.map(
        (key, i) => `${quoteElement(key, SPECIAL)}=>${formatElement(values[i], element, SPECIAL)}`,
      );
      return `{${entries.join(',')}}`;
    },
    parseText(text) {
      const scanner = new Scanner(text, 'map');
      const entries: MapEntry[] = [];
      scanner.inBraces(() => {
        const key = scanner.word('=>');
        if (key === null) throw scanner.malformed('A key cannot be null.');
        scanner.expect('=>');
        entries.push([key, scanner.element(element)]);
      });
      return scanner.finish(makeMap(entries));
    },
    formatBinary({ keys, values }) {
      const writer = new BinaryWriter().word(keys.length);
      for (const [i, key] of keys.entries()) writer.value(key, TEXT_FORMS).value(values[i], forms);
      return writer.take();
    },
    parseBinary(bytes) {
      const reader = new BinaryReader(bytes, 'map');
      const entries = Array.from({ length: reader.count() }, (): MapEntry => {
        const key = reader.value(TEXT_FORMS);
        reader.expect(key !== null);
        return [key as string, reader.value(forms)];
      });
      return reader.finish(makeMap(entries));
    },
  };
}
