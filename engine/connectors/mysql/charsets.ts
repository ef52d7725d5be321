// Turns text in a column's character set into the characters that a query would give.
//
// A query has the server convert the text, and MySQL's tables differ from everyone else's: its `latin1` has five more
// characters, and its `sjis` maps some to other code points. So, but for Unicode, the server is asked for its table.
import { isAscii } from 'node:buffer';
import type { MysqlClient } from './client.ts';

export type DecodeText = (bytes: Buffer, start: number, end: number) => string;

/** The server gives this for bytes that have no character. */
const UNMAPPED = '?';
const FIRST_SUPPLEMENTARY_GB18030 = 0x90;

/** The server writes a surrogate as three bytes of UTF-8, none of which is valid. */
function characterOf(point: number): string {
  return point >= 0xd800 && point <= 0xdfff ? '\ufffd'.repeat(3) : String.fromCodePoint(point);
}

function fixedWidth(width: number): DecodeText {
  return (bytes, start, end) => {
    let text = '';
    for (let at = start; at < end; at += width) text += characterOf(bytes.readUIntBE(at, width));
    return text;
  };
}

const utf8: DecodeText = (bytes, start, end) => bytes.toString('utf8', start, end);

const UNICODE: Record<string, DecodeText | undefined> = {
  utf8,
  utf8mb3: utf8,
  utf8mb4: utf8,
  binary: utf8,
  utf16: (bytes, start, end) => Buffer.from(bytes.subarray(start, end)).swap16().toString('utf16le'),
  utf16le: (bytes, start, end) => bytes.toString('utf16le', start, end),
  ucs2: fixedWidth(2),
  utf32: fixedWidth(4),
};

/** For each byte of a character, the least and the greatest value. */
type Form = readonly (readonly [number, number])[];

const TRAIL = [0x40, 0xfe] as const;
const HIGH = [0xa1, 0xfe] as const;
const DIGIT = [0x30, 0x39] as const;
const LEAD = [0x81, 0xfe] as const;
const ONE_BYTE: Form = [[0, 0xff]];
const SHIFT_JIS: Form[] = [
  [[0x81, 0x9f], TRAIL],
  [[0xe0, 0xfc], TRAIL],
];
const EUC_JP: Form[] = [
  [HIGH, HIGH],
  [[0x8e, 0x8e], TRAIL],
  [[0x8f, 0x8f], HIGH, HIGH],
];
const LONG_FORMS: Record<string, readonly Form[] | undefined> = {
  sjis: SHIFT_JIS,
  cp932: SHIFT_JIS,
  ujis: EUC_JP,
  eucjpms: EUC_JP,
  big5: [[[0xa1, 0xf9], TRAIL]],
  gb2312: [[[0xa1, 0xf7], HIGH]],
  gbk: [[LEAD, TRAIL]],
  euckr: [[LEAD, TRAIL]],
  gb18030: [
    [LEAD, TRAIL],
    [[0x81, 0x84], DIGIT, LEAD, DIGIT],
  ],
};

/** Asks for the character of each sequence of bytes that has this form. */
async function charactersOf(client: MysqlClient, charset: string, form: Form): Promise<[number, string][]> {
  const tables = form.map(([least, greatest], i) => {
    const values = Array.from({ length: greatest - least + 1 }, (_, offset) => `SELECT ${least + offset} AS n`);
    return `(${values.join(' UNION ALL ')}) AS b${i}`;
  });
  const code = form.map((_, i) => `b${i}.n * ${256 ** (form.length - 1 - i)}`).join(' + ');
  const rows = await client.rows<{ code: number; text: string | null }>(
    `SELECT ${code} AS code, CONVERT(CHAR(${code} USING ${charset}) USING utf8mb4) AS text FROM ${tables.join()}`,
  );
  return rows.map((row) => [Number(row.code), row.text || UNMAPPED]);
}

function fits(form: Form, bytes: Buffer, at: number, end: number): boolean {
  return at + form.length <= end && form.every(([least, most], i) => bytes[at + i] >= least && bytes[at + i] <= most);
}

/** GB18030 counts through the characters beyond the basic plane in order, so they need no table. */
function supplementaryAt(bytes: Buffer, at: number): string {
  if (bytes[at] < FIRST_SUPPLEMENTARY_GB18030) return UNMAPPED;
  const high = (bytes[at] - FIRST_SUPPLEMENTARY_GB18030) * 10 + bytes[at + 1] - DIGIT[0];
  const point = 0x10000 + (high * 126 + bytes[at + 2] - LEAD[0]) * 10 + bytes[at + 3] - DIGIT[0];
  return point > 0x10ffff ? UNMAPPED : String.fromCodePoint(point);
}

async function learn(client: MysqlClient, charset: string): Promise<DecodeText> {
  const forms = LONG_FORMS[charset] ?? [];
  const characters = new Map<number, string>();
  for (const form of [ONE_BYTE, ...forms]) {
    for (const [code, text] of await charactersOf(client, charset, form)) characters.set(code, text);
  }
  const extendsAscii = [...characters].every(([code, text]) => code > 0x7f || text === String.fromCharCode(code));
  return (bytes, start, end) => {
    if (extendsAscii && isAscii(bytes.subarray(start, end))) return bytes.toString('latin1', start, end);
    let text = '';
    for (let at = start; at < end; ) {
      const size = forms.find((form) => fits(form, bytes, at, end))?.length ?? 1;
      const isSupplementary = size === 1 && charset === 'gb18030' && fits([LEAD, DIGIT, LEAD, DIGIT], bytes, at, end);
      text += isSupplementary ? supplementaryAt(bytes, at) : characters.get(bytes.readUIntBE(at, size));
      at += isSupplementary ? 4 : size;
    }
    return text;
  };
}

/** The character sets of one server. */
export class Charsets {
  readonly #client: MysqlClient;
  readonly #learned = new Map<string, DecodeText>();

  constructor(client: MysqlClient) {
    this.#client = client;
  }

  /** Gives nothing for a character set that has not been loaded. */
  get(charset: string): DecodeText | undefined {
    return UNICODE[charset] ?? this.#learned.get(charset);
  }

  async load(charset: string): Promise<DecodeText> {
    const decode = this.get(charset) ?? (await learn(this.#client, charset));
    this.#learned.set(charset, decode);
    return decode;
  }

  /** Decodes a statement that a client sent with this collation. */
  async statement(text: Buffer, collation: number | undefined): Promise<string> {
    if (collation === undefined || isAscii(text)) return text.toString();
    const [row] = await this.#client.rows(
      'SELECT CHARACTER_SET_NAME AS charset FROM information_schema.COLLATIONS WHERE ID = ?',
      [collation],
    );
    // MariaDB lists its newest collations, which are all for Unicode, without numbers.
    return (await this.load(row?.charset ?? 'utf8mb4'))(text, 0, text.length);
  }
}
