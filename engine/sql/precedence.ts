/** How tightly operators bind, as in PostgreSQL. */
export const PRECEDENCE = {
  lowest: 0,
  or: 1,
  and: 2,
  not: 3,
  is: 4,
  comparison: 5,
  like: 6,
  other: 7,
  additive: 8,
  multiplicative: 9,
  power: 10,
  collate: 11,
  sign: 12,
  postfix: 13,
  primary: 14,
} as const;

export function infixPrecedence(operator: string): number {
  switch (operator) {
    case '=':
    case '<>':
    case '<':
    case '<=':
    case '>':
    case '>=':
      return PRECEDENCE.comparison;
    case '+':
    case '-':
      return PRECEDENCE.additive;
    case '*':
    case '/':
    case '%':
      return PRECEDENCE.multiplicative;
    case '^':
      return PRECEDENCE.power;
    default:
      return PRECEDENCE.other;
  }
}

export function prefixPrecedence(operator: string): number {
  return operator === '+' || operator === '-' ? PRECEDENCE.sign : PRECEDENCE.other;
}
