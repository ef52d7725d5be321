// Rows as the protocol carries them: DataRow messages, and COPY's three formats.
import type { Datum } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Column } from '../../repr/type.ts';
import { writeSignal } from './messages.ts';
import type { MessageWriter } from './writer.ts';

export type RowWriter = (row: readonly Datum[]) => void;
type CopyFormat = 'text' | 'csv' | 'binary';

/** The signature, no flags and no header extension. */
const COPY_BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const COPY_ESCAPES: Record<string, string> = {
  '\\': '\\\\',
  '\b': '\\b',
  '\f': '\\f',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\v': '\\v',
};

function fieldsWriter(writer: MessageWriter, columns: readonly Column[], binary: readonly boolean[]): RowWriter {
  const forms = columns.map((column) => formsOf(column.type));
  return (row) => {
    writer.int16(forms.length);
    for (let i = 0; i < forms.length; i++) {
      const value = row[i];
      if (value === null) writer.value(null);
      else writer.value(binary[i] ? forms[i].formatBinary(value) : forms[i].formatText(value));
    }
  };
}

export function dataRowWriter(
  writer: MessageWriter,
  columns: readonly Column[],
  binary: readonly boolean[],
): RowWriter {
  const writeFields = fieldsWriter(writer, columns, binary);
  return (row) => {
    writer.begin('D');
    writeFields(row);
    writer.end();
  };
}

function copyTextField(text: string | null): string {
  return text === null ? '\\N' : text.replace(/[\\\b\f\n\r\t\v]/g, (character) => COPY_ESCAPES[character]);
}

/** Null is an empty field, so an empty string is quoted; so is `\.`, which would end the data. */
function csvField(text: string | null): string {
  if (text === null) return '';
  return /^$|^\\\.$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Announces a COPY, and gives the means to write its rows and its end. */
export function beginCopy(
  writer: MessageWriter,
  format: CopyFormat,
  columns: readonly Column[],
): { writeRow: RowWriter; finish(): void } {
  const binary = columns.map(() => format === 'binary');
  writer.begin('H').char(format === 'binary' ? '\x01' : '\0');
  writer.int16(columns.length);
  for (const isBinary of binary) writer.int16(isBinary ? 1 : 0);
  writer.end();

  if (format === 'binary') {
    const writeFields = fieldsWriter(writer, columns, binary);
    // Clients expect the header in the same message as what follows it.
    let header = COPY_BINARY_HEADER;
    const beginData = () => {
      writer.begin('d').bytes(header);
      header = header.subarray(0, 0);
      return writer;
    };
    return {
      writeRow(row) {
        beginData();
        writeFields(row);
        writer.end();
      },
      finish() {
        beginData().int16(-1).end();
        writeSignal(writer, 'copyDone');
      },
    };
  }

  const forms = columns.map((column) => formsOf(column.type));
  const [quote, delimiter] = format === 'csv' ? [csvField, ','] : [copyTextField, '\t'];
  return {
    writeRow(row) {
      const fields = row.map((value, i) => quote(value === null ? null : forms[i].formatText(value)));
      writer.begin('d').bytes(fields.join(delimiter)).char('\n').end();
    },
    finish: () => writeSignal(writer, 'copyDone'),
  };
}
