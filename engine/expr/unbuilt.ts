// The functions, operators and types of PostgreSQL that are not built. Using one is refused as not supported, which
// tells it from a name that is misspelled.

function anyOf(patterns: string): RegExp {
  return new RegExp(`^(?:${patterns.trim().split(/\s+/).join('|')})$`);
}

const SEQUENCES_AND_ENUMS = 'nextval currval setval lastval enum_(first|last|range)';
const VOLATILE = 'random_normal setseed timeofday statement_timestamp current_query';
const JSON_AND_XML = String.raw`
  jsonb_path_\w+ json_scalar xml\w* xpath(_exists)? (cursor|database|query|schema|table)_to_xml\w*`;
const TEXT_SEARCH = String.raw`
  ts_\w+ \w*to_ts(vector|query) tsvector_\w+ tsquery_phrase numnode querytree setweight strip get_current_ts_config`;
const GEOMETRY = `
  area bound_box box center circle diagonal diameter height is(closed|open|horizontal|vertical|parallel|perp) line lseg
  npoints path pclose point polygon popen radius slope width`;
const NETWORKS = String.raw`abbrev broadcast family host (host|net)mask (set_)?masklen network inet_\w+ macaddr8_set7bit`;
const RANGES = '(int[48]|num|date|ts|tstz)?multirange range_(intersect_)?agg';
const SERVER = String.raw`
  pg_\w+ txid_\w+ mxid_age lo_\w+ lo(read|write) (brin|gin)_\w+ acl\w+ makeaclitem has_\w+_privilege to_reg\w+
  row_security_active system_user oidvectortypes getdatabaseencoding`;
const OTHERS = `
  current_time convert to_ascii cash_words like notlike erfc? l?gamma casefold array_(sample|shuffle|sort|reverse)
  unicode_(assigned|version) uuid_extract_(timestamp|version) jsonb?_(object_)?agg_(strict|unique|unique_strict)`;

const FUNCTIONS = anyOf(
  [SEQUENCES_AND_ENUMS, VOLATILE, JSON_AND_XML, TEXT_SEARCH, GEOMETRY, NETWORKS, RANGES, SERVER, OTHERS].join(' '),
);

/** Those of JSON paths, text search, geometry, networks and the binary comparison of records. */
const OPERATORS = new Set(
  '@? @@ @@@ !! <-> ## @-@ ?# ?- ?-| ?|| ~= <^ >^ <<| |>> &<| |&> <<= >>= *= *<> *< *<= *> *>='.split(' '),
);

const TYPES = anyOf(`
  timetz bit varbit money inet cidr macaddr8? xml tsvector tsquery jsonpath point line lseg box path polygon circle
  (small|big)?serial[248]? (int[48]|num|date|ts|tstz)multirange tid xid8? cid oidvector aclitem refcursor pg_lsn
  record (pg|txid)_snapshot reg(procedure|oper|operator|collation|role|namespace|config|dictionary)`);

export function isUnbuiltFunction(name: string): boolean {
  return FUNCTIONS.test(name);
}

export function isUnbuiltOperator(symbol: string): boolean {
  return OPERATORS.has(symbol);
}

export function isUnbuiltType(name: string): boolean {
  return TYPES.test(name);
}
