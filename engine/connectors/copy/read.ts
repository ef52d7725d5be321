// From one file's bytes to packed rows. It holds one slice of input and one batch at a time, whatever the file's size.
import { type Batch, BatchBuilder } from '../../repr/batch.ts';
import type { Datum } from '../../repr/datum.ts';
import { type Notice, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { RowCodec } from '../../repr/row.ts';
import type { Column } from '../../repr/type.ts';
import { nextTurn } from '../../timing/pause.ts';
import type { CopyFormat } from './format.ts';
import { LineError } from './line-error.ts';
import { type Fields, RecordReader } from './records.ts';
import { Shape } from './shape.ts';
import { textOf } from './text.ts';

/** Other sessions get a turn after this much text. */
const TURN_LENGTH = 32 << 10;

export interface CopyInput {
  /** Names the input in error messages. STDIN has no name. */
  readonly name?: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

export interface ReadRows {
  readonly rows: Batch;
  /** The number of the line on which each row began. */
  readonly lines: readonly number[];
}

async function* thenEnd(texts: AsyncIterable<string>): AsyncGenerator<string | undefined> {
  yield* texts;
  yield undefined;
}

export async function* readRows(
  input: CopyInput,
  format: CopyFormat,
  columns: readonly Column[],
  notice: (notice: Notice) => void,
): AsyncGenerator<ReadRows> {
  const records = new RecordReader(format, input.name === undefined || format.kind === 'text');
  const shape = new Shape(format, columns, notice);
  const forms = columns.map(({ type }) => formsOf(type));
  const codec = new RowCodec(columns.map(({ type }) => type));
  const builder = new BatchBuilder();
  const row: Datum[] = columns.map(() => null);
  let lines: number[] = [];

  const add = (fields: Fields) => {
    let i = 0;
    try {
      for (; i < forms.length; i++) {
        const field = fields[i];
        row[i] = field === null ? null : forms[i].parseText(field);
      }
      codec.pack(row, 1, builder);
    } catch (thrown) {
      const error = SqlError.from(thrown).toData();
      const hint = shape.hintFor(fields, fields[i] ?? '') ?? error.hint;
      throw new LineError({ ...error, hint }, records.line, columns.at(i)?.name);
    }
    shape.warnIfDoubtful(fields, records.line);
    lines.push(records.line);
  };

  let sinceTurn = 0;
  for await (const text of thenEnd(textOf(input.bytes, format.encoding))) {
    records.push(text);
    for (let fields = records.next(); fields !== undefined; fields = records.next()) {
      if (shape.admits(fields, records.line)) add(fields);
      if (!builder.full) continue;
      yield { rows: builder.take(), lines };
      lines = [];
    }
    sinceTurn += text?.length ?? 0;
    if (sinceTurn < TURN_LENGTH) continue;
    sinceTurn = 0;
    await nextTurn();
  }
  if (builder.length > 0) yield { rows: builder.take(), lines };
}
