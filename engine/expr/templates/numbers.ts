// The templates of to_char and to_number for numbers: digits, the point, group separators, signs and FM.
import type { Numeric } from '../../repr/datum.ts';
import { notSupported } from '../../repr/error.ts';
import { checkPatternLength } from '../../repr/limits.ts';
import { absNumeric } from '../../repr/numeric/arithmetic.ts';
import { isFiniteNumeric, roundNumeric, signOf } from '../../repr/numeric/decimal.ts';
import { formatNumeric, parseNumeric } from '../../repr/numeric/forms.ts';
import { ordinalSuffix } from './time-template.ts';

const TOKEN = /(FM|MI|PL|PR|SG|TH|RN|EEEE|[90.,DGSLVB])|"([^"]*)"?|(.)/gisu;
const SYNONYMS: Readonly<Record<string, string>> = { D: '.', G: ',' };

/** Keywords in upper case, except `th`; literal text after a quote. */
function tokensOf(template: string): string[] {
  checkPatternLength(template, 'a template');
  return Array.from(template.matchAll(TOKEN), ([, keyword, quoted, other]) => {
    if (keyword === undefined) return `"${quoted ?? other}`;
    const name = keyword === 'th' ? keyword : keyword.toUpperCase();
    if (['RN', 'EEEE', 'V', 'B', 'L'].includes(name)) throw notSupported(`the template pattern ${name}`);
    return SYNONYMS[name] ?? name;
  });
}

const isDigit = (token: string) => token === '9' || token === '0';

/** One character for each place of the template: a digit, a space for one left out, or `#` if the value is too large. */
function placesOf(value: Numeric, wholePlaces: string, fractionPlaces: string, fill: boolean): string {
  const [whole, fraction = ''] = formatNumeric(absNumeric(value)).split('.');
  const digits = whole === '0' && (fractionPlaces !== '' || wholePlaces === '') ? '' : whole;
  if (!isFiniteNumeric(value) || digits.length > wholePlaces.length)
    return '#'.repeat(wholePlaces.length + fractionPlaces.length);
  const zeroFilled = digits.padStart(wholePlaces.replace(/^9*/, '').length, '0');
  const decimals = fraction.padEnd(fill ? fractionPlaces.lastIndexOf('0') + 1 : fractionPlaces.length, '0');
  const shown = zeroFilled === '' && decimals === '' && wholePlaces !== '' ? '0' : zeroFilled;
  return shown.padStart(wholePlaces.length) + decimals.padEnd(fractionPlaces.length);
}

export function numberFormatter(template: string): (value: Numeric) => string {
  const tokens = tokensOf(template);
  const fill = tokens.includes('FM');
  const point = tokens.includes('.') ? tokens.indexOf('.') : tokens.length;
  const wholePlaces = tokens.slice(0, point).filter(isDigit).join('');
  const fractionPlaces = tokens.slice(point).filter(isDigit).join('');
  const signTrails = tokens.indexOf('S') > tokens.findIndex(isDigit);
  const blank = fill ? '' : ' ';
  return (unrounded) => {
    const value = roundNumeric(unrounded, fractionPlaces.length);
    const either = (negative: string, positive: string) => (signOf(value) < 0 ? negative : positive);
    const signs = new Map([
      ['MI', either('-', blank)],
      ['PL', either(blank, '+')],
      ['SG', either('-', '+')],
      ['PR', either('>', blank)],
      ['S', signTrails ? either('-', '+') : ''],
    ]);
    // This sign floats to just before the first digit.
    let leading = either(tokens.includes('PR') ? '<' : '-', tokens.includes('S') ? '+' : blank);
    if (signTrails || tokens.includes('MI') || tokens.includes('SG')) leading = '';
    const places = placesOf(value, wholePlaces, fractionPlaces, fill)[Symbol.iterator]();
    let started = false;
    const show = (character: string) => {
      const sign = started ? '' : leading;
      started = true;
      return sign + character;
    };
    const printed = tokens.map((token) => {
      const place = isDigit(token) ? places.next().value : undefined;
      if (place !== undefined) return place === ' ' ? blank : show(place);
      if (token === '.') return show(token);
      if (token === ',') return started ? token : blank;
      if (token.toUpperCase() !== 'TH') return signs.get(token) ?? (token === 'FM' ? '' : token.slice(1));
      const isOrdinal =
        typeof value === 'number' && value >= 0 && value < 10 ** wholePlaces.length && point === tokens.length;
      const suffix = isOrdinal ? ordinalSuffix(value) : '';
      return token === 'TH' ? suffix.toUpperCase() : suffix;
    });
    return printed.join('');
  };
}

/** Takes the digits, point and sign of the text, and keeps as many decimal places as the template has. */
export function parseByTemplate(text: string, template: string): Numeric {
  checkPatternLength(text, 'a number');
  const tokens = tokensOf(template);
  const scale = tokens.includes('.') ? tokens.slice(tokens.indexOf('.')).filter(isDigit).length : 0;
  const magnitude = text.replace(/[^\d.]/g, '');
  return roundNumeric(parseNumeric((/[-<]/.test(text) ? '-' : '') + magnitude), scale, 'toward-zero');
}
