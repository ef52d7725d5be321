import test from 'ava';
import { crc32c } from '#engine/connectors/kafka/crc32c';
import { committedBatches, splitBatches } from '#engine/connectors/kafka/records';
import { WireReader } from '#engine/connectors/kafka/wire';

const [PLAIN, TRANSACTIONAL, MARKER] = [0, 0x10, 0x30];

function emptyBatch(baseOffset) {
  const bytes = Buffer.alloc(61);
  bytes.writeBigInt64BE(BigInt(baseOffset));
  bytes.writeInt32BE(bytes.length - 12, 8);
  bytes[16] = 2;
  bytes.writeInt32BE(4, 23);
  bytes.writeInt32BE(crc32c(bytes.subarray(21)), 17);
  return bytes;
}

test('the checksum is CRC-32C', (t) => t.is(crc32c(Buffer.from('123456789')) >>> 0, 0xe3069283));

test('varints are zigzag, and exact beyond 32 bits', (t) => {
  const reader = new WireReader(Buffer.from('000102ac02ffffffffff3f', 'hex'));
  t.deepEqual(
    Array.from({ length: 5 }, () => reader.varint()),
    [0, -1, 1, 150, -(2 ** 40)],
  );
});

test('a batch that compaction emptied still advances, one cut short waits, and a damaged one is refused', (t) => {
  const bytes = Buffer.concat([emptyBatch(2 ** 33), emptyBatch(2 ** 33 + 5).subarray(0, 40)]);
  t.deepEqual(
    splitBatches(bytes).map((batch) => batch.nextOffset),
    [2 ** 33 + 5],
  );
  bytes[30] ^= 1;
  t.throws(() => splitBatches(bytes), { message: /fails its checksum/ });
});

test('a fetch that starts inside two aborted transactions gives nothing of either', (t) => {
  const log = [
    [1n, TRANSACTIONAL],
    [2n, TRANSACTIONAL],
    [-1n, PLAIN],
    [1n, MARKER],
    [1n, TRANSACTIONAL],
    [2n, TRANSACTIONAL],
    [1n, MARKER],
    [2n, MARKER],
    [1n, TRANSACTIONAL],
  ];
  const batches = log.map(([producerId, attributes], i) => ({ producerId, attributes, nextOffset: 11 + i }));
  const aborted = [
    { producerId: 1n, firstOffset: 18 },
    { producerId: 2n, firstOffset: 5 },
    { producerId: 1n, firstOffset: 3 },
  ];
  t.deepEqual(committedBatches(batches, aborted), [batches[2], batches[4]]);
});
