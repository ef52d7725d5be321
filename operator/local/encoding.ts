import { isUtf8 } from 'node:buffer';

export type Decoded = { readonly text: string } | { readonly line: number; readonly message: string };

/** Reads UTF-8, and UTF-16 that has a byte-order mark. Any other encoding would be a guess. */
export function decodeFile(bytes: Buffer): Decoded {
  const mark = bytes.toString('hex', 0, 2);
  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[mark];
  const text = new TextDecoder(utf16).decode(bytes);
  const broken = utf16 === undefined && !isUtf8(bytes);
  const faultAt = text.indexOf(broken ? '\ufffd' : '\0');
  if (faultAt < 0) return { text: text.replace(/\r\n?/g, '\n') };
  return { line: text.slice(0, faultAt).split('\n').length, message: 'this is not UTF-8 text; save the file as UTF-8' };
}
