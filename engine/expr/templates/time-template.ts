// The templates of to_char, to_date and to_timestamp.
import { checkPatternLength } from '../../repr/limits.ts';

export type TemplatePart =
  | { readonly kind: 'text'; readonly text: string }
  | {
      readonly kind: 'field';
      /** In upper case. */
      readonly name: string;
      /** Its case is that of the result. */
      readonly written: string;
      /** FM: no padding. */
      readonly fill: boolean;
      /** TH or th. */
      readonly ordinal?: string;
    };

/** Longer names come before their prefixes. */
const FIELD_NAMES =
  `A.D. A.M. B.C. P.M. AD AM BC PM CC DAY DDD DD DY D FF1 FF2 FF3 FF4 FF5 FF6 FX HH24 HH12 HH IDDD ID IW
  IYYY IYY IY I J MI MM MONTH MON MS OF Q RM SSSSS SSSS SS TZH TZM TZ US WW W Y,YYY YYYY YYY YY Y`.split(/\s+/);

const FIELD = [...FIELD_NAMES.flatMap((name) => [name, name.toLowerCase()]), 'Day', 'Dy', 'Month', 'Mon']
  .sort((a, b) => b.length - a.length)
  .map((name) => name.replaceAll('.', '\\.'))
  .join('|');
const PART = new RegExp(String.raw`(FM|fm|TM|tm)?(${FIELD})(TH|th)?|"((?:[^"\\]|\\.)*)"?|\\(")|(.)`, 'gsu');

export function parseTimeTemplate(template: string): TemplatePart[] {
  checkPatternLength(template, 'a template');
  return Array.from(template.matchAll(PART), ([, prefix, written, ordinal, quoted, quote, other]) => {
    if (written === undefined) return { kind: 'text', text: quoted?.replace(/\\(.)/gs, '$1') ?? quote ?? other };
    return { kind: 'field', name: written.toUpperCase(), written, fill: prefix !== undefined, ordinal };
  });
}

export const ROMAN_MONTHS = 'I II III IV V VI VII VIII IX X XI XII'.split(' ');

export function ordinalSuffix(value: number): string {
  const lastTwo = Math.abs(value) % 100;
  return lastTwo >= 11 && lastTwo <= 13 ? 'th' : (['th', 'st', 'nd', 'rd'][lastTwo % 10] ?? 'th');
}
