// The value domains of the TPC-H specification, on which its queries' predicates rely.
import type { Numeric } from '../../repr/datum.ts';
import type { Random } from './generator.ts';

const words = (text: string) => text.trim().split(/\s+/);

export const REGIONS = ['AFRICA', 'AMERICA', 'ASIA', 'EUROPE', 'MIDDLE EAST'];

/** In the order of their keys, each with its region's key. */
export const NATIONS = Object.entries({
  ALGERIA: 0,
  ARGENTINA: 1,
  BRAZIL: 1,
  CANADA: 1,
  EGYPT: 4,
  ETHIOPIA: 0,
  FRANCE: 3,
  GERMANY: 3,
  INDIA: 2,
  INDONESIA: 2,
  IRAN: 4,
  IRAQ: 4,
  JAPAN: 2,
  JORDAN: 4,
  KENYA: 0,
  MOROCCO: 0,
  MOZAMBIQUE: 0,
  PERU: 1,
  CHINA: 2,
  ROMANIA: 3,
  'SAUDI ARABIA': 4,
  VIETNAM: 2,
  RUSSIA: 3,
  'UNITED KINGDOM': 3,
  'UNITED STATES': 1,
});

export const SEGMENTS = words('AUTOMOBILE BUILDING FURNITURE MACHINERY HOUSEHOLD');
export const PRIORITIES = ['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW'];
export const INSTRUCTIONS = ['DELIVER IN PERSON', 'COLLECT COD', 'NONE', 'TAKE BACK RETURN'];
export const SHIP_MODES = ['REG AIR', 'AIR', 'RAIL', 'SHIP', 'TRUCK', 'MAIL', 'FOB'];

const TYPE_SYLLABLES = [
  words('STANDARD SMALL MEDIUM LARGE ECONOMY PROMO'),
  words('ANODIZED BURNISHED PLATED POLISHED BRUSHED'),
  words('TIN NICKEL BRASS STEEL COPPER'),
];
const CONTAINER_SYLLABLES = [words('SM LG MED JUMBO WRAP'), words('CASE BOX BAG JAR PKG PACK CAN DRUM')];
const COLOURS = words(`
  almond antique aquamarine azure beige bisque black blanched blue blush brown burlywood burnished chartreuse chiffon
  chocolate coral cornflower cornsilk cream cyan dark deep dim dodger drab firebrick floral forest frosted gainsboro
  ghost goldenrod green grey honeydew hot indian ivory khaki lace lavender lawn lemon light lime linen magenta maroon
  medium metallic midnight mint misty moccasin navajo navy olive orange orchid pale papaya peach peru pink plum powder
  puff purple red rose rosy royal saddle salmon sandy seashell sienna sky slate smoke snow spring steel tan thistle
  tomato turquoise violet wheat white yellow`);
const COMMENT_WORDS = words(`
  special pending unusual express packages requests accounts deposits arrive wait drift settle gather move slowly
  early late often near beside after before under across the final regular quiet plain heavy crates notes`);

export const partType = (random: Random) => TYPE_SYLLABLES.map((choices) => random.pick(choices)).join(' ');
export const container = (random: Random) => CONTAINER_SYLLABLES.map((choices) => random.pick(choices)).join(' ');
export const numbered = (prefix: string, key: number) => `${prefix}#${String(key).padStart(9, '0')}`;
export const address = (random: Random) => `${random.between(1, 9999)} ${random.pick(COLOURS)} street`;

export function partName(random: Random): string {
  const chosen = new Set<string>();
  while (chosen.size < 5) chosen.add(random.pick(COLOURS));
  return [...chosen].join(' ');
}

export function phone(random: Random, nation: number): string {
  return [nation + 10, random.between(100, 999), random.between(100, 999), random.between(1000, 9999)].join('-');
}

export function comment(random: Random, lengthMin: number, lengthMax: number): string {
  const length = random.between(lengthMin, lengthMax);
  let text = random.pick(COMMENT_WORDS);
  while (text.length < length) text += ` ${random.pick(COMMENT_WORDS)}`;
  return text.slice(0, length).trimEnd();
}

export function hundredths(count: number): Numeric {
  if (count % 100 === 0) return count / 100;
  return count % 10 === 0 ? { coefficient: count / 10, exponent: -1 } : { coefficient: count, exponent: -2 };
}
