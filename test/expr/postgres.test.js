// Compares functions, operators and casts with PostgreSQL's on edge values: the value, its type, or the SQLSTATE.
// SAMPLES=100000 tries every combination of values, and SEED picks another sample.
import { PGlite } from '@electric-sql/pglite';
import test from 'ava';
import fc from 'fast-check';
import { typeOid } from '#engine/repr/type-info';
import { EDGE_VALUES } from './edge-values.js';
import { outcomeOf } from './evaluate.js';
import { TEMPLATES_BY_TOPIC } from './postgres-cases.js';

const SAMPLES = Number(process.env.SAMPLES ?? 16);
const SEED = Number(process.env.SEED ?? 1);
const PLACEHOLDER = /\{([a-z]\w+)\}/;

let postgres;
test.before(async () => {
  postgres = await PGlite.create();
  await postgres.exec("SET TIME ZONE 'UTC'");
});
test.after.always(() => postgres?.close());

function expressionsOf(template) {
  const pieces = template
    .split(PLACEHOLDER)
    .map((piece, i) => (i % 2 === 0 ? [piece] : EDGE_VALUES[piece].map((value) => `(${value})`)));
  const count = pieces.reduce((product, { length }) => product * length, 1);
  const indexes =
    count <= SAMPLES ? Array(count).keys() : fc.sample(fc.noBias(fc.nat(count - 1)), { seed: SEED, numRuns: SAMPLES });
  return Array.from(indexes, (index) => {
    let rest = index;
    const chosen = pieces.map((choices) => {
      const choice = choices[rest % choices.length];
      rest = Math.floor(rest / choices.length);
      return choice;
    });
    return chosen.join('');
  });
}

const AS_TEXT = Object.fromEntries(Array.from({ length: 4000 }, (_, oid) => [oid, (text) => text]));

async function postgresOutcomeOf(expression) {
  try {
    const [{ rows, fields }] = await postgres.exec(`SELECT ${expression} AS value`, { parsers: AS_TEXT });
    return { oid: fields[0].dataTypeID, text: rows[0].value };
  } catch (error) {
    return { code: error.code };
  }
}

const withoutTrailingZeros = (text) => text.replace(/(\.\d*?)0+(?!\d)/g, '$1').replace(/\.(?!\d)/g, '');
const isClose = (a, b, tolerance) => Math.abs(Number(a) - Number(b)) <= tolerance * Math.abs(Number(b));

/** Allows for the differences of form that docs/compatibility.md lists. */
function sameText(expression, { type, text }, expected) {
  if (text === expected || text === null || expected === null) return text === expected;
  if (type.kind === 'jsonb') return text === outcomeOf(`$$${expected}$$::jsonb`).text;
  if (type.kind === 'float8')
    return Number(text) !== 0 && isClose(text, expected, /^[a-z]/.test(expression) ? 1e-15 : 0);
  if (type.kind !== 'numeric') return false;
  // We keep 39 digits, where PostgreSQL keeps all of a product and about 16 of a result that is not exact.
  return (
    text === withoutTrailingZeros(expected) ||
    (/[*/^]|^(sqrt|ln|log|exp)/.test(expression) && isClose(text, expected, 1e-14))
  );
}

function agree(expression, ours, theirs) {
  if (ours.code ?? theirs.code) return ours.code === theirs.code;
  return typeOid(ours.type) === theirs.oid && sameText(expression, ours, theirs.text);
}

for (const { topic, templates } of TEMPLATES_BY_TOPIC) {
  test.serial(`${topic} agree with PostgreSQL`, async (t) => {
    const differences = [];
    for (const expression of templates.flatMap(expressionsOf)) {
      const ours = outcomeOf(expression);
      const theirs = await postgresOutcomeOf(expression);
      if (agree(expression, ours, theirs)) continue;
      differences.push(
        `${expression}: ${ours.code ?? `${ours.text} [${typeOid(ours.type)}]`}, not ${theirs.code ?? `${theirs.text} [${theirs.oid}]`}`,
      );
    }
    t.deepEqual(differences, []);
  });
}
