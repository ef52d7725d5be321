// The migrations that a MySQL or MariaDB upstream meets. Each gives a statement, or several that run one by one.
// They may depend on what earlier ones did, and one that the server refuses is skipped.

export const PARTITION_ROWS = 50;

const PLAIN = ['keyed', 'narrow', 'growing', 'keyless', 'large'];

async function extraColumn(random, { columnsOf }, table) {
  return random.pick((await columnsOf(table)).filter((name) => name.startsWith('x'))) ?? 'none';
}

function place(random) {
  return random.pick(['', '', 'FIRST', 'AFTER id', 'AFTER n']);
}

/** Copies a table under another name, with some other values. */
function twin(table, name) {
  return [
    `DROP TABLE IF EXISTS ${name}, retired`,
    `CREATE TABLE ${name} LIKE ${table}`,
    `INSERT INTO ${name} SELECT * FROM ${table} WHERE id % 5 <> 0`,
  ];
}

const HARMLESS = [
  (random) => [`CREATE INDEX by_n ON ${random.pick(PLAIN)} (n)`, `ALTER TABLE ${random.pick(PLAIN)} DROP INDEX by_n`],
  (random) => `ALTER TABLE ${random.pick(PLAIN)} ALTER n ${random.pick(['SET DEFAULT 3', 'DROP DEFAULT'])}`,
  (random) => `ALTER TABLE ${random.pick(PLAIN)} COMMENT 'drop after ${random.below(9)}', FORCE`,
  (random) => `OPTIMIZE TABLE ${random.pick(PLAIN)}`,
];

const COLUMNS = [
  (random, state) => {
    const type = random.pick(['int DEFAULT 7', "varchar(9) DEFAULT 'é'", "enum('p', 'q') NOT NULL", 'date']);
    return `ALTER TABLE ${random.pick([...PLAIN, 'growing', 'parted'])} ADD x${state.serial++} ${type} ${place(random)}`;
  },
  async (random, state, table = random.pick([...PLAIN, 'growing'])) =>
    `ALTER TABLE ${table} DROP ${await extraColumn(random, state, table)}`,
  async (random, state, table = random.pick(PLAIN)) =>
    `ALTER TABLE ${table} RENAME COLUMN ${await extraColumn(random, state, table)} TO x${state.serial++}`,
  (random) =>
    `ALTER TABLE ${random.pick(PLAIN)} MODIFY n ${random.pick(['bigint', 'int', 'tinyint', 'int NOT NULL', 'int unsigned', 'decimal(9, 0)'])} ${random.pick(['', 'FIRST', 'AFTER id'])}`,
  (random) =>
    `ALTER TABLE ${random.pick(['keyed', 'keyless', 'growing'])} MODIFY v ${random.pick(['text', 'varchar(2)', 'varchar(300)', 'varchar(300) CHARACTER SET latin1', 'char(20)'])}`,
  (random) =>
    `ALTER TABLE keyed MODIFY m enum(${random.pick(["'calm', 'keen', 'wry'", "'keen', 'calm'", "'calm', 'keen'", "'calm', '😀'"])})`,
  (random) =>
    `ALTER TABLE ${random.pick(['keyed', 'keyless'])} CONVERT TO CHARACTER SET ${random.pick(['latin1', 'utf8mb4', 'utf16'])}`,
  (random) => `ALTER TABLE ${random.pick(PLAIN)} DROP n, ADD n int DEFAULT ${random.below(9)}`,
  (random, { reshaped }) => {
    reshaped.add('narrow');
    return `ALTER TABLE narrow ${random.pick(['MODIFY n varchar(20)', 'DROP PRIMARY KEY, ADD PRIMARY KEY (id, n)', 'DROP PRIMARY KEY, ADD PRIMARY KEY (id)'])}`;
  },
];

const TABLES = [
  (random) => `TRUNCATE ${random.pick(['keyed', 'keyless', 'parted', 'child'])}`,
  (random, _, table = random.pick(PLAIN)) => [
    ...twin(table, 'next'),
    `RENAME TABLE ${table} TO retired, next TO ${table}`,
  ],
  (random, _, table = random.pick(PLAIN)) => [
    ...twin(table, 'next'),
    `RENAME TABLE ${table} TO retired; DO sleep(${random.pick([0, 0.3, 1.5])}); RENAME TABLE next TO ${table}`,
  ],
  (random, _, table = random.pick(PLAIN)) => [
    ...twin(table, 'next'),
    `DROP TABLE ${table}; CREATE TABLE ${table} LIKE next; LOCK TABLES ${table} WRITE, next READ;
      INSERT IGNORE INTO ${table} SELECT * FROM next; UNLOCK TABLES`,
  ],
];

const PARTITIONS = [
  (random) => `ALTER TABLE parted TRUNCATE PARTITION ${random.pick(['low', 'high'])}`,
  () => [
    ...twin('parted', 'next'),
    `ALTER TABLE next REMOVE PARTITIONING; DELETE FROM next WHERE id >= ${PARTITION_ROWS}`,
    'ALTER TABLE parted EXCHANGE PARTITION low WITH TABLE next',
  ],
  (random) => [
    `ALTER TABLE parted REORGANIZE PARTITION high INTO
      (PARTITION middle VALUES LESS THAN (${2 * PARTITION_ROWS}), PARTITION high VALUES LESS THAN MAXVALUE)`,
    random.pick([
      'ALTER TABLE parted DROP PARTITION middle',
      'ALTER TABLE parted REORGANIZE PARTITION middle, high INTO (PARTITION high VALUES LESS THAN MAXVALUE)',
    ]),
  ],
];

const UNLOGGED = [
  (random) => {
    const write = random.pick([
      `UPDATE keyed_view SET id = id + 1000 WHERE id = ${random.below(200)}`,
      'INSERT INTO trigger_source VALUES (1)',
      `DELETE FROM keyless WHERE id < ${random.below(30)}`,
    ]);
    return `SET binlog_format = STATEMENT; ${write}`;
  },
  (random) =>
    `SET binlog_row_image = ${random.pick(['MINIMAL', 'NOBLOB'])}; UPDATE ${random.pick(PLAIN)} SET n = 1 WHERE id % 9 = 0`,
  (random, _, id = random.below(10)) => [
    random.pick([`DELETE FROM parent WHERE id = ${id}`, `UPDATE parent SET id = id + 10 WHERE id = ${id}`]),
    `DELETE FROM parent WHERE id = ${id + 10}; INSERT IGNORE INTO parent VALUES (${id})`,
  ],
  (random, state, xid = `'x${state.serial++}'`) =>
    `XA START ${xid}; UPDATE keyed SET n = 2 WHERE id % 7 = 0; INSERT INTO keyless (id) VALUES (1); XA END ${xid};
    ${random.pick([`XA COMMIT ${xid} ONE PHASE`, `XA PREPARE ${xid}; DO sleep(0.1); XA ${random.pick(['COMMIT', 'ROLLBACK'])} ${xid}`])}`,
];

export const MIGRATIONS = [...HARMLESS, ...COLUMNS, ...TABLES, ...PARTITIONS, ...UNLOGGED];
