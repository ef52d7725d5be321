// Startup, readiness and liveness probes, sent from the node to the pod's address.
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

function attempt({ httpGet, tcpSocket, exec, timeoutSeconds }, spec, run, host) {
  if (exec) return Promise.race([run.exec(exec.command), sleep(timeoutSeconds * 1000, false)]);
  const wanted = (httpGet ?? tcpSocket)?.port;
  const port = spec.ports?.find(({ name }) => name === wanted)?.containerPort ?? wanted;
  if (typeof port !== 'number') return false;
  const signal = AbortSignal.timeout(timeoutSeconds * 1000);
  return new Promise((resolve) => {
    const settle = (passed) => {
      resolve(passed);
      call.destroy();
    };
    const call = httpGet
      ? (httpGet.scheme === 'HTTPS' ? https : http).get(
          { host, port, path: httpGet.path, signal, agent: false, rejectUnauthorized: false },
          (reply) => settle(reply.statusCode < 400),
        )
      : net.connect({ host, port, signal }, () => settle(true));
    call.on('error', () => settle(false));
  });
}

/** Yields true at each success, and false once failures reach the probe's threshold. */
async function* verdicts(probe, spec, run, host) {
  await sleep((probe.initialDelaySeconds ?? 0) * 1000);
  for (let failures = 0; run.isRunning(); await sleep(probe.periodSeconds * 1000)) {
    failures = (await attempt(probe, spec, run, host)) ? 0 : failures + 1;
    if (run.isRunning() && (failures === 0 || failures >= probe.failureThreshold)) yield failures === 0;
  }
}

export async function watchProbes({ spec, run, host, setReady, restart }) {
  if (spec.startupProbe) {
    const { value: started } = await verdicts(spec.startupProbe, spec, run, host).next();
    if (!started) return restart();
  }
  const readiness = async () => {
    for await (const ready of verdicts(spec.readinessProbe, spec, run, host)) setReady(ready);
  };
  if (spec.readinessProbe) void readiness();
  else setReady(run.isRunning());
  if (spec.livenessProbe)
    for await (const alive of verdicts(spec.livenessProbe, spec, run, host)) if (!alive) return restart();
}
