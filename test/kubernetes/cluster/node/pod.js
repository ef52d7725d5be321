// The life of one pod: volumes, init containers, containers with restarts, status, graceful deletion.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { api, inNamespace, nodeIp, now, state } from './api.js';
import { startContainer } from './container.js';
import { createNetwork } from './network.js';
import { watchProbes } from './probes.js';
import { prepareVolume } from './volumes.js';

export const logFileOf = (namespace, pod, container) => `${state}/logs/${namespace}_${pod}_${container}.log`;
const firstStatus = ({ name, image }) => ({
  name,
  image,
  imageID: '',
  ready: false,
  restartCount: 0,
  state: { waiting: { reason: 'ContainerCreating' } },
});

export class Pod {
  #pod;
  #dir;
  #network = createNetwork();
  #volumes = new Map();
  #runs = new Set();
  #statuses;
  #initStatuses;
  #stopping = false;
  #finished = false;
  #reported;
  #refreshedAt = Date.now();

  constructor(pod) {
    this.#pod = { ...pod, status: { podIP: this.#network.address, hostIP: nodeIp } };
    this.#dir = `${state}/pods/${pod.metadata.uid}`;
    this.#initStatuses = (pod.spec.initContainers ?? []).map(firstStatus);
    this.#statuses = pod.spec.containers.map(firstStatus);
    this.#live()
      .catch(console.error)
      .finally(() => {
        this.#finished = true;
        this.#network.remove();
      });
  }

  async #live() {
    const { initContainers = [], containers, restartPolicy } = this.#pod.spec;
    for (const [index, spec] of initContainers.entries()) {
      if (!(await this.#supervise(spec, this.#initStatuses[index], restartPolicy === 'Never' ? 'Never' : 'OnFailure')))
        return;
    }
    await Promise.all(containers.map((spec, index) => this.#supervise(spec, this.#statuses[index], restartPolicy)));
  }

  /** Restarts a container as the policy says. Gives whether it ended with status 0. */
  async #supervise(spec, status, policy) {
    const {
      metadata,
      spec: { terminationGracePeriodSeconds },
    } = this.#pod;
    const logFile = logFileOf(metadata.namespace, metadata.name, spec.name);
    while (!this.#stopping) {
      let run;
      try {
        for (const volume of this.#pod.spec.volumes ?? []) {
          if (!this.#volumes.has(volume.name))
            this.#volumes.set(volume.name, await prepareVolume(this.#pod, volume, this.#dir));
        }
        if (fs.existsSync(logFile)) fs.renameSync(logFile, `${logFile}.previous`);
        run = await startContainer({
          pod: this.#pod,
          spec,
          volumes: this.#volumes,
          network: this.#network,
          dir: `${this.#dir}/${spec.name}`,
          logFile,
        });
      } catch (error) {
        status.state = { waiting: { reason: error.reason ?? 'CreateContainerConfigError', message: error.message } };
        await sleep(1000);
        continue;
      }
      this.#runs.add(run);
      if (this.#stopping) run.stop(0);
      if (status.lastState) status.restartCount++;
      status.state = { running: { startedAt: run.startedAt } };
      void watchProbes({
        spec,
        run,
        host: this.#network.address,
        setReady: (ready) => {
          status.ready = ready;
        },
        restart: () => run.stop(terminationGracePeriodSeconds),
      });
      const terminated = await run.exited;
      this.#runs.delete(run);
      Object.assign(status, { ready: false, state: { terminated } });
      if (this.#stopping || policy === 'Never' || (policy === 'OnFailure' && terminated.exitCode === 0))
        return terminated.exitCode === 0;
      Object.assign(status, { lastState: { terminated }, state: { waiting: { reason: 'CrashLoopBackOff' } } });
      await sleep(Math.min(5000, 500 * 2 ** status.restartCount));
    }
    return false;
  }

  stop(graceSeconds) {
    if (!this.#stopping) for (const run of this.#runs) run.stop(graceSeconds);
    this.#stopping = true;
  }

  /** Acts on the pod as the API server now has it. */
  async sync(pod) {
    const path = inNamespace(pod, `pods/${pod.metadata.name}`);
    if (pod.metadata.deletionTimestamp) this.stop(pod.metadata.deletionGracePeriodSeconds);
    const status = this.#status(pod);
    if (JSON.stringify(status) !== this.#reported) {
      await api('PUT', `${path}/status`, { ...pod, status: { ...pod.status, ...status } });
      this.#reported = JSON.stringify(status);
    }
    if (this.#stopping && this.#finished)
      return api('DELETE', path, { gracePeriodSeconds: 0, preconditions: { uid: pod.metadata.uid } });
    if (Date.now() - this.#refreshedAt < 3000) return;
    this.#refreshedAt = Date.now();
    for (const volume of pod.spec.volumes ?? [])
      if (volume.secret || volume.configMap) await prepareVolume(this.#pod, volume, this.#dir);
  }

  #status(pod) {
    const ready = this.#statuses.every((status) => status.ready);
    const initialized = this.#initStatuses.every((status) => status.state.terminated?.exitCode === 0);
    const ours = { Initialized: initialized, ContainersReady: ready, Ready: ready };
    const conditions = Object.entries(ours).map(([type, holds]) => {
      const status = holds ? 'True' : 'False';
      const old = pod.status.conditions?.find((condition) => condition.type === type && condition.status === status);
      return { type, status, lastTransitionTime: old?.lastTransitionTime ?? now() };
    });
    const ended = this.#statuses.every((status) => status.state.terminated?.exitCode === 0) ? 'Succeeded' : 'Failed';
    const begun = this.#statuses.some((status) => !status.state.waiting || status.lastState);
    return {
      phase: this.#finished ? ended : begun ? 'Running' : 'Pending',
      conditions: [...(pod.status.conditions ?? []).filter(({ type }) => !(type in ours)), ...conditions],
      hostIP: nodeIp,
      podIP: this.#network.address,
      podIPs: [{ ip: this.#network.address }],
      startTime: pod.metadata.creationTimestamp,
      initContainerStatuses: this.#initStatuses,
      containerStatuses: this.#statuses,
    };
  }
}
