// CREATE and ALTER NETWORK POLICY.
import { singleName } from '../../catalog/names.ts';
import { admits, parseCidr } from '../../catalog/network.ts';
import type { CatalogObject, NetworkPolicy } from '../../catalog/objects.ts';
import { Options } from '../../connectors/options.ts';
import { SqlError } from '../../repr/error.ts';
import type { NetworkRuleDefinition } from '../../sql/ast/access.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { CatalogChange } from '../definitions/definition.ts';
import { claimName, type DdlContext } from './context.ts';
import { limitExceeded } from './limits.ts';
import { checkKind } from './targets.ts';

function addressOf(rule: NetworkRuleDefinition): string {
  const options = new Options(rule.options, 'a rule', ['ACTION', 'DIRECTION', 'ADDRESS']);
  for (const [name, only] of [
    ['ACTION', 'allow'],
    ['DIRECTION', 'ingress'],
  ] as const)
    if ((options.text(name) ?? only).toLowerCase() !== only) throw options.invalid(name, `must be '${only}'`);
  const address = options.text('ADDRESS');
  if (address !== undefined && parseCidr(address)) return address;
  const message = `rule "${rule.name}" needs an ADDRESS that is a CIDR block, such as '10.0.0.0/8'`;
  throw new SqlError('invalid_parameter_value', message, { position: rule.position });
}

function rulesOf(rules: readonly NetworkRuleDefinition[], context: DdlContext): NetworkPolicy['rules'] {
  const rulesMax = context.system.count('max_rules_per_network_policy');
  if (rules.length > rulesMax) throw limitExceeded('max_rules_per_network_policy', rulesMax);
  return rules.map((rule, i) => {
    const { name, position } = rule;
    if (rules.findIndex((other) => other.name === name) < i)
      throw new SqlError('duplicate_object', `rule "${name}" is given more than once`, { position });
    return { name, address: addressOf(rule) };
  });
}

function isActive(object: CatalogObject, context: DdlContext): boolean {
  return object.kind === 'network-policy' && object.name === context.system.text('network_policy');
}

export function refuseActivePolicy(object: CatalogObject, context: DdlContext): void {
  if (!isActive(object, context)) return;
  throw new SqlError('object_in_use', `network policy "${object.name}" is in force`, {
    hint: 'Choose another with ALTER SYSTEM SET network_policy first.',
  });
}

export function refuseLockout(policy: NetworkPolicy, address: string | undefined): void {
  if (address === undefined || admits(policy, address)) return;
  throw new SqlError(
    'invalid_parameter_value',
    `network policy "${policy.name}" would lock out this session's address, ${address}`,
  );
}

export function createNetworkPolicy(
  statement: Statement & { kind: 'create-network-policy' },
  context: DdlContext,
): CatalogChange {
  const {
    ifExists,
    name: { position },
  } = statement;
  const name = singleName(statement.name);
  if (claimName(context, 'network policies', name, { ifExists, position })) return {};
  const rules = rulesOf(statement.rules, context);
  return { put: [{ object: { kind: 'network-policy', ...context.newId(), name, rules, owner: context.owner } }] };
}

export function alterNetworkPolicy(
  { name, rules }: Statement & { kind: 'alter-network-policy' },
  context: DdlContext,
): CatalogChange {
  const policy = context.catalog.find('network-policy', name);
  checkKind(policy, 'network-policy', name);
  const object = { ...policy, rules: rulesOf(rules, context) };
  if (isActive(policy, context)) refuseLockout(object, context.address);
  return { put: [{ object }] };
}
