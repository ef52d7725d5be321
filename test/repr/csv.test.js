import test from 'ava';
import fc from 'fast-check';
import { CsvScanner } from '#engine/repr/csv';

const QUOTES = ['anywhere', 'leading', 'enclosing'];

/** The fields of the first record, or the fault. */
function scan(text, quotes, dialect) {
  const usual = { delimiter: ',', quote: '"', escape: '"', endsAtCarriageReturn: true };
  const scanner = new CsvScanner({ ...usual, quotes, ...dialect });
  const fields = scanner.scan(text, 0);
  return scanner.fault ?? fields;
}

test('every dialect reads well-formed CSV alike', (t) => {
  const value = fc.string({ unit: fc.constantFrom('a', ' ', ',', '"', '\r', '\n', '\\', 'é') });
  const written = (field) => (/[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field);
  const property = fc.property(fc.array(value, { minLength: 1 }), (fields) => {
    for (const quotes of QUOTES) t.deepEqual(scan(fields.map(written).join(), quotes), fields);
  });
  fc.assert(property, { seed: 1 });
});

test('the dialects differ in quotes that do not enclose a field', (t) => {
  const inEach = (text) => QUOTES.map((quotes) => scan(text, quotes));
  t.deepEqual(inEach('a"b,c"d'), [['ab,cd'], ['a"b', 'c"d'], ['a"b', 'c"d']]);
  t.deepEqual(inEach('"a"b,c'), [['ab', 'c'], ['ab', 'c'], 'text after quote']);
  t.deepEqual(inEach('5" nail\n6" nail'), ['stray quote', ['5" nail'], ['5" nail']]);
  t.deepEqual(inEach('a,"b'), Array(3).fill('unclosed quote'));
});

test('a dialect chooses its escape, and whether a carriage return ends a record', (t) => {
  t.deepEqual(scan(String.raw`"a\"b\\c\d"`, 'anywhere', { escape: '\\' }), [String.raw`a"b\c\d`]);
  t.deepEqual(scan('a\rb', 'enclosing'), ['a']);
  t.deepEqual(scan('a\rb', 'enclosing', { endsAtCarriageReturn: false }), ['a\rb']);
});
