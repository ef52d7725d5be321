// A field's default in Avro's binary form, so that it is read like any other value of its type.
import { checkNesting } from '../encoding.ts';
import type { AvroType } from './parse.ts';

type Parts = Buffer[] | undefined;

function varint(value: number | bigint): Buffer {
  const bytes: number[] = [];
  let zigzag = BigInt.asUintN(64, (BigInt(value) << 1n) ^ (BigInt(value) >> 63n));
  for (; zigzag >= 0x80n; zigzag >>= 7n) bytes.push(Number(zigzag & 0x7fn) | 0x80);
  return Buffer.from([...bytes, Number(zigzag)]);
}

/** The bytes after their length. */
export function sized(bytes: Buffer): Buffer[] {
  return [varint(bytes.length), bytes];
}

function joined(parts: readonly Parts[]): Parts {
  return parts.includes(undefined) ? undefined : (parts as Buffer[][]).flat();
}

function block(items: readonly Parts[]): Parts {
  return joined([items.length > 0 ? [varint(items.length)] : [], ...items, [varint(0)]]);
}

function integer(value: unknown, bits: number): Parts {
  if (typeof value !== 'bigint' && !Number.isInteger(value)) return undefined;
  const exact = BigInt(value as number | bigint);
  // Tools that hold numbers as doubles write the largest long as 2^63 or a little more.
  if (bits === 64 && Number(exact) === 2 ** 63) return [varint(2n ** 63n - 1n)];
  if (bits === 64 && Number(exact) === -(2 ** 63) && exact < -(2n ** 63n)) return [varint(-(2n ** 63n))];
  return BigInt.asIntN(bits, exact) === exact ? [varint(exact)] : undefined;
}

/** Java writes the values that JSON lacks as strings. */
function float(value: unknown, size: number): Parts {
  const isNumber = ['number', 'bigint'].includes(typeof value) || /^(NaN|-?Infinity)$/.test(String(value));
  const bytes = Buffer.alloc(size);
  if (size === 4) bytes.writeFloatLE(Number(value));
  else bytes.writeDoubleLE(Number(value));
  return isNumber ? [bytes] : undefined;
}

/** Bytes are written as a string of the code points 0 to 255. */
function bytesOf(value: unknown): Buffer | undefined {
  const bytes = typeof value === 'string' ? Buffer.from(value, 'latin1') : undefined;
  return bytes?.toString('latin1') === value ? bytes : undefined;
}

function encode(type: AvroType, value: unknown, depth: number): Parts {
  checkNesting(depth);
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  const entries = isObject ? new Map(Object.entries(value)) : undefined;
  const inner = (part: AvroType, content: unknown) => encode(part, content, depth + 1);
  switch (type.kind) {
    case 'null':
      return value === null ? [] : undefined;
    case 'boolean':
      return typeof value === 'boolean' ? [Buffer.of(Number(value))] : undefined;
    case 'int':
    case 'long':
      return integer(value, type.kind === 'int' ? 32 : 64);
    case 'float':
    case 'double':
      return float(value, type.kind === 'float' ? 4 : 8);
    case 'string':
      return typeof value === 'string' ? sized(Buffer.from(value)) : undefined;
    case 'bytes':
    case 'fixed': {
      const bytes = bytesOf(value);
      if (type.kind !== 'fixed') return bytes && sized(bytes);
      return bytes?.length === type.size ? [bytes] : undefined;
    }
    case 'enum':
      return type.symbols.includes(value as string) ? [varint(type.symbols.indexOf(value as string))] : undefined;
    case 'array':
      return Array.isArray(value) ? block(value.map((item) => inner(type.element, item))) : undefined;
    case 'map':
      return (
        entries &&
        block([...entries].map(([key, item]) => joined([sized(Buffer.from(key)), inner(type.element, item)])))
      );
    case 'record':
      return (
        entries &&
        joined(
          type.fields.map((field) =>
            inner(field.type, entries.has(field.name) ? entries.get(field.name) : field.default),
          ),
        )
      );
    case 'union':
      for (const [index, branch] of type.branches.entries()) {
        const parts = inner(branch, value);
        if (parts) return [varint(index), ...parts];
      }
      return undefined;
  }
}

/** Gives nothing if the value is not of the type. A union takes the first branch that fits. */
export function encodeDefault(type: AvroType, value: unknown): Buffer | undefined {
  const parts = encode(type, value, 0);
  return parts && Buffer.concat(parts);
}
