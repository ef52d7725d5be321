const POLYNOMIAL = 0x82f63b78;

/** Table `k`, at `256 * k`, gives the effect of a byte that `k` more bytes follow. */
const TABLES = new Int32Array(4 * 256);
for (let i = 0; i < TABLES.length; i++) {
  let crc = i < 256 ? i : TABLES[i - 256];
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ POLYNOMIAL : crc >>> 1;
  TABLES[i] = crc;
}

/** Castagnoli's CRC, as a signed 32-bit integer. Node's zlib has only the other polynomial. */
export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    crc ^= view.getInt32(at, true);
    const low = TABLES[768 + (crc & 0xff)] ^ TABLES[512 + ((crc >>> 8) & 0xff)];
    crc = low ^ TABLES[256 + ((crc >>> 16) & 0xff)] ^ TABLES[crc >>> 24];
  }
  for (; at < bytes.length; at++) crc = TABLES[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}
