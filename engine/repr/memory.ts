/** A block of bytes outside the JavaScript heap, with both views that row code needs. */
export class Memory {
  readonly bytes: Buffer;
  readonly view: DataView;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The contents are arbitrary. */
  static allocate(size: number): Memory {
    return new Memory(Buffer.allocUnsafe(size));
  }
}

/** Below this length a loop beats the call into the runtime. */
const SHORT_BYTES = 96;

export function copyBytes(from: Memory, start: number, end: number, to: Memory, at: number): void {
  if (end - start > SHORT_BYTES) {
    from.bytes.copy(to.bytes, at, start, end);
    return;
  }
  const source = from.view;
  const target = to.view;
  for (; start + 4 <= end; start += 4, at += 4) target.setInt32(at, source.getInt32(start, true), true);
  for (; start < end; start++, at++) target.setUint8(at, source.getUint8(start));
}

export function equalBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let i = 0;
  for (; i + 4 <= length; i += 4) if (a.getInt32(aStart + i, true) !== b.getInt32(bStart + i, true)) return false;
  for (; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
  return true;
}

export function compareBytes(a: Memory, aStart: number, aEnd: number, b: Memory, bStart: number, bEnd: number): number {
  const left = a.bytes;
  const right = b.bytes;
  const shared = Math.min(aEnd - aStart, bEnd - bStart);
  for (let i = 0; i < shared; i++) {
    const difference = left[aStart + i] - right[bStart + i];
    if (difference !== 0) return difference;
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** Hashes are never stored and never decide an order. The last steps are those of MurmurHash3. */
export function hashBytes(view: DataView, start: number, end: number, seed: number): number {
  let hash = Math.imul(seed + end - start, 0xcc9e2d51);
  for (; start + 4 <= end; start += 4) {
    hash = Math.imul(hash ^ view.getInt32(start, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  let tail = 0;
  for (; start < end; start++) tail = (tail << 8) | view.getUint8(start);
  hash = Math.imul(hash ^ tail, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
