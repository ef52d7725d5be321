// Rows as the protocol carries them: in DataRow messages, or as the data of a COPY.
import type { CopyOut } from '../../coordinator/statements/context.ts';
import type { Datum } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import type { Column } from '../../repr/type.ts';
import { writeCopyResponse, writeSignal } from './messages.ts';
import type { MessageWriter } from './writer.ts';

export type RowWriter = (row: readonly Datum[]) => void;

export function dataRowWriter(
  writer: MessageWriter,
  columns: readonly Column[],
  binary: readonly boolean[],
): RowWriter {
  const forms = columns.map((column) => formsOf(column.type));
  return (row) => {
    writer.begin('D').int16(forms.length);
    for (let i = 0; i < forms.length; i++) {
      const value = row[i];
      if (value === null) writer.value(null);
      else writer.value(binary[i] ? forms[i].formatBinary(value) : forms[i].formatText(value));
    }
    writer.end();
  };
}

/** Announces a COPY, and gives the means to write its rows and its end. */
export function beginCopy(
  writer: MessageWriter,
  { binary, columns, encoder }: CopyOut,
): { writeRow: RowWriter; finish(): void } {
  // Clients expect a binary header in the same message as what follows it, and a line of names in its own.
  let prefix = binary ? encoder.header : '';
  const writeData = (data: string | Buffer) => {
    if (data.length === 0) return;
    writer.begin('d').bytes(prefix).bytes(data).end();
    prefix = '';
  };
  writeCopyResponse(writer, 'out', columns.length, binary);
  if (!binary) writeData(encoder.header);
  return {
    writeRow: (row) => writeData(encoder.encode(row)),
    finish() {
      writeData(encoder.trailer);
      writeSignal(writer, 'copyDone');
    },
  };
}
