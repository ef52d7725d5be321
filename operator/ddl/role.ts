import type { RoleSpec } from '../api/role.ts';
import { defaultName, identifier, literal, type References, type SqlObject } from './object.ts';

export function roleObjects(resourceName: string, spec: RoleSpec, references: References): SqlObject[] {
  const name = spec.name ?? defaultName(resourceName);
  const password = spec.password && references.secret(spec.password);
  const { login = password !== undefined, superuser } = spec;
  const head = `ROLE ${identifier(name)} WITH ${login ? '' : 'NO'}LOGIN ${superuser ? '' : 'NO'}SUPERUSER PASSWORD`;
  const definition = `${head} ${password ? literal(password.bytes.toString()) : 'NULL'}`;
  return [
    {
      type: 'role',
      name: [name],
      create: `CREATE ${definition}`,
      redacted: password && `CREATE ${head} '<hidden, version ${password.version}>'`,
      update: { kind: 'alter', sql: `ALTER ${definition}` },
    },
  ];
}
