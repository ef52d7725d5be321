// The codecs of record batches. Each library is loaded when it is first needed.
import { createRequire } from 'node:module';
import { gunzipSync, gzipSync } from 'node:zlib';
import { asBuffer } from '../../repr/type-forms.ts';

const require = createRequire(import.meta.url);

/** In the order of their numbers in a batch's attributes. */
export const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export type Codec = (typeof CODECS)[number];

const UNPACKED_BYTES_MAX = 256 << 20;
/** The Java client writes snappy in blocks after this and two version numbers. Others write one bare block. */
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const ZSTD_MAGIC = 0xfd2fb528;
/** The bits of a frame's descriptor that say that it states its size. */
const ZSTD_HAS_SIZE = 0xe0;
const ZSTD_AT_ONCE_BYTES = 1 << 20;

type Zstd = typeof import('@bokuweb/zstd-wasm');

const snappy = (): typeof import('snappy') => require('snappy');
const lz4 = (): typeof import('lz4-napi') => require('lz4-napi');

function checkSize(bytes: number): void {
  if (bytes > UNPACKED_BYTES_MAX)
    throw new Error(`it unpacks to more than the limit of ${UNPACKED_BYTES_MAX >> 20} MiB`);
}

function snappyBlocks(packed: Buffer): Buffer[] {
  if (!packed.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return [packed];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < packed.length; at += 4 + packed.readUInt32BE(at)) {
    blocks.push(packed.subarray(at + 4, at + 4 + packed.readUInt32BE(at)));
  }
  return blocks;
}

/** A block starts with its size, as a varint. */
function snappySize(block: Buffer): number {
  const last = block.findIndex((byte) => byte < 0x80);
  return block.subarray(0, last + 1).reduce((size, byte, i) => size + (byte & 0x7f) * 128 ** i, 0);
}

function unsnappy(packed: Buffer): Buffer {
  const blocks = snappyBlocks(packed);
  checkSize(blocks.reduce((size, block) => size + snappySize(block), 0));
  return Buffer.concat(blocks.map((block) => snappy().uncompressSync(block) as Buffer));
}

let zstdLoading: Promise<Zstd> | undefined;
let zstd: Zstd | undefined;

/** Small zstd batches are read many times faster once this has resolved. */
export function loadZstd(): Promise<Zstd> {
  zstdLoading ??= import('@bokuweb/zstd-wasm').then(async (library) => {
    await library.init();
    return (zstd = library);
  });
  return zstdLoading;
}

/**
 * Java's frames state no size, and a streaming decoder allocates their window of megabytes for each. So they are first
 * tried in one call, which needs no window. This gives nothing if the frame does not fit, or is damaged.
 */
function unzstdAtOnce(packed: Buffer): Buffer | undefined {
  if (packed.length < 5 || packed.readUInt32LE() !== ZSTD_MAGIC || packed[4] & ZSTD_HAS_SIZE) return undefined;
  if (zstd === undefined || packed.length > ZSTD_AT_ONCE_BYTES) return undefined;
  try {
    return asBuffer(zstd.decompress(packed, { defaultHeapSize: ZSTD_AT_ONCE_BYTES }));
  } catch {
    return undefined;
  }
}

function unzstd(packed: Buffer): Buffer {
  const { Decompress }: typeof import('fzstd') = require('fzstd');
  const chunks: Uint8Array[] = [];
  let size = 0;
  const stream = new Decompress((chunk) => {
    size += chunk.length;
    checkSize(size);
    chunks.push(chunk);
  });
  stream.push(packed, true);
  return Buffer.concat(chunks);
}

export function decompress(codec: Codec, packed: Buffer): Buffer {
  switch (codec) {
    case 'none':
      return packed;
    case 'gzip':
      return gunzipSync(packed, { maxOutputLength: UNPACKED_BYTES_MAX });
    case 'snappy':
      return unsnappy(packed);
    case 'lz4':
      return lz4().decompressFrameSync(packed);
    case 'zstd':
      return unzstdAtOnce(packed) ?? unzstd(packed);
  }
}

export type Compress = (bytes: Buffer) => Uint8Array;

export async function compressorOf(codec: Codec): Promise<Compress> {
  switch (codec) {
    case 'none':
      return (bytes) => bytes;
    case 'gzip':
      return (bytes) => gzipSync(bytes);
    case 'snappy':
      return (bytes) => snappy().compressSync(bytes);
    case 'lz4':
      return (bytes) => lz4().compressFrameSync(bytes);
    case 'zstd': {
      const library = await loadZstd();
      return (bytes) => library.compress(bytes);
    }
  }
}
