// The files that a schema in a registry may import without a reference to them.
import { createRequire } from 'node:module';
import protobuf from 'protobufjs';

const require = createRequire(import.meta.url);

/** The files of `google/protobuf` that protobufjs has, but does not load by itself. */
const BUNDLED = /^google\/protobuf\/(api|descriptor|source_context|type)\.proto$/;

/** A message's fields are numbered from 1, and an enum's values from 0. A field that ends in `?` is in a `oneof`. */
type Definitions = Readonly<Record<string, string | { readonly values: string }>>;

const DECIMAL: Definitions = { Decimal: 'bytes value, uint32 precision, int32 scale' };

/** Those beyond `google/protobuf`, by their files' names without `.proto`. The package is the folder. */
const COMMON_TYPES: Readonly<Record<string, Definitions | undefined>> = {
  'confluent/type/decimal': DECIMAL,
  'confluent/type/variant': { Variant: 'bytes metadata, bytes value' },
  'google/type/calendar_period': {
    CalendarPeriod: { values: 'CALENDAR_PERIOD_UNSPECIFIED DAY WEEK FORTNIGHT MONTH QUARTER HALF YEAR' },
  },
  'google/type/color': { Color: 'float red, float green, float blue, .google.protobuf.FloatValue alpha' },
  'google/type/date': { Date: 'int32 year, int32 month, int32 day' },
  'google/type/datetime': {
    DateTime: `int32 year, int32 month, int32 day, int32 hours, int32 minutes, int32 seconds, int32 nanos,
      .google.protobuf.Duration utc_offset?, .google.type.TimeZone time_zone?`,
    TimeZone: 'string id, string version',
  },
  'google/type/dayofweek': {
    DayOfWeek: { values: 'DAY_OF_WEEK_UNSPECIFIED MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY' },
  },
  'google/type/decimal': { Decimal: 'string value' },
  'google/type/expr': { Expr: 'string expression, string title, string description, string location' },
  'google/type/fraction': { Fraction: 'int64 numerator, int64 denominator' },
  'google/type/interval': { Interval: '.google.protobuf.Timestamp start_time, .google.protobuf.Timestamp end_time' },
  'google/type/latlng': { LatLng: 'double latitude, double longitude' },
  'google/type/localized_text': { LocalizedText: 'string text, string language_code' },
  'google/type/money': { Money: 'string currency_code, int64 units, int32 nanos' },
  'google/type/month': {
    Month: {
      values: `MONTH_UNSPECIFIED JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER
        DECEMBER`,
    },
  },
  'google/type/phone_number': {
    PhoneNumber: 'string e164_number?, .google.type.PhoneNumber.ShortCode short_code?, string extension',
    'PhoneNumber.ShortCode': 'string region_code, string number',
  },
  'google/type/postal_address': {
    PostalAddress: `int32 revision, string region_code, string language_code, string postal_code, string sorting_code,
      string administrative_area, string locality, string sublocality, repeated string address_lines,
      repeated string recipients, string organization`,
  },
  'google/type/quaternion': { Quaternion: 'double x, double y, double z, double w' },
  'google/type/timeofday': { TimeOfDay: 'int32 hours, int32 minutes, int32 seconds, int32 nanos' },
};

/** The well-known files that those types use. */
const IMPORTS: Readonly<Record<string, string | undefined>> = {
  'google/type/color.proto': 'google/protobuf/wrappers.proto',
  'google/type/datetime.proto': 'google/protobuf/duration.proto',
  'google/type/interval.proto': 'google/protobuf/timestamp.proto',
};

function jsonOf(definition: Definitions[string]): protobuf.AnyNestedObject {
  if (typeof definition !== 'string')
    return { values: Object.fromEntries(definition.values.split(/\s+/).map((name, i) => [name, i])) };
  const [fields, oneof]: [protobuf.IType['fields'], string[]] = [{}, []];
  for (const [i, field] of definition.split(/,\s+/).entries()) {
    const [marked, type, rule] = field.split(' ').reverse();
    const name = marked.replace('?', '');
    fields[name] = { type, rule, id: i + 1 };
    if (name !== marked) oneof.push(name);
  }
  return oneof.length > 0 ? { fields, oneofs: { kind: { oneof } } } : { fields };
}

/** Adds the types that the root does not have yet, since several files of protobufjs have copies of the same ones. */
function addMissing(root: protobuf.Root, packageName: string, types: Record<string, protobuf.AnyNestedObject>): void {
  for (const [name, json] of Object.entries(types)) {
    const path = [packageName, ...name.split('.')];
    const [own, parent] = [path.pop() ?? '', root.define(path.join('.'))];
    if (parent.get(own) === null) parent.addJSON({ [own]: json });
  }
}

/** A file that is not known is left out, which matters only if a field has one of its types. */
export function addBuiltIn(root: protobuf.Root, file: string): void {
  const imported = IMPORTS[file];
  if (typeof imported === 'string') addBuiltIn(root, imported);
  const wellKnown = BUNDLED.test(file)
    ? require(`protobufjs/${file.replace(/proto$/, 'json')}`)
    : protobuf.common.get(file);
  if (wellKnown?.nested) addMissing(root, 'google.protobuf', wellKnown.nested.google.nested.protobuf.nested);
  // Confluent's Python client once had its decimal under another path.
  const path = file.replace(/\.proto$/, '').replace('confluent/types/', 'confluent/type/');
  const types = Object.entries(COMMON_TYPES[path] ?? {}).map(([name, definition]) => [name, jsonOf(definition)]);
  addMissing(root, path.split('/').slice(0, -1).join('.'), Object.fromEntries(types));
}
