import type { Datum } from '../datum.ts';
import type { TypeForms } from '../type-forms.ts';
import { arrayForms, arrayOf } from './array.ts';
import { compareElements, type Element, normalizeElement } from './elements.ts';
import { containerPacker } from './packing.ts';
import { formatElement, Scanner } from './scanner.ts';

export type List = readonly Datum[];

/** The binary form is that of an array of one dimension. */
export function listForms(element: Element): TypeForms<List> {
  const { forms } = element;
  const asArray = arrayForms(element);
  return {
    storage: containerPacker<List>(
      (writer, list) => {
        for (const value of list) writer.element(value, forms.storage);
      },
      (reader) => reader.rest(forms.storage),
    ),
    compare: (a, b) => compareElements(a, b, forms.compare),
    normalize: forms.normalize && ((list) => list.map((value) => normalizeElement(value, forms))),
    formatText: (list) => `{${list.map((value) => formatElement(value, element)).join(',')}}`,
    parseText(text) {
      const scanner = new Scanner(text, 'list');
      const list: Datum[] = [];
      scanner.inBraces(() => list.push(scanner.element(element)));
      return scanner.finish(list);
    },
    formatBinary: (list) => asArray.formatBinary(arrayOf(list)),
    parseBinary: (bytes) => asArray.parseBinary(bytes).elements,
  };
}
