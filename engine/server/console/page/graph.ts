// Draws objects as a graph of links. Elements are made anew only when its shape changes, so the focus stays.
import { h, show, styled, svg } from './dom.ts';
import { duration, rate } from './format.ts';
import { layOut, NODE } from './layout.ts';
import { linkTo, type PipelineObject } from './objects.ts';
import { healthBadge, kindBadge } from './parts.ts';

const DIRECTIONS: Readonly<Record<string, readonly [x: number, y: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

interface NodeView {
  readonly link: HTMLElement;
  readonly health: HTMLElement;
  readonly figures: HTMLElement;
}

function nodeView(object: PipelineObject, { x, y }: { x: number; y: number }): NodeView {
  const { kind, description, path, indexes } = object;
  const [, schema, name] = path;
  const caption = [schema !== 'public' && schema, description, indexes.length > 0 && 'indexed']
    .filter(Boolean)
    .join(' · ');
  const [health, figures] = [h('span', { class: 'state' }), h('small')];
  const label = h('span', { class: 'name' }, h('strong', {}, name), h('small', {}, caption));
  const link = h(
    'a',
    { class: 'node', href: linkTo(object), title: path.join('.') },
    kindBadge(kind),
    label,
    health,
    figures,
  );
  styled(link, { left: `${x}px`, top: `${y}px`, width: `${NODE.width}px`, height: `${NODE.height}px` });
  return { link, health, figures };
}

export class Graph {
  readonly element = h('div', { class: 'canvas' });
  #shape = '';
  #nodes = new Map<string, NodeView>();
  #edges: { readonly from: string; readonly to: string; readonly line: SVGElement }[] = [];

  constructor() {
    this.element.addEventListener('keydown', (event) => this.#move(event));
  }

  /** There is at least one object. */
  show(objects: readonly PipelineObject[]): void {
    const shape = JSON.stringify(objects.map(({ id, path, inputs, indexes }) => [id, path, inputs, indexes.length]));
    if (shape !== this.#shape) this.#build(objects);
    this.#shape = shape;
    const byId = new Map(objects.map((object) => [object.id, object]));
    for (const object of objects) {
      const view = this.#nodes.get(object.id);
      const figures = [
        object.rate !== undefined && rate(object.rate),
        object.lagMs !== undefined && `lag ${duration(object.lagMs)}`,
        object.behind,
      ];
      view?.health.replaceChildren(healthBadge(object.health));
      view?.figures.replaceChildren(figures.filter(Boolean).join(' · '));
    }
    // Changes pass through a view uncounted, and a source hands them straight to its subsources.
    const isMoving = (id: string): boolean => {
      const object = byId.get(id);
      return object?.kind === 'view' ? object.inputs.some(isMoving) : (object?.rate ?? 0) > 0;
    };
    for (const { from, to, line } of this.#edges)
      line.classList.toggle('flowing', isMoving(byId.get(to)?.kind === 'source' ? to : from));
  }

  #build(objects: readonly PipelineObject[]): void {
    const ids = new Set(objects.map(({ id }) => id));
    const { width, height, places, edges } = layOut(
      objects.map(({ id, inputs }) => ({ id, inputs: inputs.filter((input) => ids.has(input)) })),
    );
    const placed = objects.map((object) => ({ object, ...(places.get(object.id) ?? { x: 0, y: 0 }) }));
    placed.sort((a, b) => a.x - b.x || a.y - b.y);
    this.#nodes = new Map(placed.map((each) => [each.object.id, nodeView(each.object, each)]));
    this.#edges = edges.map(({ from, to, path }) => ({ from, to, line: svg('path', { class: 'edge', d: path }) }));
    const lines = svg('svg', { 'aria-hidden': 'true' }, ...this.#edges.map(({ line }) => line));
    show(this.element, lines, ...Array.from(this.#nodes.values(), ({ link }) => link));
    styled(this.element, { width: `${width}px`, height: `${height}px` });
  }

  /** An arrow key goes to the nearest node that way. */
  #move(event: KeyboardEvent): void {
    const { target: from, key } = event;
    if (!Object.hasOwn(DIRECTIONS, key) || !(from instanceof HTMLElement)) return;
    event.preventDefault();
    const [dx, dy] = DIRECTIONS[key];
    const candidates = Array.from(this.#nodes.values(), ({ link }) => {
      const [x, y] = [link.offsetLeft - from.offsetLeft, link.offsetTop - from.offsetTop];
      return { link, ahead: x * dx + y * dy, aside: Math.abs(x * dy) + Math.abs(y * dx) };
    }).filter(({ ahead, aside }) => ahead > 0 && (dx !== 0 || aside === 0));
    candidates.sort((a, b) => a.ahead - b.ahead || a.aside - b.aside);
    candidates.at(0)?.link.focus();
  }
}
