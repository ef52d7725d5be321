import { COLLECTING_AGGREGATES } from './aggregates/collecting.ts';
import { GENERAL_AGGREGATES } from './aggregates/general.ts';
import { STATISTICS } from './aggregates/statistics.ts';
import type { Family } from './definition.ts';
import { ARITHMETIC } from './functions/arithmetic.ts';
import { ARRAYS } from './functions/arrays.ts';
import { BYTES } from './functions/bytes.ts';
import { CATALOG } from './functions/catalog.ts';
import { GENERIC } from './functions/generic.ts';
import { HASHES } from './functions/hashes.ts';
import { JSON_RECORDS } from './functions/json-records.ts';
import { JSON_FUNCTIONS } from './functions/json.ts';
import { LISTS, MAPS } from './functions/lists.ts';
import { MATH } from './functions/math.ts';
import { PATTERNS } from './functions/patterns.ts';
import { PRIVILEGE_FUNCTIONS } from './functions/privileges.ts';
import { QUOTING } from './functions/quoting.ts';
import { RANGES } from './functions/ranges.ts';
import { referenceFamily } from './functions/references.ts';
import { SERIES } from './functions/series.ts';
import { SESSION } from './functions/session.ts';
import { STRINGS } from './functions/strings.ts';
import { TEMPLATES } from './functions/templates.ts';
import { TIME_OPERATORS } from './functions/time-operators.ts';
import { TIMES } from './functions/times.ts';
import { VOLATILE } from './functions/volatile.ts';
import { ZONES } from './functions/zones.ts';

/** In the order of docs/functions.md. Where overloads of one name tie, the earlier family wins. */
export const FAMILIES: readonly Family[] = [
  GENERIC,
  ARITHMETIC,
  MATH,
  STRINGS,
  PATTERNS,
  QUOTING,
  BYTES,
  HASHES,
  TIME_OPERATORS,
  TIMES,
  ZONES,
  TEMPLATES,
  JSON_FUNCTIONS,
  JSON_RECORDS,
  ARRAYS,
  LISTS,
  MAPS,
  RANGES,
  SERIES,
  GENERAL_AGGREGATES,
  STATISTICS,
  COLLECTING_AGGREGATES,
  VOLATILE,
  SESSION,
  PRIVILEGE_FUNCTIONS,
  CATALOG,
  referenceFamily(() => FAMILIES.flatMap(({ definitions }) => definitions)),
];
