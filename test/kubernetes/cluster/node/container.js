// One run of one container: the image's files under an overlay, as the pod's user, in the pod's network.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { now, state } from './api.js';
import { hostsFile } from './network.js';
import { dataOf, fieldOf } from './volumes.js';

const units = { Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, k: 1e3, M: 1e6, G: 1e9, m: 1e-3 };
const quantity = (text) => parseFloat(text) * (units[/[a-zA-Z]*$/.exec(text)[0]] ?? 1);
const expand = (text, env) => text.replace(/\$\$|\$\((\w+)\)/g, (whole, name) => (name ? (env[name] ?? whole) : '$'));

function imageConfig(name) {
  if (/(^|\/)freshet(:|$)/.test(name) && fs.existsSync(`${state}/image.json`))
    return JSON.parse(fs.readFileSync(`${state}/image.json`)).OCIv1.config;
  throw Object.assign(new Error(`${name} cannot be pulled: only images named freshet exist here`), {
    reason: 'ErrImagePull',
  });
}

async function environmentOf(pod, spec, image) {
  const env = { HOSTNAME: pod.metadata.name, KUBERNETES_SERVICE_HOST: '10.98.0.1', KUBERNETES_SERVICE_PORT: '443' };
  for (const entry of image.Env ?? []) env[entry.split('=')[0]] = entry.slice(entry.indexOf('=') + 1);
  for (const { secretRef, configMapRef, prefix = '' } of spec.envFrom ?? []) {
    const { name, optional } = secretRef ?? configMapRef;
    for (const [key, value] of Object.entries(await dataOf(pod, secretRef ? 'secrets' : 'configmaps', name, optional)))
      env[prefix + key] = String(value);
  }
  for (const { name, value = '', valueFrom: from } of spec.env ?? []) {
    const keyed = from?.secretKeyRef ?? from?.configMapKeyRef;
    if (keyed) {
      const found = (await dataOf(pod, from.secretKeyRef ? 'secrets' : 'configmaps', keyed.name, keyed.optional))[
        keyed.key
      ];
      if (!found && !keyed.optional) throw new Error(`couldn't find key ${keyed.key} in ${keyed.name}`);
      if (found) env[name] = String(found);
    } else if (from?.resourceFieldRef) {
      const [kind, resource] = from.resourceFieldRef.resource.split('.');
      const amount = spec.resources[kind]?.[resource] ?? { cpu: '32', memory: '128Gi' }[resource];
      env[name] = `${Math.ceil(quantity(amount) / (quantity(from.resourceFieldRef.divisor ?? '1') || 1))}`;
    } else env[name] = from ? fieldOf(pod, from.fieldRef) : expand(value, env);
  }
  return env;
}

function userOf(security, image) {
  const [user, group] = (image.User || '0').split(':');
  const uid = `${security.runAsUser ?? user}`;
  if (security.runAsNonRoot && !(Number(uid) > 0))
    throw new Error(`runAsNonRoot is set, and the user is ${uid}, which is not a number above 0`);
  const groups = [security.fsGroup ?? [], security.supplementalGroups ?? []].flat();
  return [
    `--reuid=${uid}`,
    `--regid=${security.runAsGroup ?? group ?? 0}`,
    groups.length ? `--groups=${groups.join()}` : '--clear-groups',
  ];
}

export async function startContainer({ pod, spec, volumes, network, dir, logFile }) {
  const image = imageConfig(spec.image);
  const env = await environmentOf(pod, spec, image);
  const security = { ...pod.spec.securityContext, ...spec.securityContext };
  const user = userOf(security, image);
  const expanded = (words) => words?.map((word) => expand(word, env));
  const command = [
    ...(expanded(spec.command) ?? image.Entrypoint ?? []),
    ...(expanded(spec.args) ?? (spec.command ? [] : (image.Cmd ?? []))),
  ];
  const mounts = (spec.volumeMounts ?? [])
    .toSorted((a, b) => a.mountPath.length - b.mountPath.length)
    .flatMap((mount) => {
      const volume = volumes.get(mount.name);
      const source = path.join(volume.dir, mount.subPath ?? '');
      if (!fs.existsSync(source)) fs.mkdirSync(source, { recursive: true });
      // /var/run is an absolute link, which bubblewrap would follow outside the new root.
      const target = mount.mountPath.replace(/^\/var\/run/, '/run');
      return [
        '--dir',
        path.dirname(target),
        mount.readOnly || volume.readOnly ? '--ro-bind' : '--bind',
        source,
        target,
      ];
    });

  const [root, upper, work] = ['root', 'upper', 'work'].map((name) => `${dir}/${name}`);
  for (const folder of [root, upper, work]) fs.mkdirSync(folder, { recursive: true });
  execFileSync('mount', [
    '-t',
    'overlay',
    'overlay',
    '-o',
    `lowerdir=${state}/image,upperdir=${upper},workdir=${work}`,
    root,
  ]);
  fs.writeFileSync(`${root}/etc/nsswitch.conf`, 'passwd: files\ngroup: files\nhosts: files\n');
  const log = fs.openSync(logFile, 'w');
  const child = spawn(
    '/usr/bin/nsenter',
    [
      `--net=/run/netns/${network.name}`,
      '/usr/bin/bwrap',
      '--bind',
      root,
      '/',
      '--dev',
      '/dev',
      '--proc',
      '/proc',
      '--ro-bind',
      hostsFile(pod.metadata.namespace),
      '/etc/hosts',
      ...mounts,
      ...(security.readOnlyRootFilesystem ? ['--remount-ro', '/'] : []),
      '--unshare-pid',
      '--as-pid-1',
      '--unshare-uts',
      '--hostname',
      pod.spec.hostname ?? pod.metadata.name.slice(0, 63),
      '--info-fd',
      '3',
      '--chdir',
      spec.workingDir || image.WorkingDir || '/',
      'setpriv',
      ...user,
      '--no-new-privs',
      ...command,
    ],
    { env, stdio: ['ignore', log, log, 'pipe'] },
  );
  fs.closeSync(log);
  const closed = once(child, 'exit');
  const pid = (await json(child.stdio[3]).catch(() => ({})))['child-pid'];

  const startedAt = now();
  let [running, outOfMemory] = [pid !== undefined, false];
  const signal = (name) => {
    try {
      if (running) process.kill(pid, name);
    } catch {}
  };
  const limit = quantity(spec.resources.limits?.memory ?? '128Gi');
  const watchdog = setInterval(async () => {
    const status = await fs.promises.readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
    if (/RssAnon:\s+(\d+)/.exec(status)?.[1] * 1024 > limit) {
      outOfMemory = true;
      signal('SIGKILL');
    }
  }, 200);
  const exited = closed.then(([code]) => {
    running = false;
    clearInterval(watchdog);
    execFileSync('umount', ['--lazy', root]);
    fs.rmSync(upper, { recursive: true, force: true });
    const exitCode = code ?? 137;
    return {
      exitCode,
      reason: outOfMemory ? 'OOMKilled' : exitCode ? 'Error' : 'Completed',
      startedAt,
      finishedAt: now(),
    };
  });
  return {
    startedAt,
    exited,
    isRunning: () => running,
    exec: async (words) =>
      (
        await once(
          spawn(
            '/usr/bin/nsenter',
            ['--target', pid, '--mount', '--net', '--pid', '--uts', '--root', '--wd', 'setpriv', ...user, ...words],
            { env, stdio: 'ignore' },
          ),
          'exit',
        )
      )[0] === 0,
    stop(graceSeconds) {
      signal('SIGTERM');
      setTimeout(() => signal('SIGKILL'), graceSeconds * 1000);
    },
  };
}
