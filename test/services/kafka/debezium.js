// What Debezium sends beyond plain rows: placeholders, truncations, its own types, and values that cannot be held.
import test from 'ava';
import { gives, readFails, stalls } from '../../connectors/checks.js';
import { avroWriter, record } from './avro.js';
import { broker, CSR, createSource, engine } from './shared.js';

const TOAST = '__debezium_unavailable_value';
const typed = (type, name) => ({ type, 'connect.name': `io.debezium.${name}` });
const array = (items) => ({ type: 'array', items });

/** Gives a function that sends events, which are keyed by the id of their row. */
function avroTopic(topic, columns, source = record('Source', { lsn: 'long' })) {
  const row = record('Value', { id: 'int', ...columns });
  const fields = { before: ['null', row], after: ['null', 'Value'], op: 'string', source: ['null', source] };
  const [key, value] = [
    avroWriter(`${topic}-key`, record('Key', { id: 'int' })),
    avroWriter(`${topic}-value`, record('Envelope', fields)),
  ];
  return sender(topic, key, (event) => value({ before: null, after: null, source: null, ...event }));
}

function sender(topic, key = JSON.stringify, value = JSON.stringify) {
  const messageOf = ({ partition = 0, ...event }) => {
    const row = event.after ?? event.before;
    return { partition, key: row ? key({ id: row.id }) : null, value: value(event) };
  };
  return (...events) => broker.send(topic, events.map(messageOf));
}

test('the placeholder of an unchanged value keeps the old one, in every form', async (t) => {
  const bytes = [...Buffer.from(TOAST)];
  const uuid = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
  const columns = {
    ints: [array('int'), [1], bytes],
    longs: [array('long'), [2], bytes],
    doubles: [array('double'), [0.5], bytes],
    uuids: [array(typed('string', 'data.Uuid')), [uuid], ['b68a35a7-17ad-35b3-af2a-ae46edb4545a']],
    texts: [array('string'), ['t'], [TOAST]],
    as_map: [{ type: 'map', values: 'string' }, { a: 'b' }, { [TOAST]: TOAST }],
    as_json: [typed('string', 'data.Json'), '{"a":"b"}', JSON.stringify({ [TOAST]: TOAST })],
    changed: [array('int'), [3], bytes.with(0, 94)],
  };
  const part = (i) => Object.fromEntries(Object.entries(columns).map(([name, parts]) => [name, parts[i]]));
  const events = [1, 2].map((i) => ({ op: 'u', after: { id: 1, ...part(i) } }));
  await avroTopic('toast_avro', part(0))(...events);
  await sender('toast_json')(...events);
  await createSource('toast_avro', `FORMAT AVRO ${CSR} ENVELOPE DEBEZIUM`);
  await createSource('toast_json', 'FORMAT JSON ENVELOPE DEBEZIUM');
  const avro = 'SELECT ints, longs, doubles, uuids, texts, as_map, as_json, changed[1] FROM toast_avro';
  await gives(engine, avro, `{1}|{2}|{0.5}|{${uuid}}|{t}|{a=>b}|{"a":"b"}|94`);
  const expected = JSON.stringify({ id: 1, ...part(1), changed: part(2).changed });
  await gives(engine, `SELECT data = '${expected}'::jsonb FROM toast_json`, 't');
  t.pass();
});

test('a truncation is ordered against the other partitions by its place in the log', async (t) => {
  const created = (id, lsn) => ({ partition: (id - 1) % 4, op: 'c', after: { id }, source: { lsn } });
  const events = [1, 2, 3, 5, 6, 7].map((id) => created(id, 10 * id));
  events.splice(3, 0, { partition: 1, op: 't', source: { lsn: 40 } });
  const inBinlog = ({ source: { lsn }, ...event }) => ({
    ...event,
    source: { file: `bin.00000${lsn < 30 ? 1 : 2}`, pos: lsn < 30 ? 900 + lsn : lsn },
  });
  await engine.rows(
    `CREATE CONNECTION again TO KAFKA (BROKER '${broker.addresses.plain}', SECURITY PROTOCOL PLAINTEXT)`,
  );
  for (const topic of ['cut_avro', 'cut_mysql', 'cut_unordered']) await broker.createTopic(topic, 4);
  const send = avroTopic('cut_avro', {});
  await send(...events);
  await sender('cut_mysql')(...events.map(inBinlog));
  await sender('cut_unordered')(...events.map((event) => ({ ...event, source: {} })));
  await createSource('cut_avro', `FORMAT AVRO ${CSR} ENVELOPE DEBEZIUM`, { connection: 'again' });
  for (const name of ['cut_mysql', 'cut_unordered']) await createSource(name, 'FORMAT JSON ENVELOPE DEBEZIUM');
  const holds = (...ids) => gives(engine, 'SELECT id FROM cut_avro ORDER BY 1', ...ids.map(String));
  await holds(5, 6, 7);
  await gives(engine, "SELECT data->>'id' FROM cut_mysql ORDER BY 1", '5', '6', '7');
  await stalls(
    engine,
    'cut_unordered',
    /cannot tell which rows the truncation in partition 1 of topic "cut_unordered"/,
  );

  const restart = (n) => engine.rows(`ALTER CONNECTION again SET (PROGRESS TOPIC = 'restart${n}')`);
  await restart(1);
  await send(created(4, 35), created(8, 80));
  await holds(5, 6, 7, 8);
  await restart(2);
  await send({ partition: 2, op: 't', source: { lsn: 85 } }, created(9, 90), created(10, 100));
  await holds(9, 10);
  // Of rows from before a restart, only the latest place is known.
  await restart(3);
  await send({ partition: 3, op: 't', source: { lsn: 95 } });
  await readFails(engine, 'cut_avro', /cannot tell which rows/);
  await engine.rows('ALTER SOURCE cut_avro RESYNC');
  await holds(10);
  t.pass();
});

test('a value that cannot be held names its place, key and column, or is shown inline, until it is mended', async (t) => {
  const send = avroTopic('unheld', { at: typed('long', 'time.MicroTime') });
  const [fine, bad] = [1_000_000, 108_000_000_000].map((at) => (id) => ({ id, at }));
  await send(
    { op: 'c', after: fine(1) },
    { op: 'c', after: bad(2) },
    { op: 'c', after: bad(3) },
    { op: 'd', before: bad(3) },
  );
  await sender('unheld_json', JSON.stringify, () => '{oops')({ after: { id: 1 } }, {});
  const inline = 'INCLUDE OFFSET ENVELOPE DEBEZIUM (VALUE DECODING ERRORS = INLINE)';
  await createSource('unheld', `FORMAT AVRO ${CSR} ENVELOPE DEBEZIUM`);
  await createSource('unheld_inline', `FORMAT AVRO ${CSR} ${inline}`, { topic: 'unheld' });
  await createSource('unheld_json', `FORMAT JSON ${inline}`);
  await stalls(engine, 'unheld', /offset 1 in partition 0 of topic "unheld": column "at": .*The key is \(2\)/);
  const shown = `SELECT id, at, (error).description LIKE '%offset 1%column "at"%', "offset" FROM unheld_inline ORDER BY 1`;
  await gives(engine, shown, '1|00:00:01|∅|0', '2|∅|t|1');
  await gives(engine, 'SELECT key, data, error IS NULL FROM unheld_json ORDER BY "offset"', '{"id":1}|∅|f', '∅|∅|f');
  await send({ op: 'u', before: bad(2), after: fine(2) });
  await gives(engine, shown, '1|00:00:01|∅|0', '2|00:00:01|∅|4');
  await gives(engine, 'SELECT id FROM unheld ORDER BY 1', '1', '2');
  t.pass();
});
