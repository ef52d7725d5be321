// From a file's bytes to its text, in slices. What a file marks about itself is believed: gzip, and a byte-order mark.
// Nothing else is guessed.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { notSupported, SqlError } from '../../repr/error.ts';
import { LineError } from './line-error.ts';

const SLICE_BYTES = 64 << 10;
const MARK_BYTES = 4;

/** PostgreSQL's names, and the labels of their decoders. */
const ENCODINGS: Record<string, string> = {
  UTF8: 'utf-8',
  UTF16LE: 'utf-16le',
  UTF16BE: 'utf-16be',
  LATIN1: 'windows-1252',
  LATIN2: 'iso-8859-2',
  LATIN9: 'iso-8859-15',
  WIN1250: 'windows-1250',
  WIN1251: 'windows-1251',
  WIN1252: 'windows-1252',
  KOI8R: 'koi8-r',
  SJIS: 'shift_jis',
  EUCJP: 'euc-jp',
  EUCKR: 'euc-kr',
  GBK: 'gbk',
  GB18030: 'gb18030',
  BIG5: 'big5',
};
const ALIASES: Record<string, string> = { UTF16: 'UTF16LE', ISO88591: 'LATIN1', ISO885915: 'LATIN9', SHIFTJIS: 'SJIS' };
const BYTE_ORDER_MARKS = { efbbbf: 'UTF8', fffe: 'UTF16LE', feff: 'UTF16BE' };
const UNREADABLE = {
  '504b0304': 'a zip archive or a spreadsheet',
  '28b52ffd': 'zstd',
  fd377a58: 'xz',
  fffe0000: 'UTF-32',
  '0000feff': 'UTF-32',
};

export const ENCODING_NAMES = Object.keys(ENCODINGS);

export function encodingNamed(name: string): string | undefined {
  const plain = name
    .toUpperCase()
    .replace(/[-_]/g, '')
    .replace(/^(WINDOWS|CP)/, 'WIN');
  return Object.hasOwn(ENCODINGS, plain) ? plain : ALIASES[plain];
}

function marked(marks: Record<string, string>, headHex: string): string | undefined {
  return Object.entries(marks).find(([mark]) => headHex.startsWith(mark))?.[1];
}

/** The first bytes in hexadecimal, and the whole input again. */
async function peek(input: AsyncIterable<Uint8Array>): Promise<[string, AsyncIterable<Uint8Array>]> {
  const iterator = input[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MARK_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head.toString('hex', 0, MARK_BYTES), whole()];
}

async function* gunzip(input: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(Readable.from(input, { objectMode: false }), createGunzip({ chunkSize: SLICE_BYTES }), () => {});
  } catch (error) {
    if (error instanceof SqlError) throw error;
    throw new SqlError('bad_copy_file_format', `the gzip data is damaged: ${(error as Error).message}`);
  }
}

function countLineFeeds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

export async function* textOf(input: AsyncIterable<Uint8Array>, declared: string): AsyncGenerator<string> {
  let [head, bytes] = await peek(input);
  if (head.startsWith('1f8b')) [head, bytes] = await peek(gunzip(bytes));
  const unreadable = marked(UNREADABLE, head);
  if (unreadable !== undefined) throw notSupported(`input that is ${unreadable}`);

  const encoding = marked(BYTE_ORDER_MARKS, head) ?? declared;
  const decoder = new TextDecoder(ENCODINGS[encoding], { fatal: true });
  let line = 1;
  const fault = (before: string, message: string, example: string) => {
    const hint = `Name the file's encoding, as in ENCODING '${example}'.`;
    return new LineError({ condition: 'character_not_in_repertoire', message, hint }, line + countLineFeeds(before));
  };
  const decode = (slice: Uint8Array | undefined): string => {
    let text: string;
    try {
      text = decoder.decode(slice, { stream: slice !== undefined });
    } catch {
      // A slice may start inside a character.
      const [before] = new TextDecoder(ENCODINGS[encoding])
        .decode(slice)
        .replace(/^\ufffd{1,3}/, '')
        .split('\ufffd');
      throw fault(before, `invalid byte sequence for encoding "${encoding}"`, 'WIN1252');
    }
    if (text.includes('\0')) throw fault(text.split('\0')[0], 'text cannot hold a zero byte', 'UTF16LE');
    line += countLineFeeds(text);
    return text;
  };

  for await (const chunk of bytes) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) yield decode(chunk.subarray(at, at + SLICE_BYTES));
  }
  yield decode(undefined);
}
