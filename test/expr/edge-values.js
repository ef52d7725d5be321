// Values at the edges of each type, as SQL. `{name}` in a template of postgres-cases.js stands for one of them.

function typed(type, texts) {
  return [`NULL::${type}`, ...texts.map((text) => `${quoted(text)}::${type}`)];
}

function quoted(text) {
  return `'${text.replaceAll("'", "''")}'`;
}

const words = (text) => text.trim().split(/\s+/);
const lines = (text) => text.split(/\s*[|\n]\s*/).filter((line) => line !== '');

const TIMESTAMPS = lines(`
  1970-01-01 | 1969-12-31 23:59:59.999999 | 2000-02-29 12:34:56.789 | 2021-01-31 23:00:00 | 2021-01-03 | 2024-12-30 00:00:01
  2021-03-14 02:30:00 | 2021-03-14 07:00:00 | 2021-11-07 01:30:00 | 2021-11-07 06:00:00 | 2021-10-31 01:00:00
  0001-01-01 | 0001-12-31 23:59:59 BC | 0044-03-15 12:00:00.5 BC | 1582-10-10 | 1900-02-28 | 2255-06-05 23:47:34.740993 | 9999-12-31`);

export const EDGE_VALUES = {
  bool: typed('bool', ['t', 'f']),
  int2: typed('int2', words('0 1 -1 7 32767 -32768')),
  int4: typed('int4', words('0 1 -1 2 -7 46341 65536 2147483647 -2147483648')),
  int8: typed(
    'int8',
    words(`0 1 -1 -7 4294967296 3037000500 9007199254740991 9007199254740992 9007199254740993 -9007199254740993
      9223372036854775807 -9223372036854775808`),
  ),
  small: typed('int4', words('0 1 2 3 5 12 -1 -2 -5')),
  float4: typed('float4', words('0 -0 1.5 -2.5 0.1 16777216 1234567 3.4e38 1e-38 Infinity -Infinity NaN')),
  float8: typed(
    'float8',
    words('0 -0 1 -1 0.5 2.5 -3.5 0.1 1e15 1e-5 9007199254740993 1.7e308 5e-324 Infinity -Infinity NaN'),
  ),
  real: typed('float8', words('0 1 -1 0.5 2.5 -3.75 0.1 100 1234.5678')),
  numeric: typed(
    'numeric',
    words(`0 1 -1 0.5 -2.5 0.001 10 12345.6789 99.995 9007199254740991 9007199254740993 -900719925474099.3
      9223372036854775807.5 Infinity -Infinity NaN`),
  ),
  modest: typed('numeric', words('0 1 -1 0.5 -2.5 2 3 10 0.125 12.75')),
  text: typed('text', [
    '',
    ' ',
    'a',
    'ab',
    'abcabc',
    '  a b  ',
    'Hello, World',
    "it's",
    'a\\b',
    'żółć',
    '😀',
    'a😀b😀',
    '\uffee',
    'a,b,,c',
  ]),
  part: typed('text', ['', 'a', 'b', 'ab', ',', ' ', '😀']),
  char: typed('char(4)', ['', 'a', 'a ', 'abcd', '😀']),
  bytea: typed('bytea', ['', 'abc', '\\x00', '\\xff00805c', '\\xf09f9880']),
  like: typed('text', [
    '',
    '%',
    '_',
    'a%',
    '%b',
    '%b%',
    '_b%',
    'a_b_',
    '%😀',
    '%_😀%',
    'a\\\\b',
    '%\\,%',
    'h%D',
    '%c%c',
  ]),
  regex: typed('text', [
    'a',
    '^a',
    'c$',
    '(a)(x)?',
    '[^a]',
    '^.$',
    '\\s+',
    '[a-c]{2,3}',
    '(b|😀)+',
    ',',
    '\\w+',
    '[[:xdigit:]]',
    '(',
  ]),
  date: typed(
    'date',
    lines(
      '1970-01-01 | 2000-02-29 | 2021-01-31 | 2021-01-03 | 0001-01-01 | 0001-12-31 BC | 0401-03-01 BC | 9999-12-31',
    ),
  ),
  time: typed('time', words('00:00:00 00:00:00.000001 12:34:56.789 23:59:59.999999 24:00:00')),
  timestamp: typed('timestamp', TIMESTAMPS),
  timestamptz: typed('timestamptz', TIMESTAMPS),
  interval: typed(
    'interval',
    lines(`0 | 1 mon | -1 mon | 30 days | 24 hours | 1 day | 1 year 2 mons 3 days 04:05:06.789 | -1 day +02:00 | 1 mon -1 hour
      -14 mons 45 days -100:00:00.5 | 0.000001 | 100 years`),
  ),
  zone: [
    'UTC',
    'America/New_York',
    'Europe/London',
    'Australia/Lord_Howe',
    'Asia/Kathmandu',
    'PST',
    'UTC+3',
    '-05:30',
    'Nowhere/Land',
  ].map(quoted),
  field: words(`millennium century decade year isoyear quarter month week day dow isodow doy hour minute second
    milliseconds microseconds epoch nonsense`).map(quoted),
  unit: words('millennium century decade year quarter month week day hour minute second milliseconds nonsense').map(
    quoted,
  ),
  jsonb: typed(
    'jsonb',
    lines(
      `null | true | 1.5 | 9007199254740993 | "a" | "😀\\n" | [] | {} | [1,"a",null,[2]] | [[2],1] | {"a":1} | {"a":{"b":[1,2]},"b":null}`,
    ),
  ),
  object: typed('jsonb', lines('{} | {"a":1} | {"a":{"b":[1,2]},"b":null} | {"a":[1,{"b":2}]}')),
  jsonarray: typed('jsonb', lines('[] | [1,"a",null,[2]] | ["b",{"a":null}]')),
  path: typed('text[]', words('{} {a} {a,b} {a,b,0} {a,b,-1} {0} {-1} {3,0} {9} {x,y}')),
  array: typed('int4[]', words('{} {1} {1,2,3} {3,NULL,1} {{1,2},{3,4}} [0:1]={1,2} {2,2}')),
  texts: typed('text[]', ['{}', '{a,b}', '{"",NULL,"null","a b","\\\\","😀"}']),
  range: typed('int4range', words('empty (,) [1,5) (1,5] [5,9] (,1) [3,) [3,3]')),
  numrange: typed('numrange', words('empty (,) [1,5) (1,5] [5,9] (5,9) (,1] [1.5,1.5]')),
  numberText: [
    '',
    ' 12 ',
    '+7',
    '-0',
    '1.5',
    '.5',
    '5.',
    '1e3',
    '1e',
    '0x1F',
    '1_000',
    '32768',
    '2147483648',
    '9223372036854775808',
    'nan',
    '-inf',
    '1 2',
  ].map(quoted),
  boolText: ['', 't', 'TRUE', ' yes ', 'n', 'on', 'o', 'off', '1', '2'].map(quoted),
  dateText:
    lines(`2020-02-29 | 2021-02-29 | 2020-13-01 | 20200102 | 1/8/1999 | 01/02/03 | January 8, 1999 | 08-Jan-1999 | 1999-Jan-08
    1999.008 | J2451187 | 0099-01-08 BC | 0000-01-01 | epoch | 2020-01-02T03:04:05.678Z | 2020-01-02 03:04:05+05:30
    2020-01-02 03:04:05 -0800 | 2020-01-02 24:00:00 | 2020-01-02 23:59:60 | 2020-01-02 25:00 | Feb 10 5:32PM 1997
    Mon Feb 10 17:32:01 1997 PST | 19970210 173201 America/New_York | 2021-03-14 02:30 America/New_York
    2021-11-07 01:30 America/New_York | 1800-01-01 00:00 Europe/Paris | 2020-01-02 12:00 AM | 2020-01-02 00:00 GMT+8 | soon`).map(
      quoted,
    ),
  timeText: lines(
    '4:05 | 04:05:06.789 | 040506 | 04:05 PM | 12:00 AM | 24:00 | 24:00:01 | 10:60 | 04:05:06-08 | allballs | noon',
  ).map(quoted),
  intervalText:
    lines(`1 | 1.5 days | 1.5 months | 1.5 years | 2 weeks | 1-2 | 3 4:05:06 | -1 day +2:03 | 1 day ago | @ 1 minute | 1h30m | P1Y2M3DT4H5M6.5S
    P2W | PT36H | 100:00:00 | 1:60 | 1 day 1 day | 2147483648 days | 1 decade 2 centuries | 5 ms 7 us | 1 fortnight`).map(
      quoted,
    ),
  jsonText: [
    '',
    '1e2',
    '-0',
    '01',
    '1.',
    '[1,]',
    '{"a":1,"a":2}',
    '"\\ud83d\\ude00"',
    '"\\ud83d"',
    '"\\u0000"',
    '"\\x"',
    ' [ 1 , true ] ',
    'nul',
    '{"a" 1}',
    '1 1',
  ].map(quoted),
  arrayText: [
    '{}',
    '{ 1 , 2 }',
    '{"1",NULL}',
    '{1,}',
    '{{1},{2,3}}',
    '{{1},2}',
    '[2:3]={1,2}',
    '[2:4]={1,2}',
    '{1} 2',
    '{a}',
    '1',
  ].map(quoted),
  rangeText: [' empty ', '[1,1)', '(1,2)', '[2,1]', '(,]', '["1","2"]', '[1,2', '[1,2147483647]', '[a,b]'].map(quoted),
  timeTemplate:
    lines(`YYYY-MM-DD HH24:MI:SS.US | FMDay, FMDDth FMMonth YYYY BC | Dy DY dy Mon MON mon | HH12:MI AM p.m. | IYYY-IW-ID IDDD
    Y,YYY YYY YY Y CC Q | DDD WW W D J RM | SSSS MS FF2 | "at" Month Day`).map(quoted),
  numberTemplate: words('999 0999 999.99 FM999.99 FM990.00 9,999,999 S999.9 999S 999MI 999PR 99th 9.99').map(quoted),
};
