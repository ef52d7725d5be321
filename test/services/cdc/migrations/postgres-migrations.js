// Random migrations for PostgreSQL. Each gives one transaction, or a list of them, and leaves every table published.
export const PARTITION_ROWS = 50;
/** A value that is stored out of line, so that an update which leaves it alone does not send it. */
export const LARGE = "(SELECT string_agg(md5(i::text || random()), '') FROM generate_series(1, 300) i)";

const PLAIN = ['keyed', 'narrow', 'growing', 'keyless'];
const CHANGING = [...PLAIN, 'parted', 'large'];
const ALL = [...CHANGING, 'debits', 'credits'];

/** A change that must not go unnoticed if the log lacks it. */
const touch = (table, random) => `UPDATE ${table} SET n = ${random.below(1000)} WHERE id % 7 = ${random.below(7)}`;
const inOneOrMany = (random, ...steps) => (random.chance(0.5) ? steps.join('; ') : steps);

async function columnChange(random, state) {
  const table = random.pick(CHANGING);
  const added = (await state.columnsOf(table)).filter((name) => /^c\d/.test(name));
  const fresh = `c${state.serial++}`;
  if (added.length < 2) {
    const fill = random.pick(['', 'DEFAULT 7', 'DEFAULT (random() * 100)::int']);
    return `ALTER TABLE ${table} ADD ${fresh} int ${fill}`;
  }
  const column = random.pick(added);
  return `ALTER TABLE ${table} ${random.pick([`DROP ${column}`, `RENAME ${column} TO ${fresh}`, `DROP ${column}, ADD ${column} int DEFAULT 3`])}`;
}

async function typeChange(random, { reshaped, query }) {
  const table = random.pick(CHANGING);
  const [[type]] = await query(`SELECT pg_typeof((NULL::${table}).n)`);
  if (type === 'text') reshaped.add(table);
  const retype = (type, using = `n::${type}`) =>
    `ALTER TABLE ${table} ALTER n DROP DEFAULT, ALTER n TYPE ${type} USING ${using}`;
  const kind = random.pick(['widen', 'overflow', 'compute', 'text', 'break']);
  if (kind === 'widen') return retype('bigint');
  if (kind === 'overflow') return [retype('bigint'), `UPDATE ${table} SET n = 5000000000 WHERE id % 40 = 1`];
  if (kind === 'compute') return retype('int', `(n::bigint + 1) % 1000`);
  if (kind === 'text') return `ALTER TABLE keyed ALTER v TYPE ${random.pick(['text', 'varchar(30000)'])}`;
  // Whichever of the two types the column has here, it has the other upstream for a while or for good.
  reshaped.add(table);
  return random.chance(0.5) ? retype('text') : [retype('text'), retype('bigint')];
}

function harmless(random, state) {
  const table = random.pick(ALL);
  const index = `i${state.serial++}`;
  return random.pick([
    [`CREATE INDEX ${index} ON ${table} (n)`, `DROP INDEX ${index}`],
    `VACUUM FULL ${table}`,
    `ANALYZE ${table}`,
    `ALTER TABLE ${table} ALTER n SET DEFAULT '1'`,
  ]);
}

async function enumChange(random, state) {
  const labels = (await state.query('SELECT unnest(enum_range(NULL::mood))')).flat();
  const [label, other] = [`m${state.serial++}`, `m${state.serial++}`];
  const rename = (from) => `ALTER TYPE mood RENAME VALUE '${from}' TO '${other}'`;
  if (random.chance(0.5)) return rename(random.pick(labels));
  return [
    `ALTER TYPE mood ADD VALUE '${label}'`,
    `UPDATE keyed SET m = '${label}' WHERE id % 5 = 0`,
    ...(random.chance(0.5) ? [rename(label)] : []),
  ];
}

async function partitionChange(random, { query }) {
  const number = random.below(4);
  const [name, from] = [`parted_${number}`, number * PARTITION_ROWS];
  const bounds = `FOR VALUES FROM (${from}) TO (${from + PARTITION_ROWS})`;
  const attach = `ALTER TABLE parted ATTACH PARTITION ${name} ${bounds}`;
  const load = `INSERT INTO ${name} (id, n) SELECT i, 1 FROM generate_series(${from}, ${from + 9}) i ON CONFLICT DO NOTHING`;
  const create = `CREATE TABLE ${name} PARTITION OF parted ${bounds}`;
  const [[exists]] = await query(`SELECT to_regclass('${name}')`);
  const steps = exists
    ? [
        [`DROP TABLE ${name}`],
        [`TRUNCATE ${name}`],
        [`ALTER TABLE parted DETACH PARTITION ${name}`, touch(name, random), attach],
      ]
    : [
        [create, load],
        [create, load, `TRUNCATE ${name}`],
        [create, load, `DROP TABLE ${name}`],
        [`CREATE TABLE ${name} (LIKE parted INCLUDING ALL)`, load, attach],
      ];
  return inOneOrMany(random, ...random.pick(steps));
}

async function isPublishingAll({ query }) {
  return (await query('SELECT puballtables FROM pg_publication'))[0][0] === 't';
}

async function swap(random, state) {
  const table = random.pick(PLAIN);
  const publish = (await isPublishingAll(state)) ? [] : [`ALTER PUBLICATION pub ADD TABLE ${table}`];
  const copy = `CREATE TABLE fresh (LIKE ${table} INCLUDING ALL); INSERT INTO fresh SELECT * FROM ${table} WHERE id % 3 <> 0;
    ${table === 'keyless' ? 'ALTER TABLE fresh REPLICA IDENTITY FULL' : ''}`;
  const retire = random.pick([`ALTER TABLE ${table} RENAME TO former`, `DROP TABLE ${table}`]);
  const steps = inOneOrMany(random, copy, retire, `ALTER TABLE fresh RENAME TO ${table}`, ...publish);
  return [steps, 'DROP TABLE IF EXISTS former'].flat();
}

async function publicationChange(random, state) {
  const table = random.pick(CHANGING);
  const kind = random.pick(['kinds', 'recreate', 'root', 'leave', 'leave', 'leave']);
  if (kind === 'root') return `ALTER PUBLICATION pub SET (publish_via_partition_root = ${random.chance(0.5)})`;
  if (kind === 'kinds') {
    const publish = (kinds) => `ALTER PUBLICATION pub SET (publish = '${kinds}')`;
    return inOneOrMany(random, publish('insert'), touch(table, random), publish('insert, update, delete, truncate'));
  }
  if (kind === 'recreate') {
    const tables = random.pick(['ALL TABLES', `TABLE ${ALL.join()}`]);
    return inOneOrMany(random, 'DROP PUBLICATION pub', touch(table, random), `CREATE PUBLICATION pub FOR ${tables}`);
  }
  const plain = random.pick(PLAIN);
  const [leave, come] = (await isPublishingAll(state))
    ? [`ALTER TABLE ${plain} SET UNLOGGED`, `ALTER TABLE ${plain} SET LOGGED`]
    : [`ALTER PUBLICATION pub DROP TABLE ${plain}`, `ALTER PUBLICATION pub ADD TABLE ${plain}`];
  return inOneOrMany(random, leave, touch(plain, random), come);
}

function bulkChange(random) {
  const table = random.pick([...PLAIN, 'parted']);
  return random.pick([`TRUNCATE ${table}`, touch('large', random), 'TRUNCATE debits, credits']);
}

export const MIGRATIONS = [
  columnChange,
  columnChange,
  typeChange,
  typeChange,
  harmless,
  enumChange,
  partitionChange,
  partitionChange,
  swap,
  publicationChange,
  publicationChange,
  bulkChange,
];
