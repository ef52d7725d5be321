import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { compileRegex } from '#engine/expr/regex/compile';
import { compileLike } from '#engine/expr/regex/like';

const texts = fc.string({ unit: fc.constantFrom('a', 'b', 'B', 'é', 'É', '😀', '\n'), maxLength: 8 });

const { pattern: patterns } = fc.letrec((tie) => ({
  atom: fc.constantFrom('a', 'b', 'é', '😀', '.', '[^a]', '[a-é]', '[b-😀]'),
  piece: fc
    .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '*?', '{2}', '{1,40}'))
    .map((parts) => parts.join('')),
  pattern: fc.oneof(
    { maxDepth: 3 },
    tie('piece'),
    fc.tuple(tie('pattern'), fc.constantFrom('', '', '|', '$|^'), tie('pattern')).map((parts) => parts.join('')),
    tie('pattern').map((inner) => `(${inner})`),
    fc
      .tuple(fc.constantFrom('=', '!', '<=', '<!'), tie('pattern'))
      .map(([look, inner]) => `(?${look}${inner.replaceAll(/\((?!\?)/g, '(?:')})`),
  ),
}));

/** Tries each character in turn, since V8 would also try an empty match inside a surrogate pair. */
function firstMatch(sticky, text) {
  let at = 0;
  for (const character of [...text.split(/(?:)/u), '']) {
    sticky.lastIndex = at;
    const match = sticky.exec(text);
    if (match) return match;
    at += character.length;
  }
  return null;
}

test('a pattern matches as a Unicode RegExp does, in short and in long texts', (t) => {
  const property = fc.property(
    patterns,
    texts,
    fc.constantFrom('s', 'si', 'm'),
    fc.constantFrom(0, 300),
    (pattern, end, flags, padding) => {
      const text = '\n'.repeat(padding) + end;
      const summary = (match) => match && [match.index, ...match];
      assert.deepEqual(
        summary(compileRegex(pattern, flags).exec(text)),
        summary(firstMatch(new RegExp(pattern, `${flags}uy`), text)),
      );
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

test('named groups, classes and inline flags are read as in Rust', (t) => {
  const regex = compileRegex(String.raw`\[(?P<time>[^]]+)\] (?i:get) (\p{Greek}\w+)(?x) \s (?<code> \d{3} ) # status`);
  t.deepEqual(regex.groupNames, ['time', undefined, 'code']);
  t.deepEqual(regex.exec('[10:00] GET λόγος 200').slice(1), ['10:00', 'λόγος', '200']);
});

// A backtracking engine would not finish any of these.
test('patterns that invite backtracking finish', (t) => {
  for (const pattern of [
    '(a+)+b',
    '(a|aa)*b',
    '(?=(a+)+b)',
    '(?<=(a|aa)*b)(?!(a*)*c)',
    'a*a*a*a*b',
    '.*.*x.*y',
    '(?i)(A*)*b',
    '(a{1,30}){1,30}b',
    String.raw`(\w+\s?)+!`,
  ]) {
    for (const text of ['a'.repeat(60), `é${'a'.repeat(60)}`, 'a'.repeat(5000)])
      t.is(compileRegex(pattern).exec(text), null);
  }
  t.is(compileRegex('a*b').exec('a'.repeat(500_000)), null);
  t.false(compileLike(`${'%a'.repeat(500)}%b`, false)('a'.repeat(1_000_000)));
});

test('the work that look-arounds cause on one text is bounded', (t) => {
  t.throws(() => compileRegex('(?=b(a{1,900}){1,20})').exec('a'.repeat(100_000)), { code: '54000' });
});

test('what cannot run in linear time, or is too large, is refused', (t) => {
  for (const pattern of [
    '(?=(a{900}){900})',
    'a{1001}',
    '('.repeat(300),

    '((a{900}){900}){900}',
    '*',
    '[z-a]',
    '\\',
  ]) {
    t.throws(() => compileRegex(pattern), { code: '2201B' }, pattern.slice(0, 30));
  }
  t.throws(() => compileRegex(String.raw`(a)\1`), { code: '0A000' });
});

test('LIKE matches as its regular expression does', (t) => {
  const likes = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '😀', '%', '_'), maxLength: 6 });
  const property = fc.property(likes, texts, fc.boolean(), (like, text, ignoresCase) => {
    const regex = new RegExp(`^${like.replaceAll('%', '.*').replaceAll('_', '.')}$`, ignoresCase ? 'sui' : 'su');
    assert.equal(compileLike(like, ignoresCase)(text), regex.test(text));
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 5000 }));
});
