// What the engine records with an object, in the same commit that defines it: whose it is, and from which definition.
// It is a line of words, such as `View/totals 5f0e… type=view uid=9c1b… grants`.
import { createHash } from 'node:crypto';

export interface Stamp {
  /** The key of the resource. */
  readonly owner: string;
  readonly fingerprint: string;
  /** The type of the object that the stamp was made for. The parts that come with that object get the same stamp. */
  readonly type?: string;
  readonly uid?: string;
  /** Whether the spec lists the privileges on the object. */
  readonly grants: boolean;
  /** The fingerprint of the last request to resync that has been made of the engine. */
  readonly resync?: string;
}

/** No definition has this fingerprint, so an object that has it is always brought up to date. */
export const UNKNOWN_FINGERPRINT = 'unknown';

/**
 * Hashes the DDL's text, which installations have recorded. So the DDL for a released form of spec must never be
 * reworded: its object would look edited everywhere. test/operator/released pins every form, and a new field must add
 * nothing to the text while it is unset.
 */
export function fingerprintOf({ create, redacted = create }: { create: string; redacted?: string }): string {
  return createHash('sha256').update(redacted).digest('hex').slice(0, 16);
}

export function formatStamp({ owner, fingerprint, type, uid, grants, resync }: Stamp): string {
  return [
    owner,
    fingerprint,
    type && `type=${type}`,
    uid && `uid=${uid}`,
    grants && 'grants',
    resync && `resync=${resync}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The engine adds the word `edited` when someone else redefines the object. */
export function parseStamp(text: string): Stamp {
  const [owner, fingerprint, ...words] = text.split(' ');
  const valueOf = (name: string) => words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  return {
    owner,
    fingerprint: words.includes('edited') ? UNKNOWN_FINGERPRINT : fingerprint,
    type: valueOf('type'),
    uid: valueOf('uid'),
    resync: valueOf('resync'),
    grants: words.includes('grants'),
  };
}
