// A value from the binlog is the value from a snapshot. A table is copied again if its rows cannot be decoded, which
// would hide a fault, so these tests also count the copies.
import { gives } from '../../connectors/checks.js';
import { seeded } from '../../support/random.js';
import { alone, capture, engine, sharing } from './shared.js';

/** The type, a value, and its text here. */
const VALUES = [
  ['tinyint', '-128'],
  ['tinyint unsigned', '255'],
  ['smallint unsigned', '65535'],
  ['mediumint', '-8388608'],
  ['int unsigned', '4294967295'],
  ['bigint', '-9223372036854775808'],
  ['bigint', '-9007199254740993'],
  ['bigint unsigned', '18446744073709551615'],
  ['decimal(39, 9)', '-123456789012345678901234567890.000000009'],
  ['decimal(5, 2)', '0.50', '0.5'],
  ['float', '1.2345678', '1.2345678'],
  ['float', '1e-40', '1e-40'],
  ['float', '0'],
  ['float(7, 2)', '1.1'],
  ['double', '0.30000000000000004e0', '0.30000000000000004'],
  ['double', '-5e-324'],
  ['bit(64)', '18446744073709551615'],
  ['bit(3)', '5'],
  ['year', '2155'],
  ['year', '0'],
  ['date', "'1000-01-01'", '1000-01-01'],
  ['time(6)', "'23:59:59.000010'", '23:59:59.00001'],
  ['time(1)', "'00:00:10.9'", '00:00:10.9'],
  ['time', "'10:00:00'", '10:00:00'],
  ['datetime(6)', "'9999-12-31 23:59:59.999999'", '9999-12-31 23:59:59.999999'],
  ['datetime(3)', "'2024-02-03 04:05:00.990'", '2024-02-03 04:05:00.99'],
  ['timestamp(6) NULL', "'2024-02-03 05:30:00.000001'", '2024-02-03 00:00:00.000001'],
  ['char(100)', "'é😀 '", 'é😀'],
  ['varchar(300)', "'a\\\\b '", 'a\\b '],
  ['varchar(9) CHARACTER SET latin1', "'é€'", 'é€'],
  ['text CHARACTER SET utf16', "'é😀'", 'é😀'],
  ['longtext', "''", ''],
  ['binary(3)', "x'01'", '\\x010000'],
  ['varbinary(3)', "x'00ff'", '\\x00ff'],
  ['blob', "x'c328'", '\\xc328'],
  ["enum('a,b', 'it''s')", "'it''s'", "it's"],
  ["enum('a')", "'none'", ''],
  ["set('x', 'y', 'z')", "'z,x'", 'x,z'],
  ['json', "'[1]'", '[1]'],
  ["enum('😀', '😢', '?') COLLATE utf8mb4_bin", '2', '😢'],
  ["enum('a\\nb', 'c\\\\d', 'e\\rf')", '1', 'a\nb'],
  ["enum('a\\nb', 'c\\\\d', 'e\\rf')", '2', 'c\\d'],
  ["enum('unsigned', 'é') CHARACTER SET latin1", '2', 'é'],
  ["set('😀', 'a', '😢', 'b?') COLLATE utf8mb4_bin", '13', '😀,😢,b?'],
  [`set(${Array.from({ length: 64 }, (_, i) => `'m${i}'`).join()})`, "'m0,m63'", 'm0,m63'],
  ['bigint zerofill', '9007199254740993'],
  ['text', "x'efbbbf61'", '\ufeffa'],
  ['char(3) CHARACTER SET utf32', "'😀 '", '😀'],
  ['char(255)', "'wide'", 'wide'],
  ['tinytext CHARACTER SET latin1', "x'e2809d'", 'â€\u009d'],
  ['mediumtext CHARACTER SET sjis', "'〜−¢'", '〜−¢'],
  ['varchar(3) CHARACTER SET ucs2', "'é€'", 'é€'],
  ['varchar(3) CHARACTER SET utf16le', "'é😀'", 'é😀'],
  ['decimal(9, 9)', '-0.000000001'],
  ['decimal(18, 0)', '1000000000'],
];
const MARIADB_VALUES = [
  ['uuid', "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'", 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  ['uuid', "'11223344-5566-1788-99aa-bbccddee0000'", '11223344-5566-1788-99aa-bbccddee0000'],
  ['varchar(255) COMPRESSED', "repeat('ab', 100)", 'ab'.repeat(100)],
  ['varchar(255) COMPRESSED CHARACTER SET latin1', "'é'", 'é'],
  ['text COMPRESSED', "repeat('é', 300)", 'é'.repeat(300)],
  ['blob COMPRESSED', "''", '\\x'],
];
/** These have no value here, and are read as text. */
const TEXTS = [
  ['time', '-838:59:59'],
  ['time', '-00:01:00'],
  ['time', '-100:00:00'],
  ['time(1)', '-00:00:01.5'],
  ['time(3)', '-01:00:59.999'],
  ['time(6)', '-00:00:00.000001'],
  ['time(4)', '-10:59:00'],
  ['date', '0000-00-00'],
  ['datetime', '2024-00-00 00:00:00'],
  ['timestamp NULL', '0000-00-00 00:00:00'],
  ['decimal(6, 2) zerofill', '0001.50'],
  ['decimal(65, 2)', `${'9'.repeat(63)}.10`],
];

async function checkValues(t, server, values, texts) {
  const all = [...values, ...texts.map(([type, text]) => [type, `'${text}'`, text])];
  const setup = `CREATE TABLE t (id int, ${all.map(([type], i) => `c${i} ${type}`).join()});
    INSERT INTO t VALUES (1, ${all.map(([, value]) => value).join()}); INSERT INTO t (id) VALUES (2)`;
  const options = `(TEXT COLUMNS (${texts.map((_, i) => `t.c${values.length + i}`).join()}))`;
  const { name, run, rows, copies } = await capture(server, setup, { options });
  const expected = [all.map(([, value, text = value]) => text), all.map(() => null)];
  const read = async () => (await rows('SELECT * FROM $.t ORDER BY id')).map((row) => row.slice(1));
  t.deepEqual(await read(), expected);
  await run('INSERT INTO t SELECT * FROM t');
  await gives(engine, `SELECT count(*) FROM ${name}.t`, '4');
  t.deepEqual(
    await read(),
    expected.flatMap((row) => [row, row]),
  );
  await run('UPDATE t SET id = id + 2; DELETE FROM t');
  await gives(engine, `SELECT count(*) FROM ${name}.t`, '0');
  t.is(await copies(), 1);
}

sharing('every type arrives equal from the snapshot and from the binlog', (t, server) =>
  checkValues(t, server, server.isMariaDb ? [...VALUES, ...MARIADB_VALUES] : VALUES, TEXTS),
);

alone('values arrive equal with full metadata, without checksums, and from compressed events', async (t, server) => {
  await server.rows('SET GLOBAL binlog_row_metadata = FULL, GLOBAL binlog_checksum = NONE');
  if (server.isMariaDb) await server.rows('SET GLOBAL log_bin_compress = ON, GLOBAL log_bin_compress_min_len = 10');
  await checkValues(t, server, VALUES, TEXTS);
  await server.rows('SET GLOBAL binlog_checksum = CRC32');
});

alone(
  'dates and times in the format before MariaDB 10.1 arrive equal',
  async (t, server) => {
    await server.rows('SET GLOBAL mysql56_temporal_format = OFF');
    const isOld = ([type]) => /^(time|datetime|timestamp NULL)$/.test(type);
    const values = [...VALUES.filter(isOld), ['timestamp NULL', "'2024-02-03 05:30:01'", '2024-02-03 00:00:01']];
    await checkValues(t, server, values, TEXTS.filter(isOld));
    await server.rows('SET GLOBAL mysql56_temporal_format = ON');
  },
  ['mariadb'],
);

sharing('text in each character set of the server arrives as the server converts it', async (t, server) => {
  const sets = await server.rows(
    "SELECT character_set_name, maxlen FROM information_schema.character_sets WHERE character_set_name <> 'binary'",
  );
  const random = seeded(7);
  const hex = (bytes) => `x'${Buffer.from(bytes).toString('hex')}'`;
  const points = (from, span) => Array.from({ length: 300 }, () => from + random.below(span));
  const sample = String.fromCodePoint(...points(0x20, 0x500), ...points(0x2000, 0xb000), ...points(0x10000, 0x20000));
  const everyByte = Array.from({ length: 255 }, (_, i) => i + 1);
  const values = sets.map(([set, width]) =>
    width === '1' ? `_${set} ${hex(everyByte)}` : `CONVERT(_utf8mb4 ${hex(sample)} USING ${set})`,
  );
  const columns = sets.map(([set]) => `c_${set} text CHARACTER SET ${set}`);
  const { run, agrees, copies } = await capture(server, `CREATE TABLE t (${columns.join()})`);
  await run(`INSERT INTO t VALUES (${values.join()})`);
  await agrees();
  t.is(await copies(), 1);
});

const DOCUMENTS = [
  "JSON_OBJECT('price', 12.50, 'debt', -0.001, 'big', 123456789012345678901234567890.5)",
  `'{"__proto__": {"x": 1}, "k": 2, "": [], "é": {}, "aa": null}'`,
  'JSON_ARRAY(1e0, 1e14, 1e15, 1234567890123456e0, 1234567890123456.7e0, 1e-15, 1e-16, -1.5e30, 0.1e0 + 0.2e0, -0e0)',
  'JSON_ARRAY(32767, -32769, 65535, 2147483648, -9223372036854775808, 18446744073709551615, true, false)',
  "JSON_ARRAY(CAST('2020-01-02 03:04:05.06' AS datetime(6)), CAST('-838:00:01.5' AS time(1)), CAST('2020-01-02' AS date))",
  '(SELECT JSON_ARRAY(at, flags, born, bytes, mood, place) FROM o)',
  "JSON_ARRAY(concat('a\"\\\\/', char(1, 8, 10, 127 USING utf8mb4), '😀'), repeat(x'61', 57), repeat(x'61', 200))",
  "JSON_OBJECT('large', JSON_ARRAY(repeat('x', 70000), 70000, -70000, 1), 'n', 70000)",
  `'"text"'`,
  "'null'",
  "'7'",
];

sharing(
  'JSON arrives equal as jsonb and as text, with values of any SQL type inside',
  async (t, server) => {
    const insert = DOCUMENTS.map((json, id) => `INSERT INTO t (id, j) VALUES (${id}, ${json})`).join(';');
    const { run, rows, agrees, copies } = await capture(
      server,
      `CREATE TABLE o (at timestamp(3), flags bit(9), born year, bytes blob, mood enum('ok'), place point);
      INSERT INTO o VALUES ('2020-01-02 03:04:05.678', 257, 1999, x'00ff', 'ok', point(1, 2));
      CREATE TABLE t (id int, j json, s json AS (j) STORED, v int AS (id + 1) VIRTUAL, KEY ((id * 2))); ${insert}`,
      { options: '(TEXT COLUMNS (t.s))', tables: 'FOR TABLES ($.t)' },
    );
    await run(`UPDATE t SET id = id + 100; ${insert}`);
    await agrees('$.t', 'id, s, v');
    t.deepEqual(await rows('SELECT id FROM $.t WHERE j <> s::jsonb'), []);
    t.is(await copies(), 1);
  },
  ['mysql'],
);

sharing(
  'partial updates of JSON are applied, and those of other tables do not matter',
  async (t, server) => {
    const document = `'{"a": [1, 2, {"b c": "long enough", "d": 1}], "zz": "${'x'.repeat(400)}", "é": "long enough"}'`;
    const { run, agrees, copies } = await capture(
      server,
      `CREATE TABLE t (id int, first json, j json); INSERT INTO t VALUES (1, '[1]', ${document}), (2, NULL, ${document});
      CREATE TABLE other LIKE t; INSERT INTO other SELECT * FROM t`,
      { options: '(TEXT COLUMNS (t.j))', tables: 'FOR TABLES ($.t)' },
    );
    const changes = [
      `JSON_SET(j, '$.a[2]."b c"', 'short')`,
      `JSON_REPLACE(j, '$.a[last]."d"', 2, '$.a[last - 2]', 5, '$."é"', 1.50)`,
      "JSON_REMOVE(j, '$.a[1]', '$.a[1].d')",
      "JSON_SET(j, '$.b', JSON_ARRAY(1), '$.a[9]', 'end')",
      "JSON_SET(j, '$.a[0][0]', 6)",
      "JSON_SET(j, '$.a[0][1]', 7)",
    ];
    for (const change of changes) {
      await run(
        `SET binlog_row_value_options = PARTIAL_JSON; UPDATE other SET j = ${change}; UPDATE t SET j = ${change}`,
      );
      await agrees('$.t', 'id, j');
    }
    t.is(await copies(), 1);
  },
  ['mysql'],
);

sharing('a row that is larger than a packet arrives', async (t, server) => {
  const { run, agrees, copies } = await capture(server, 'CREATE TABLE t (id int PRIMARY KEY, v longtext, w longblob)', {
    options: '(EXCLUDE COLUMNS (t.w))',
  });
  await run("INSERT INTO t VALUES (1, repeat('ab', 100000), repeat('c', 17000000)), (2, 'after', '')");
  await agrees('$.t', 'id, length(v)');
  t.is(await copies(), 1);
});

sharing('a value that cannot be held names its table, key and column, and can be set aside', async (t, server) => {
  const { name, run, rows, agrees, stalls } = await capture(
    server,
    'CREATE TABLE t (id int PRIMARY KEY, at timestamp NULL)',
  );
  await rows('CREATE TABLE $.lenient FROM SOURCE $.$ (REFERENCE $.t) WITH (VALUE DECODING ERRORS = INLINE)');
  await run("INSERT INTO t VALUES (7, '0000-00-00 00:00:00')");
  await stalls('t', new RegExp(`${name}.t.*column "at".*key is \\(7\\)`));
  await gives(engine, `SELECT id, at, error IS NULL FROM ${name}.lenient`, '7|∅|f');
  await run('UPDATE t SET at = NULL');
  await agrees();
});
