// TPC-H's tables, with the specification's sizes, keys and distributions, but not dbgen's exact rows. Each tick after
// the first deletes the oldest order and adds a new one, with their line items.
import { DATE, INT4, INT8, NUMERIC, TEXT } from '../../repr/type.ts';
import { type Emit, type Generator, Random, table } from './generator.ts';
import {
  address,
  comment,
  container,
  hundredths,
  INSTRUCTIONS,
  NATIONS,
  numbered,
  PRIORITIES,
  partName,
  partType,
  phone,
  REGIONS,
  SEGMENTS,
  SHIP_MODES,
} from './tpch-values.ts';

const day = (date: string) => Date.parse(date) / 86_400_000;
const FIRST_ORDER_DAY = day('1992-01-01');
const LAST_ORDER_DAY = day('1998-08-02');
const CURRENT_DAY = day('1995-06-17');
const SUPPLIERS_PER_PART = 4;

const tablesOf = (isStatic: boolean) => ({
  customer: table({
    c_custkey: INT8,
    c_name: TEXT,
    c_address: TEXT,
    c_nationkey: INT8,
    c_phone: TEXT,
    c_acctbal: NUMERIC,
    c_mktsegment: TEXT,
    c_comment: TEXT,
  }),
  lineitem: table(
    {
      l_orderkey: INT8,
      l_partkey: INT8,
      l_suppkey: INT8,
      l_linenumber: INT4,
      l_quantity: NUMERIC,
      l_extendedprice: NUMERIC,
      l_discount: NUMERIC,
      l_tax: NUMERIC,
      l_returnflag: TEXT,
      l_linestatus: TEXT,
      l_shipdate: DATE,
      l_commitdate: DATE,
      l_receiptdate: DATE,
      l_shipinstruct: TEXT,
      l_shipmode: TEXT,
      l_comment: TEXT,
    },
    isStatic,
  ),
  nation: table({ n_nationkey: INT8, n_name: TEXT, n_regionkey: INT8, n_comment: TEXT }),
  orders: table(
    {
      o_orderkey: INT8,
      o_custkey: INT8,
      o_orderstatus: TEXT,
      o_totalprice: NUMERIC,
      o_orderdate: DATE,
      o_orderpriority: TEXT,
      o_clerk: TEXT,
      o_shippriority: INT4,
      o_comment: TEXT,
    },
    isStatic,
  ),
  part: table({
    p_partkey: INT8,
    p_name: TEXT,
    p_mfgr: TEXT,
    p_brand: TEXT,
    p_type: TEXT,
    p_size: INT4,
    p_container: TEXT,
    p_retailprice: NUMERIC,
    p_comment: TEXT,
  }),
  partsupp: table({ ps_partkey: INT8, ps_suppkey: INT8, ps_availqty: INT4, ps_supplycost: NUMERIC, ps_comment: TEXT }),
  region: table({ r_regionkey: INT8, r_name: TEXT, r_comment: TEXT }),
  supplier: table({
    s_suppkey: INT8,
    s_name: TEXT,
    s_address: TEXT,
    s_nationkey: INT8,
    s_phone: TEXT,
    s_acctbal: NUMERIC,
    s_comment: TEXT,
  }),
});

type Table = keyof ReturnType<typeof tablesOf>;

function retailCents(part: number): number {
  return 90_000 + (Math.floor(part / 10) % 20_001) + 100 * (part % 1000);
}

/** The columns that suppliers and customers share. */
function party(random: Random, prefix: string, key: number) {
  const nation = random.between(0, NATIONS.length - 1);
  const balance = hundredths(random.between(-99_999, 999_999));
  return [key, numbered(prefix, key), address(random), nation, phone(random, nation), balance];
}

export class TpchGenerator implements Generator<Table> {
  readonly tables: ReturnType<typeof tablesOf>;
  readonly loadSteps: number;
  readonly #suppliers: number;
  readonly #parts: number;
  readonly #customers: number;
  readonly #orders: number;
  readonly #clerks: number;
  /** In the order of loading, so that a row never arrives before one that it refers to. */
  readonly #loaders: readonly (readonly [count: number, load: (index: number, emit: Emit<Table>) => void])[];

  constructor(scaleFactor: number, isStatic: boolean) {
    const scaled = (count: number) => Math.max(SUPPLIERS_PER_PART, Math.round(count * scaleFactor));
    this.tables = tablesOf(isStatic);
    this.#suppliers = scaled(10_000);
    this.#parts = scaled(200_000);
    this.#customers = scaled(150_000);
    this.#orders = scaled(1_500_000);
    this.#clerks = scaled(1000);
    this.#loaders = [
      [REGIONS.length, (key, emit) => emit('region', [key, REGIONS[key], comment(new Random(1, key), 31, 115)])],
      [NATIONS.length, (key, emit) => emit('nation', [key, ...NATIONS[key], comment(new Random(2, key), 31, 114)])],
      [this.#suppliers, (index, emit) => this.#supplier(index + 1, emit)],
      [this.#parts, (index, emit) => this.#part(index + 1, emit)],
      [this.#customers, (index, emit) => this.#customer(index + 1, emit)],
      [this.#orders, (index, emit) => this.#order(index, 1, emit)],
    ];
    this.loadSteps = this.#loaders.reduce((sum, [count]) => sum + count, 0);
  }

  load(step: number, emit: Emit<Table>): void {
    for (const [count, load] of this.#loaders) {
      if (step < count) return load(step, emit);
      step -= count;
    }
  }

  tick(tick: number, _timeMs: number, emit: Emit<Table>): void {
    if (tick === 0) return;
    this.#order(tick - 1, -1, emit);
    this.#order(this.#orders + tick - 1, 1, emit);
  }

  #supplier(key: number, emit: Emit<Table>): void {
    const random = new Random(3, key);
    // More often than specified, so that query 16 has suppliers to leave out at small scales too.
    const remark = key % 50 === 7 ? ' Customer sent Complaints' : '';
    emit('supplier', [...party(random, 'Supplier', key), comment(random, 25, 75) + remark]);
  }

  #customer(key: number, emit: Emit<Table>): void {
    const random = new Random(4, key);
    emit('customer', [...party(random, 'Customer', key), random.pick(SEGMENTS), comment(random, 29, 116)]);
  }

  /** A part's suppliers are evenly spaced, and so distinct at every scale. */
  #supplierOf(part: number, choice: number): number {
    const first = part + Math.floor((part - 1) / this.#suppliers);
    return ((first + choice * Math.floor(this.#suppliers / SUPPLIERS_PER_PART)) % this.#suppliers) + 1;
  }

  #part(key: number, emit: Emit<Table>): void {
    const random = new Random(5, key);
    const maker = random.between(1, 5);
    emit('part', [
      key,
      partName(random),
      `Manufacturer#${maker}`,
      `Brand#${maker}${random.between(1, 5)}`,
      partType(random),
      random.between(1, 50),
      container(random),
      hundredths(retailCents(key)),
      comment(random, 5, 22),
    ]);
    for (let choice = 0; choice < SUPPLIERS_PER_PART; choice++) {
      const cost = hundredths(random.between(100, 100_000));
      emit('partsupp', [key, this.#supplierOf(key, choice), random.between(1, 9999), cost, comment(random, 49, 198)]);
    }
  }

  #lineItem(random: Random, orderKey: number, number: number, orderDay: number) {
    const part = random.between(1, this.#parts);
    const supplier = this.#supplierOf(part, random.between(0, SUPPLIERS_PER_PART - 1));
    const quantity = random.between(1, 50);
    const cents = quantity * retailCents(part);
    const [discount, tax] = [random.between(0, 10), random.between(0, 8)];
    const shipDay = orderDay + random.between(1, 121);
    const receiptDay = shipDay + random.between(1, 30);
    const returnFlag = receiptDay <= CURRENT_DAY ? random.pick(['R', 'A']) : 'N';
    const status = shipDay > CURRENT_DAY ? 'O' : 'F';
    const row = [
      orderKey,
      part,
      supplier,
      number,
      quantity,
      hundredths(cents),
      hundredths(discount),
      hundredths(tax),
      returnFlag,
      status,
      shipDay,
      orderDay + random.between(30, 90),
      receiptDay,
      random.pick(INSTRUCTIONS),
      random.pick(SHIP_MODES),
      comment(random, 10, 43),
    ];
    return { row, status, chargedCents: Math.round((cents * (100 + tax) * (100 - discount)) / 10_000) };
  }

  #order(index: number, diff: number, emit: Emit<Table>): void {
    const random = new Random(6, index);
    // Of each 32 keys the first 8 are used, and every third customer never orders.
    const key = 32 * Math.floor(index / 8) + (index % 8) + 1;
    const buyer = random.between(0, this.#customers - Math.floor(this.#customers / 3) - 1);
    const customer = buyer + Math.floor(buyer / 2) + 1;
    const orderDay = random.between(FIRST_ORDER_DAY, LAST_ORDER_DAY);
    const items = Array.from({ length: random.between(1, 7) }, (_, i) => this.#lineItem(random, key, i + 1, orderDay));
    const status = items.every((item) => item.status === items[0].status) ? items[0].status : 'P';
    const total = hundredths(items.reduce((sum, item) => sum + item.chargedCents, 0));
    const clerk = numbered('Clerk', random.between(1, this.#clerks));
    const row = [key, customer, status, total, orderDay, random.pick(PRIORITIES), clerk, 0, comment(random, 19, 78)];
    emit('orders', row, diff);
    for (const item of items) emit('lineitem', item.row, diff);
  }
}
