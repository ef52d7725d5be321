import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { copyOptions, formatOf } from '#engine/connectors/copy/format';
import { readRows } from '#engine/connectors/copy/read';
import { encoderOf } from '#engine/connectors/copy/write';
import { RowCodec } from '#engine/repr/row';
import { INT4, TEXT } from '#engine/repr/type';
import { parse } from '#engine/sql/parser';

const WORDS = [
  { name: 'name', type: TEXT },
  { name: 'city', type: TEXT },
];
const COUNTS = [WORDS[0], { name: 'n', type: INT4 }];

function formatFor(options, columns) {
  return formatOf(copyOptions(parse(`COPY t FROM STDIN ${options}`)[0].with, 'FROM'), 'FROM', columns);
}

async function read(content, options, { columns = WORDS, chunkBytes = 1 << 16, notice = () => {} } = {}) {
  const all = Buffer.from(content);
  async function* bytes() {
    for (let at = 0; at < all.length; at += chunkBytes) yield all.subarray(at, at + chunkBytes);
  }
  const codec = new RowCodec(columns.map(({ type }) => type));
  const result = [];
  for await (const { rows } of readRows({ bytes: bytes() }, formatFor(options, columns), columns, notice)) {
    for (let i = 0; i < rows.length; i++) result.push(codec.unpack(rows, i));
  }
  return result;
}

test('any rows survive being written and read, however the bytes are cut', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...Array.from('a,;|"\'\\.N \t\r\né😀')), maxLength: 5 });
  const rows = fc.array(fc.array(fc.option(text), { minLength: 2, maxLength: 2 }), { maxLength: 5 });
  const options = fc.constantFrom(
    '',
    "(DELIMITER '|', NULL 'nil', HEADER)",
    'CSV',
    "CSV HEADER NULL 'a'",
    "CSV QUOTE '''' ESCAPE '\\' DELIMITER ';'",
  );
  const property = fc.asyncProperty(
    rows,
    options,
    fc.integer({ min: 1, max: 2 }),
    fc.integer({ min: 1, max: 9 }),
    async (pairs, options, width, chunkBytes) => {
      const columns = WORDS.slice(0, width);
      const expected = pairs.map((pair) => pair.slice(0, width));
      const encoder = encoderOf(formatFor(options, columns), columns);
      const file = encoder.header + expected.map((row) => encoder.encode(row)).join('');
      return JSON.stringify(await read(file, options, { columns, chunkBytes })) === JSON.stringify(expected);
    },
  );
  await t.notThrowsAsync(fc.assert(property, { seed: 1, numRuns: 3000 }));
});

const CLEAN = 'name,city\nZoë,"5 €, please"\nBo,\n';
const SAVED = {
  'a byte-order mark and CRLF': [`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, ''],
  'CR alone': [CLEAN.replaceAll('\n', '\r'), ''],
  'no last line break': [CLEAN.trimEnd(), ''],
  'blank lines': [`\n${CLEAN}\n \n`, ''],
  'UTF-16LE': [Buffer.from(`\ufeff${CLEAN}`, 'utf16le'), ''],
  'UTF-16BE, compressed': [gzipSync(Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()), ''],
  'a Windows code page': [Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'), ", ENCODING 'windows-1252'"],
  'a title': [`The 5" list\n${CLEAN}`, ', SKIP 1'],
  'an end marker': [`${CLEAN}\\.\n`, ''],
};
for (const [name, [content, more]] of Object.entries(SAVED)) {
  test(`a file with ${name} loads like a clean one`, async (t) => {
    for (const chunkBytes of [1, 1000]) {
      t.deepEqual(await read(content, `(FORMAT CSV, HEADER${String(more)})`, { chunkBytes }), [
        ['Zoë', '5 €, please'],
        ['Bo', null],
      ]);
    }
  });
}

test("quotes, nulls and escapes follow PostgreSQL's rules", async (t) => {
  t.deepEqual(await read('"""""a""""",x "b,c" y\n', 'CSV'), [['""a""', 'x b,c y']]);
  t.deepEqual(await read('"\\."\n""\n\n', 'CSV', { columns: [WORDS[0]] }), [['\\.'], [''], [null]]);
  t.deepEqual(await read('"NA",NA\n', "CSV NULL 'NA'"), [['NA', null]]);
  t.deepEqual(await read('"",\n', 'CSV FORCE NULL name FORCE NOT NULL city'), [[null, '']]);
  t.deepEqual(await read('\\303\\xa9\\t\\q\\\nx\t\\N\n\\\\N\t\n', ''), [
    ['é\tq\nx', null],
    ['\\N', ''],
  ]);
});

const REFUSED = {
  semicolons: ['name;n\na;1\n', 'CSV HEADER', /^line 1: the header has 1 fields.* add DELIMITER ';'/],
  'CSV read as text': ['a,1\n', '', /^line 1: missing data for column "n".* add FORMAT CSV/],
  'a title': ['Report\nname,n\n', 'CSV HEADER', /^line 1: .* add SKIP 1/],
  'a padded title': ['Report,\nname,n\n', 'CSV HEADER', /^line 1: this looks like a title.* add SKIP 1/],
  'an unannounced header': ['name,n\n', 'CSV', /^line 1, column n: invalid input syntax.* add HEADER/],
  'columns in another order': ['n,name\n1,2\n', 'CSV HEADER', /another order.*\(n, name\)/],
  'a header that does not match': ['name,m\n', '(FORMAT CSV, HEADER MATCH)', /has "m" where "n" is expected/],
  'a bad value after a value of two lines': ['"a\nb",1\nc,N/A\n', 'CSV', /^line 3, column n: .* add NULL 'N\/A'/],
  'a field too many': ['a,1\nb,2,3\n', 'CSV', /^line 2: extra data/],
  'an open quote': ['a,1\n"b,2\nc,3\n', 'CSV', /^line 2: unterminated/],
  'inch marks': ['5" nail,1\n6" nail,2\n', 'CSV', /^line 1: a quote in the middle/],
  'a stray carriage return': ['a,1\nb\r,2\n', 'CSV', /^line 2: .*line break/],
  'a code page': [
    Buffer.from('a,1\ncaf\xe9,2\n', 'latin1'),
    'CSV',
    /^line 2: invalid byte sequence.*ENCODING 'WIN1252'/,
  ],
  'UTF-16 without a mark': [Buffer.from('a,1\n', 'utf16le'), 'CSV', /^line 1: .*ENCODING 'UTF16LE'/],
  'data after the end marker': ['a,1\n\\.\nb,2\n', 'CSV', /^line 3: there is data after/],
  'gzip that is cut short': [gzipSync('a,1\n').subarray(0, -6), 'CSV', /gzip data is damaged/],
  'a spreadsheet': ['PK\x03\x04', 'CSV', /spreadsheet/],
  'an endless row': [`"${'x'.repeat(40 << 20)}`, 'CSV', /^line 1: the row is longer than the limit/],
};
for (const [name, [content, options, expected]] of Object.entries(REFUSED)) {
  test(`names the place, the cause and the remedy for ${name}`, async (t) => {
    const { message, hint } = await t.throwsAsync(read(content, options, { columns: COUNTS }));
    t.regex(`${message} ${hint}`, expected);
  });
}

test('a header or an empty row that may be data is loaded, with one warning', async (t) => {
  const notices = [];
  t.is((await read(`${CLEAN},\n,\n`, 'CSV', { notice: (notice) => notices.push(notice.message) })).length, 5);
  t.deepEqual(notices, [
    'line 1 holds the names of the columns, and was loaded as a row',
    'line 4 holds no value, and was loaded as a row',
  ]);
});

test('options that contradict each other are refused', (t) => {
  const invalid = [
    "(QUOTE 'x')",
    "CSV DELIMITER '\"'",
    "DELIMITER 'ab'",
    "DELIMITER 'n'",
    "CSV NULL ','",
    "ENCODING 'x'",
    'CSV FORCE NULL nope',
  ];
  for (const options of invalid) t.throws(() => formatFor(options, WORDS), { code: '22023' }, options);
  for (const options of ['BINARY', '(ON_ERROR ignore)'])
    t.throws(() => formatFor(options, WORDS), { code: '0A000' }, options);
});
