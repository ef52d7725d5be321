// The labels of an enum or a set. The binlog has only their numbers.
//
// The catalog shows `?` for each character beyond Unicode's basic plane, such as an emoji. So a label with a question
// mark is in doubt, and is read from a row that has it when the binlog first shows its number.
import { type MysqlClient, quotedName } from './client.ts';
import { argumentsOf, baseOf, type ColumnSchema } from './types.ts';

const WIDE_CHARSETS = ['utf8mb4', 'utf16', 'utf16le', 'utf32', 'gb18030'];

export class LabelInDoubt extends Error {
  /** Reads the label from the table, and says whether a row still had it. */
  readonly learn: (client: MysqlClient, table: string) => Promise<boolean>;

  constructor(learn: LabelInDoubt['learn']) {
    super("a label cannot be read from the upstream's catalog");
    this.learn = learn;
  }
}

export class Labels {
  readonly #column: ColumnSchema;
  /** A label that is in doubt is null. */
  readonly #labels: (string | null)[];

  constructor(column: ColumnSchema) {
    const isWide = WIDE_CHARSETS.includes(column.CHARACTER_SET_NAME ?? '');
    this.#column = column;
    this.#labels = argumentsOf(column).map((label) => (isWide && label.includes('?') ? null : label));
  }

  /** Zero stands for a value that was not valid. */
  ofEnum(number: number): string {
    return number === 0 ? '' : this.#at(number - 1);
  }

  ofSet(bytes: Buffer, start: number, end: number): string {
    let text = '';
    for (let i = 0; i < 8 * (end - start); i++) {
      // The server too puts no comma after an empty label.
      if (bytes[start + (i >> 3)] & (1 << (i & 7))) text += (text && ',') + this.#at(i);
    }
    return text;
  }

  #at(index: number): string {
    const label = this.#labels[index];
    if (label === undefined) throw new Error(`the column "${this.#column.COLUMN_NAME}" has more labels than it had`);
    if (label === null) throw new LabelInDoubt((client, table) => this.#learn(index, client, table));
    return label;
  }

  async #learn(index: number, client: MysqlClient, table: string): Promise<boolean> {
    const name = quotedName([this.#column.COLUMN_NAME]);
    // A set's members are found from its end, since an empty label leaves no trace at its start.
    const [label, condition] =
      baseOf(this.#column) === 'enum'
        ? [name, `${name} = ${index + 1}`]
        : [
            `substring_index(substring_index(${name}, ',', -bit_count((${name} + 0) >> ${index})), ',', 1)`,
            `((${name} + 0) >> ${index}) & 1`,
          ];
    const [row] = await client.rows(`SELECT ${label} AS label FROM ${table} WHERE ${condition} LIMIT 1`);
    if (row) this.#labels[index] = row.label;
    return row !== undefined;
  }
}
