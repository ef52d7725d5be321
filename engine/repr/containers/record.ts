import type { Datum } from '../datum.ts';
import type { TypeForms } from '../type-forms.ts';
import { BinaryReader, BinaryWriter, compareNullable, type Element, normalizeElement } from './elements.ts';
import { containerPacker } from './packing.ts';
import { quoteField, Scanner } from './scanner.ts';

type Row = readonly Datum[];

function formatField(value: Datum, { forms, braced }: Element): string {
  if (value === null) return '';
  return braced ? forms.formatText(value) : quoteField(forms.formatText(value), /[(),"\\]/);
}

function parseRecord(text: string, fields: readonly Element[]): Row {
  const scanner = new Scanner(text, 'record');
  scanner.expect('(');
  const row = fields.map(({ forms, braced }, i) => {
    if (i > 0) scanner.expect(',');
    const field = braced && scanner.sees('{') ? scanner.balanced() : scanner.field(',)');
    return field === null ? null : forms.parseText(field);
  });
  scanner.expect(')');
  return scanner.finish(row);
}

export function recordForms(fields: readonly Element[]): TypeForms<Row> {
  const normalizes = fields.some(({ forms }) => forms.normalize !== undefined);
  return {
    storage: containerPacker<Row>(
      (writer, row) => {
        for (let i = 0; i < fields.length; i++) writer.element(row[i], fields[i].forms.storage);
      },
      (reader) => fields.map(({ forms }) => reader.element(forms.storage)),
    ),
    compare(a, b) {
      let order = 0;
      for (let i = 0; order === 0 && i < fields.length; i++)
        order = compareNullable(a[i], b[i], fields[i].forms.compare);
      return order;
    },
    normalize: normalizes ? (row) => row.map((value, i) => normalizeElement(value, fields[i].forms)) : undefined,
    formatText: (row) => `(${row.map((value, i) => formatField(value, fields[i])).join(',')})`,
    parseText: (text) => parseRecord(text, fields),
    formatBinary(row) {
      const writer = new BinaryWriter().word(fields.length);
      for (const [i, { forms, oid }] of fields.entries()) writer.word(oid).value(row[i], forms);
      return writer.take();
    },
    parseBinary(bytes) {
      const reader = new BinaryReader(bytes, 'record');
      reader.expect(reader.word() === fields.length);
      const row = fields.map(({ forms }) => {
        reader.word();
        return reader.value(forms);
      });
      return reader.finish(row);
    },
  };
}
