// Expressions that must mean here what they mean in PostgreSQL. Each line holds templates, apart by semicolons.
const NUMBERS = ['int2', 'int4', 'int8', 'float4', 'float8', 'numeric'];
const ORDERED = [
  ...NUMBERS,
  'bool',
  'text',
  'char',
  'bytea',
  'date',
  'time',
  'timestamp',
  'interval',
  'array',
  'range',
  'numrange',
];

const each = (items, template) => items.map(template).join(';');

const CASES = {
  arithmetic: `
    ${each(NUMBERS, (type) => `${each('+-*/'.split(''), (operator) => `{${type}} ${operator} {${type}}`)}; -{${type}}; abs({${type}})`)}
    ${each(['int2', 'int4', 'int8'], (type) => `${each('%&|#'.split(''), (operator) => `{${type}} ${operator} {${type}}`)}; ~{${type}}`)}
    {int4} << {small}; {int8} >> {small}; {int2} << {small}; {int2} + {int8}; {int4} * {modest}; {int8} + {float8}; {modest} * {real}
    {numeric} % {numeric}; div({numeric}, {numeric}); gcd({int4}, {int4}); lcm({int8}, {int8}); factorial({small})`,
  mathematics: `
    ${each(['round', 'ceil', 'floor', 'trunc', 'sign', 'sqrt', 'ln', 'log'], (name) => `${name}({float8}); ${name}({numeric})`)}
    ${each(['exp', 'cbrt', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh', 'degrees'], (name) => `${name}({float8})`)}
    sin({real}); cos({real}); tan({real}); cot({real}); radians({real}); atan2({real}, {real}); round({int4}); exp({modest})
    round({numeric}, {small}); trunc({numeric}, {small}); power({float8}, {float8}); {modest} ^ {modest}; log({modest}, {modest})
    width_bucket({real}, {real}, {real}, {small}); width_bucket({modest}, {modest}, {modest}, {small})`,
  comparisons: `
    ${each(ORDERED, (type) => `{${type}} < {${type}}; {${type}} = {${type}}`)}
    {int8} >= {numeric}; {int4} <> {float8}; {date} <= {timestamptz}; {char} = {text}; {int4} IS DISTINCT FROM {int8}
    {small} BETWEEN {small} AND {small}; {small} NOT BETWEEN SYMMETRIC {small} AND {small}; {bool} IS NOT TRUE
    {small} IN ({small}, {small}); {int8} NOT IN (0, 1, 2, 3, 4, 5, 6, 9007199254740993, {small}); {modest} IN (1, 2, 3, 4, 5, 6, 7, 0.5)
    {small} = ANY ({array}); {small} <> ALL ({array}); {small} < ANY ({array}); {text} LIKE ANY ({texts})
    ({small}, {small}) < ({small}, {small}); ({small}, {part}) = ({small}, {part}); ({small}, {part}) IS NOT NULL
    greatest({int4}, {numeric}); least({text}, {text}); coalesce({int2}, {int8}); nullif({small}, {small}); num_nulls({small}, {part})`,
  casts: `
    ${each(['int2', 'int4', 'int8'], (to) => each(NUMBERS, (from) => `{${from}}::${to}`))}
    {int8}::float4; {int8}::float8; {int8}::numeric; {float8}::float4; {float4}::float8; {numeric}::float8; {real}::numeric
    {modest}::numeric(10, 1); {int4}::bool; {bool}::int4; {int4}::oid; {int8}::oid; {bool}::text; {float4}::text; {float8}::text
    {text}::varchar(2); {text}::char(3); {char}::text; {text}::name; {part}::"char"; {timestamp}::date; {timestamp}::time
    {date}::timestamptz; {time}::interval; {interval}::time; {array}::text[]; {texts}::text; ROW({text}, {small}, {array})::text
    ${each(NUMBERS.slice(0, 3), (to) => `{numberText}::${to}`)}; {boolText}::bool; {dateText}::date; {dateText}::timestamp
    {dateText}::timestamptz; {timeText}::time; {intervalText}::interval; {jsonText}::jsonb; {arrayText}::int4[]; {rangeText}::int4range`,
  strings: `
    ${each(['length', 'octet_length', 'bit_length', 'reverse', 'ascii', 'btrim', 'md5', 'quote_literal', 'quote_nullable', 'quote_ident'], (name) => `${name}({text})`)}
    ${each(['btrim', 'ltrim', 'rtrim', 'strpos', 'starts_with', 'string_to_array'], (name) => `${name}({text}, {part})`)}
    ${each(['left', 'right', 'substr', 'repeat', 'lpad'], (name) => `${name}({text}, {small})`)}
    normalize({text}, NFD); upper({part}); initcap('hELLO wORLD-x'); octet_length({char}); length({char}); substring({text} FROM {small} FOR {small})
    lpad({text}, {small}, {part}); rpad({text}, {small}, {part}); replace({text}, {part}, {part}); translate({text}, {part}, {part})
    split_part({text}, {part}, {small}); position({part} IN {text}); overlay({text} PLACING {part} FROM {small} FOR {small})
    {text} || {int8}; concat({text}, {bool}, {char}); concat_ws({part}, {text}, {small}); chr({int4}); to_hex({int4}); to_hex({int8})
    format('%s|%L|%5s|%-5s|%1$s', {text}, {text}, {part}, {small}); format('%I', {text}); pg_size_pretty({int8}); parse_ident({text})`,
  patterns: `
    {text} LIKE {like}; {text} NOT ILIKE {like}; {char} LIKE {like}; {text} LIKE 'a,_%' ESCAPE {part}; {text} SIMILAR TO '(a|H)%[b-d]'
    {text} ~ {regex}; {text} !~* {regex}; regexp_match({text}, {regex}); regexp_replace({text}, {regex}, '-', 'g')
    regexp_split_to_array({text}, {regex}); substring({text} FROM {regex}); substring({text} FROM '%#"b_#"%' FOR '#')`,
  bytes: `
    {bytea} || {bytea}; length({bytea}); substr({bytea}, {small}, {small}); get_byte({bytea}, {small}); get_bit({bytea}, {small})
    set_byte({bytea}, {small}, 7); set_bit({bytea}, {small}, 1); bit_count({bytea}); sha256({bytea}); convert_from({bytea}, 'utf8')
    ${each(['hex', 'base64', 'escape'], (format) => `encode({bytea}, '${format}'); decode(encode({bytea}, '${format}'), '${format}')`)}`,
  times: `
    {timestamp} + {interval}; {timestamptz} - {interval}; {timestamp} - {timestamp}; {date} + {small}; {date} - {date}; {date} + {time}
    {date} - {interval}; {time} + {interval}; {time} - {time}; {interval} + {interval}; -{interval}; {interval} * {real}; {interval} / {real}
    justify_days({interval}); justify_hours({interval}); justify_interval({interval}); age({timestamp}, {timestamp})
    ${each(['timestamp', 'date', 'time', 'interval'], (type) => `"extract"({field}, {${type}})`)}; date_part({field}, {timestamptz})
    date_trunc({unit}, {timestamp}); date_trunc({unit}, {interval}); date_bin({interval}, {timestamp}, {timestamp})
    ({date}, {date}) OVERLAPS ({date}, {date}); ({timestamp}, {interval}) OVERLAPS ({timestamp}, {timestamp})
    {timestamp} AT TIME ZONE {zone}; {timestamptz} AT TIME ZONE {zone}; to_timestamp({real}); make_date({small}, {small}, {small})
    make_time({small}, {small}, {real}); make_timestamp(2020, {small}, 29, 1, 2, {real}); make_interval({small}, {small}, 1, 2, {small}, 4, {real})`,
  templates: `
    to_char({timestamp}, {timeTemplate}); to_char({interval}, 'YYYY HH24:MI:SS'); to_char({modest}, {numberTemplate})
    to_char({int4}, {numberTemplate}); to_number('12,345.67-', '99G999D99S'); to_date({dateText}, 'YYYY-MM-DD'); to_date('5 dec 99', 'DD Mon YY')
    to_timestamp(to_char({timestamp}, 'YYYYMMDD HH12:MI:SS.US AM BC'), 'YYYYMMDD HH12:MI:SS.US AM BC'); to_date('2006-42-4', 'IYYY-IW-ID')
    to_timestamp('10/Oct/2000:13:55:36 -0730', 'DD/Mon/YYYY:HH24:MI:SS TZHTZM'); to_date('2020 366', 'YYYY DDD')`,
  json: `
    {jsonb} -> {part}; {jsonb} ->> {small}; {object} #> {path}; {jsonarray} #> {path}; {jsonb} @> {jsonb}; {jsonb} ? {part}; {jsonb} ?| {texts}
    {jsonb} ?& {texts}; {jsonb} || {jsonb}; {jsonb} = {jsonb}; {object} - {part}; {jsonarray} - {part}; {jsonarray} - {small}; {object} #- {path}
    jsonb_set({object}, {path}, '7'); jsonb_set({jsonarray}, {path}, '7'); jsonb_set({object}, {path}, '7', {bool}); jsonb_insert({jsonarray}, {path}, '7', {bool})
    jsonb_insert({object}, {path}, '7'); jsonb_typeof({jsonb}); jsonb_strip_nulls({jsonb}); jsonb_array_length({jsonarray}); ({object})['a']['b']
    to_jsonb({text}); to_jsonb({numeric}); to_jsonb({array}); jsonb_build_array({int8}, {bool}, {jsonb}); jsonb_build_object('k', {texts})`,
  arrays: `
    {array} || {array}; {array} @> {array}; {array} && {array}; ({array})[{small}]; ({array})[{small}:{small}]; ({array})[2][{small}]
    ${each(['array_length', 'array_lower', 'array_upper', 'array_position', 'array_positions', 'array_remove'], (name) => `${name}({array}, {small})`)}
    ${each(['array_ndims', 'array_dims', 'cardinality'], (name) => `${name}({array})`)}; ARRAY[{array}, {array}]; ARRAY[{text}, {part}]
    array_replace({array}, {small}, {small}); array_to_string({texts}, {part}, {part}); array_fill({small}, {array}); {texts} || {part}
    trim_array({array}, {small}); ({array})[:{small}]`,
  ranges: `
    ${each(['range', 'numrange'], (type) => each(['@>', '<@', '&&', '<<', '>>', '&<', '&>', '-|-', '+', '*', '-'], (operator) => `{${type}} ${operator} {${type}}`))}
    ${each(['lower', 'upper', 'isempty', 'lower_inc', 'upper_inc', 'lower_inf', 'upper_inf'], (name) => `${name}({numrange})`)}
    {range} @> {small}; {modest} <@ {numrange}; range_merge({range}, {range}); int4range({small}, {small}, '(]'); daterange({date}, {date})`,
};

export const TEMPLATES_BY_TOPIC = Object.entries(CASES).map(([topic, text]) => ({
  topic,
  templates: text.trim().split(/\s*[;\n]\s*/),
}));
