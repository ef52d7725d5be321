import { gzipSync } from 'node:zlib';
import test from 'ava';
import { serveHttp } from '../connectors/http-server.js';
import { startEngine } from '../support/engine.js';
import { bind, codeOf, execute, int32, message, parse, query, SYNC, typesOf, Wire } from './wire.js';

const DONE = message('c');
const data = (text) => message('d', Buffer.from(text));

let engine;
test.before(async () => {
  engine = await startEngine();
});
test.after.always(() => engine.stop());

async function withTable(t, name) {
  await engine.rows(`CREATE TABLE ${name} (id int PRIMARY KEY, note text DEFAULT 'none' CHECK (note <> 'bad'))`);
  return { wire: await Wire.logIn(t, engine.sqlPort), rows: () => engine.rows(`SELECT * FROM ${name} ORDER BY id`) };
}

test.serial('loads from STDIN in both protocols, with defaults for the columns left out', async (t) => {
  const { wire, rows } = await withTable(t, 'loaded');
  const replies = await wire.exchange(
    query('copy loaded from stdin with (freeze on)'),
    data('1\to'),
    data('ne\n2\t\\N\n\\.\n'),
    DONE,
  );
  t.deepEqual([typesOf(replies), String(replies[1].body)], ['GCZ', 'COPY 2\0']);
  const extended = [parse('', 'COPY loaded (id) FROM STDIN CSV'), bind('', ''), execute(''), SYNC];
  t.is(typesOf(await wire.exchange(...extended, data('3'), DONE, SYNC)), '12GCZ');
  t.deepEqual(await rows(), [
    ['1', 'one'],
    ['2', null],
    ['3', 'none'],
  ]);
});

test.serial('a COPY that fails stores nothing, names the line, and leaves the session usable', async (t) => {
  const { wire, rows } = await withTable(t, 'failing');
  const good = data(Array.from({ length: 5000 }, (_, i) => `${i},x\n`).join(''));
  const failures = [
    [[data('x,y\n'), data('7,ignored\n'), DONE], /22P02.*COPY failing, line 5001, column id: invalid input syntax/],
    [[data('-1,"two\nlines"\n-2,bad\n'), DONE], /23514.*COPY failing, line 5003: /],
    [[data(',x\n'), DONE], /23502.*line 5001: null value in column "id"/],
    [[data('1,again\n'), DONE], /23505/],
    [[message('f', 'changed my mind')], /57014.*changed my mind/],
  ];
  for (const [rest, expected] of failures) {
    const replies = await wire.exchange(query('COPY failing FROM STDIN CSV'), good, ...rest);
    t.is(typesOf(replies), 'GEZ');
    t.regex(String(replies[1].body), expected);
  }
  await wire.exchange(query('BEGIN; COPY failing FROM STDIN CSV; ROLLBACK'), good, DONE);
  t.deepEqual(await rows(), []);
});

test.serial('a COPY that waits for its client can be cancelled', async (t) => {
  const { wire, rows } = await withTable(t, 'waiting');
  wire.send(query('COPY waiting FROM STDIN'), data('1\tone\n'));
  await wire.until('G');
  const key = wire.greeting.find(({ type }) => type === 'K').body;
  await (await Wire.open(t, engine.sqlPort)).exchange(message('', int32(80877102), key));
  t.is(codeOf(await wire.until('Z')), '57014');
  t.is(typesOf(await wire.exchange(query('SELECT 1'))), 'TDCZ');
  t.deepEqual(await rows(), []);
});

test.serial('loads from a URL, and shows no query of one in an error', async (t) => {
  const { rows } = await withTable(t, 'fetched');
  const origin = await serveHttp(t, ({ url }, response) => {
    if (url === '/moved') response.writeHead(301, { location: '/file.csv.gz' }).end();
    else if (url === '/file.csv.gz') response.end(gzipSync('id,note\n1,é\n'));
    else if (url === '/cut')
      response.writeHead(200, { 'content-length': 100 }).write('2,x\n', () => response.destroy());
    else if (url !== '/silent') response.writeHead(404).end();
  });
  const copy = (path) => `COPY INTO fetched FROM '${origin}${path}' (FORMAT CSV, HEADER)`;
  await engine.rows(copy('/moved'));
  await t.throwsAsync(engine.rows(copy('/gone?signature=s')), { message: `${origin}/gone answers with status 404` });
  await t.throwsAsync(engine.rows(copy('/cut')), { code: '08006' });
  await t.throwsAsync(engine.rows("COPY fetched FROM 'file.csv'"), { code: '22023' });
  const impatient = await engine.connect({ statement_timeout: 100 });
  await t.throwsAsync(impatient.query(copy('/silent')), { code: '57014' });
  t.deepEqual(await rows(), [['1', 'é']]);
});

test.serial('copies a table out with a header and forced quotes', async (t) => {
  const { wire } = await withTable(t, 'shown');
  await engine.rows("INSERT INTO shown VALUES (1, 'a'), (2, NULL)");
  const replies = await wire.exchange(
    query("COPY shown (note, id) TO STDOUT (FORMAT CSV, HEADER, DELIMITER ';', NULL '-', FORCE_QUOTE *)"),
  );
  const [header, ...lines] = replies.filter(({ type }) => type === 'd').map(({ body }) => String(body));
  t.deepEqual([header, new Set(lines)], ['note;id\n', new Set(['"a";"1"\n', '-;"2"\n'])]);
});
