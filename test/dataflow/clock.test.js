// The spans in which a row passes a temporal filter, against the same condition evaluated by PostgreSQL at chosen times.
import test from 'ava';
import { compileSpans } from '#engine/dataflow/clock/spans';
import { bindQuery } from '#engine/plan/bind/statement';
import { inputsOf } from '#engine/plan/inputs';
import { planQuery } from '#engine/plan/planner';
import { BatchBuilder } from '#engine/repr/batch';
import { RowCodec } from '#engine/repr/row';
import { parse } from '#engine/sql/parser';
import { startPostgres } from '../differential/postgres.js';
import { seeded } from '../support/random.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

const CONDITIONS = [
  'ts::date >= current_date - 7',
  'current_date - ts::date BETWEEN 1 AND 3',
  "ts >= date_trunc('day', now())",
  "date_trunc('month', ts) = date_trunc('month', now())",
  "ts < date_trunc('week', now() - interval '2 days') - interval '1 hour'",
  "ts >= date_trunc('quarter', now()) - interval '3 months'",
  "ts >= now() - interval '1 month'",
  "ts < now() + interval '1 year 1 day 2 hours'",
  "ts::date = (now() - interval '1 month')::date",
  "now() - ts < interval '1 day'",
  "ts - now() > interval '-36 hours'",
  "ts > now() - interval '1 day' OR ts IS NULL",
  "NOT (now() BETWEEN ts AND ts + interval '2 days')",
  "now() <> date_trunc('second', ts)",
  "CASE WHEN ts > now() THEN false ELSE ts > now() - interval '5 hours' END",
  'coalesce(ts, now()) >= date_trunc($$hour$$, ts)',
  'extract(epoch FROM now() - ts) / 3600 < 30',
  'floor(extract(epoch FROM now()) / 60) - floor(extract(epoch FROM ts) / 60) <= 90',
  'extract(day FROM now() - ts) = 2',
  'extract(year FROM now()) = extract(year FROM ts)',
  "ts >= date_bin('15 minutes', now(), timestamptz '2001-01-01 00:07')",
  "ts::timestamp >= now() AT TIME ZONE 'America/New_York'",
  "(ts AT TIME ZONE 'Europe/Berlin')::date = (now() AT TIME ZONE 'Europe/Berlin')::date",
  "ts >= date_trunc('day', now(), 'America/New_York')",
  "ts >= date_trunc('hour', now(), 'America/New_York')",
  "tstzrange(ts, ts + interval '3 days') @> now()",
  'ts <= current_timestamp(0)',
];

/** Ends of months, a leap day, and both changes of the clocks. */
const MOMENTS = [
  '2024-01-31 10:00',
  '2024-02-29 12:30',
  '2023-02-28 00:00',
  '2024-03-10 02:30',
  '2024-11-03 01:30',
  '2024-11-03 05:30:00.0005',
  '2024-04-30 23:59:59.9995',
  '2024-12-31 23:00',
].map((text) => `${text}+00`);

const TIMESTAMPTZ = { kind: 'timestamptz' };
const table = {
  kind: 'table',
  id: 'u1',
  name: 't',
  keys: [],
  columns: [{ name: 'ts', type: TIMESTAMPTZ, nullable: true }],
};
const catalog = { item: () => table, byId: () => table, fullName: () => ['t'], type: () => undefined };
const postgres = startPostgres();
test.after.always(() => postgres.stop());

function spansOf(condition) {
  const [{ query }] = parse(`SELECT ts FROM t WHERE (${condition}) IS TRUE`);
  const { plan } = planQuery(bindQuery(query, { catalog, notice() {} }), {
    catalog,
    indexesOn: () => [],
    parameters: [],
  });
  const find = (node) => (node.kind === 'temporal' ? node : find(inputsOf(node)[0]));
  const read = compileSpans([TIMESTAMPTZ], find(plan).varying);
  return (micros) => {
    const row = new BatchBuilder();
    new RowCodec([TIMESTAMPTZ]).pack([micros], 1, row);
    return read(row.memory, 0, row.size);
  };
}

for (const condition of CONDITIONS) {
  test.serial(condition, async (t) => {
    const random = seeded(1);
    const spans = spansOf(condition);
    const atClock = condition
      .replaceAll('now()', 'clock')
      .replaceAll('current_date', 'clock::date')
      .replaceAll('current_timestamp(0)', 'clock::timestamptz(0)');
    await postgres.run("SET timezone = 'UTC'");
    for (const moment of [...MOMENTS, null]) {
      const [[micros]] = await postgres.rows('SELECT (extract(epoch FROM $1::timestamptz) * 1e6)::int8', [moment]);
      const edges = spans(moment && Number(micros));
      const centres = [
        Math.round(Number(micros ?? 1.7e15) / 1000),
        ...edges.filter((edge) => edge > 0 && edge < Infinity),
      ];
      const near = (centre, ms) =>
        Array.from({ length: 12 }, () => centre + Math.round((random.below(2001) / 1000 - 1) * ms));
      const times = centres.flatMap((centre) => [
        centre - 1,
        centre,
        ...[2 * HOUR_MS, 4 * DAY_MS, 400 * DAY_MS].flatMap((ms) => near(centre, ms)),
      ]);
      const expected = await postgres.rows(
        `SELECT ms FROM unnest($2::int8[]) ms, (SELECT $1::timestamptz AS ts) t,
           LATERAL (SELECT to_timestamp(ms / 1000) + ms % 1000 * interval '1 ms' AS clock) c WHERE ${atClock}`,
        [moment, `{${times.join()}}`],
      );
      const passing = times.filter((time) => edges.filter((edge) => edge <= time).length % 2 === 1);
      t.deepEqual(passing.map(String), expected.flat(), String(moment));
    }
  });
}
