// Generated loops against the interpreter and the row codec, on random programs and rows.
import test from 'ava';
import { evaluate } from '#engine/expr/codegen/evaluate';
import { compileMap } from '#engine/expr/codegen/programs';
import { resolveCall, resolveOperator } from '#engine/expr/resolve';
import { column, literal } from '#engine/expr/scalar';
import { BatchBuilder } from '#engine/repr/batch';
import { RowCodec } from '#engine/repr/row';
import { BOOL, BYTEA, FLOAT8, INT2, INT4, INT8, NUMERIC, TEXT } from '#engine/repr/type';
import { seeded } from '../support/random.js';

const VALUES = new Map([
  [BOOL, [true, false]],
  [INT2, [0, -1, 32767]],
  [TEXT, ['', 'a', '\uffff', '😀', '`${process.exit(1)}`"\\', 'é'.repeat(200)]],
  [INT4, [0, 1, -7, 2147483647]],
  [BYTEA, [new Uint8Array(0), Uint8Array.of(0, 255)]],
  [INT8, [0, -1, 2 ** 32, -(2 ** 53) + 1, 2n ** 53n, -(2n ** 63n)]],
  [FLOAT8, [0, -0, 1.5, Number.NaN, -Infinity]],
  [NUMERIC, [0, 3, { coefficient: 15, exponent: -1 }]],
]);
/** Nine columns, so that the null bits take two bytes. */
const TYPES = [...VALUES.keys(), TEXT];

const valueOf = (random, type) => (random.chance(0.2) ? null : random.pick(VALUES.get(type)));

function scalarOf(random, types, type, depth) {
  const inner = (wanted) => scalarOf(random, types, wanted, depth - 1);
  if (depth === 0 || random.chance(0.2)) {
    const columns = types.flatMap((each, index) => (each.kind === type.kind ? [column(index, type)] : []));
    return random.chance(0.8) ? random.pick(columns) : literal(valueOf(random, type), type);
  }
  const other = random.pick(TYPES);
  const operator = random.pick(['=', '<>', '<', '<=', '>', '>=', 'not-distinct']);
  const makers = [
    () => ({ kind: 'case', args: [inner(BOOL), inner(type), inner(BOOL), inner(type), inner(type)], type }),
    () => ({ kind: 'coalesce', args: [inner(type), inner(type)], type }),
  ];
  if (type === BOOL) {
    makers.push(
      () => ({ kind: random.pick(['and', 'or']), args: [inner(BOOL), inner(BOOL), inner(BOOL)], type }),
      () => ({ kind: 'not', args: [inner(BOOL)], type }),
      () => ({ kind: 'is-null', args: [inner(other)], type }),
      () => ({ kind: 'compare', operator, args: [inner(other), inner(other)], type }),
    );
  }
  if ([INT2, INT4, INT8, FLOAT8, NUMERIC].includes(type))
    makers.push(() => resolveOperator(random.pick(['+', '*', '/']), [inner(type), inner(type)]));
  if (type === TEXT) makers.push(() => resolveCall('concat', [inner(TEXT), inner(INT8)]));
  return random.pick(makers)();
}

/** Writes each use of a mapped column out in full. */
function inlined(scalar, maps) {
  if (scalar.kind === 'column' && scalar.index >= TYPES.length) return inlined(maps[scalar.index - TYPES.length], maps);
  return scalar.args ? { ...scalar, args: scalar.args.map((arg) => inlined(arg, maps)) } : scalar;
}

test('a generated program gives the bytes and the errors that interpreting it gives', (t) => {
  const random = seeded(11);
  let [rowsGiven, errorsGiven] = [0, 0];
  for (let round = 0; round < 300; round++) {
    const [types, maps] = [[...TYPES], []];
    for (let i = random.below(4); i > 0; i--) {
      const type = random.pick(TYPES);
      maps.push(scalarOf(random, types, type, 2));
      types.push(type);
    }
    const filters = Array.from({ length: random.below(2) }, () => scalarOf(random, types, BOOL, 3));
    const outputs = Array.from({ length: random.below(11) }, () =>
      scalarOf(random, types, random.pick(TYPES), random.below(3)),
    );

    const [input, expected, actual] = [new BatchBuilder(), new BatchBuilder(), new BatchBuilder()];
    const [expectedErrors, actualErrors] = [[], []];
    for (let diff = 1; diff <= 20; diff++) {
      const row = TYPES.map((type) => valueOf(random, type));
      new RowCodec(TYPES).pack(row, diff, input);
      const run = (scalar) => evaluate(inlined(scalar, maps), row);
      try {
        if (filters.every((filter) => run(filter) === true))
          new RowCodec(outputs.map(({ type }) => type)).pack(outputs.map(run), diff, expected);
      } catch (error) {
        expectedErrors.push([error.code, diff]);
      }
    }
    compileMap(TYPES, { maps, filters, outputs })(input.take(), 0, actual, {
      add: (error, diff) => actualErrors.push([error.code, diff]),
    });
    rowsGiven += actual.length;
    errorsGiven += actualErrors.length;
    t.is(actual.take().encode().toString('hex'), expected.take().encode().toString('hex'), `round ${round}`);
    t.deepEqual(actualErrors, expectedErrors, `round ${round}`);
  }
  t.true(rowsGiven > 1000 && errorsGiven > 100);
});
