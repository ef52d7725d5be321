// Reads and writes the fixed-width forms, in rows and inside containers.
import { unreachable } from './assert.ts';
import { type Datum, type Int64, int64 } from './datum.ts';
import type { FixedStorage } from './storage.ts';

export const WIDTHS: Record<FixedStorage, number> = {
  bool: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  i64: 8,
  u64: 8,
  f32: 4,
  f64: 8,
};

const TWO_32 = 4294967296;
/** A 64-bit value whose high word is within this is a safe integer. */
const SAFE_HIGH = 0x200000;

export function readI64(view: DataView, at: number): Int64 {
  const low = view.getInt32(at, true);
  const high = view.getInt32(at + 4, true);
  if (high === low >> 31) return low;
  return high > -SAFE_HIGH && high < SAFE_HIGH ? high * TWO_32 + (low >>> 0) : int64(view.getBigInt64(at, true));
}

export function readU64(view: DataView, at: number): Int64 {
  const high = view.getUint32(at + 4, true);
  return high < SAFE_HIGH ? high * TWO_32 + view.getUint32(at, true) : view.getBigUint64(at, true);
}

/** Serves both signs, since the bits are the same. */
export function write64(view: DataView, at: number, value: Int64): void {
  if (typeof value === 'bigint') {
    view.setBigInt64(at, value, true);
  } else {
    view.setInt32(at, value | 0, true);
    view.setInt32(at + 4, Math.floor(value / TWO_32), true);
  }
}

export function readFixed(view: DataView, at: number, storage: FixedStorage): Datum {
  switch (storage) {
    case 'bool':
      return view.getUint8(at) !== 0;
    case 'i16':
      return view.getInt16(at, true);
    case 'u16':
      return view.getUint16(at, true);
    case 'i32':
      return view.getInt32(at, true);
    case 'u32':
      return view.getUint32(at, true);
    case 'i64':
      return readI64(view, at);
    case 'u64':
      return readU64(view, at);
    case 'f32':
      return view.getFloat32(at, true);
    case 'f64':
      return view.getFloat64(at, true);
    default:
      return unreachable(storage);
  }
}

/** NaN has many bit patterns, and arithmetic produces more than one of them. */
export function writeF32(view: DataView, at: number, value: number): void {
  if (Number.isNaN(value)) view.setInt32(at, 0x7fc00000, true);
  else view.setFloat32(at, value, true);
}

export function writeF64(view: DataView, at: number, value: number): void {
  if (Number.isNaN(value)) view.setBigInt64(at, 0x7ff8000000000000n, true);
  else view.setFloat64(at, value, true);
}

export function writeFixed(view: DataView, at: number, storage: FixedStorage, value: Datum): void {
  switch (storage) {
    case 'bool':
      return view.setUint8(at, value ? 1 : 0);
    case 'i16':
    case 'u16':
      return view.setInt16(at, value as number, true);
    case 'i32':
    case 'u32':
      return view.setInt32(at, value as number, true);
    case 'i64':
    case 'u64':
      return write64(view, at, value as Int64);
    case 'f32':
      return writeF32(view, at, value as number);
    case 'f64':
      return writeF64(view, at, value as number);
    default:
      return unreachable(storage);
  }
}
