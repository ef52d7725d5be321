// Writes docs/functions.md from the registry. `npm run generate` runs it.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { FAMILIES } from '#engine/expr/families';
import { chosenScale, summedScale, widestScale } from '#engine/expr/text-scale';

export const MANUAL_PATH = fileURLToPath(new URL('../../docs/functions.md', import.meta.url));

const INTRODUCTION = `# Functions and operators

This page is generated from the registry in \`engine/expr\` by \`npm run generate\`. [Types](types.md) covers casts,
regular expressions and limits, and [Queries](queries.md) covers window functions.

A null argument makes the result null, unless its type is marked \`?\`. An aggregate skips such rows, and a table
function gives no rows. \`...\` stands for one or more arguments. Within a call, \`anyelement\` and the elements of
\`anyarray\`, \`anylist\`, \`anymap\` and \`anyrange\` are brought to one type. A function marked † is unmaterializable:
an index or a materialized view refuses it.

## Syntax

| Form | Meaning |
|---|---|
| \`=\`, \`<>\`, \`<\`, \`<=\`, \`>\`, \`>=\`, \`IS [NOT] DISTINCT FROM\` | Compare values of any type. Two written rows compare field by field; in any other record, null equals null. |
| \`AND\`, \`OR\`, \`NOT\`, \`IS [NOT] NULL\`, \`TRUE\`, \`FALSE\`, \`UNKNOWN\` | Three-valued logic. |
| \`[NOT] BETWEEN [SYMMETRIC]\`, \`[NOT] IN (…)\` | A list of eight or more literals is one set look-up. |
| \`x op ANY (…)\`, \`SOME\`, \`ALL\` | Over an array, a list or a subquery. |
| \`[NOT] LIKE\`, \`ILIKE\`, \`SIMILAR TO\` | Each takes \`ESCAPE\`. |
| \`CASE\`, \`coalesce(…)\`, \`nullif(x, y)\` | Evaluate only as far as they must. |
| \`CAST(x AS type)\`, \`x::type\`, \`type 'text'\`, \`type(x)\` | Casts. |
| \`ROW(…)\`, \`ARRAY[…]\`, \`LIST[…]\`, \`MAP[k => v]\` | Constructors. |
| \`f(name => x)\`, \`f(VARIADIC array)\` | Named arguments, for the \`make_\`, \`regexp_\` and JSON functions whose arguments PostgreSQL names; an array in place of the arguments marked \`...\`. |
| \`x[i]\`, \`x[i:j]\`, \`(x).field\` | Subscripts of arrays, lists and jsonb; slices; fields of records. |
`;

const NUMERIC_RESULTS = new Set([chosenScale, summedScale, widestScale]);

function signatureOf({ kind, parameters, result }) {
  const named = NUMERIC_RESULTS.has(result) ? 'numeric' : result;
  const gives = kind === 'table' ? 'rows' : typeof named === 'function' ? 'any' : named;
  return `(${parameters.join(', ')}) → ${gives}`;
}

function rowOf({ names, doc, overloads }) {
  const mark = overloads.some(({ kind, isVolatile }) => kind === 'environment' || isVolatile) ? ' †' : '';
  const cells = [names.map((name) => `\`${name}\``).join(', ') + mark, overloads.map(signatureOf).join('<br>'), doc];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

export function renderManual() {
  const sections = FAMILIES.map(({ title, definitions }) => {
    const rows = definitions.filter(({ doc }) => doc !== '').map(rowOf);
    return `## ${title}\n\n| Name | Signatures | Result |\n|---|---|---|\n${rows.join('\n')}\n`;
  });
  return [INTRODUCTION, ...sections].join('\n');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(MANUAL_PATH, renderManual());
