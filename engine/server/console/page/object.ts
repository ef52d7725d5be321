// The page of one object: how it is doing, and a tab of its rows, its plan or its definition.
import { queryOnce, reportOf } from './connection.ts';
import { dataTab } from './data.ts';
import { h, show } from './dom.ts';
import { duration, quotedName, quotedText, rate } from './format.ts';
import { highlighted, inLines } from './highlight.ts';
import { followObjects, linkTo, type PipelineObject } from './objects.ts';
import { card, empty, headerRow, heading, healthBadge, kindBadge, type PageContext, problem } from './parts.ts';
import { planTab } from './plan.ts';

interface Tab {
  readonly title: string;
  appliesTo(object: PipelineObject): boolean;
  draw(context: PageContext, object: PipelineObject, all: readonly PipelineObject[]): Promise<HTMLElement>;
}

const TABS: Readonly<Record<string, Tab>> = {
  data: { title: 'Data', appliesTo: ({ kind }) => kind !== 'sink', draw: dataTab },
  plan: { title: 'Plan', appliesTo: ({ kind, indexes }) => kind.endsWith('view') || indexes.length > 0, draw: planTab },
  definition: { title: 'Definition', appliesTo: () => true, draw: definitionTab },
};

function neighbours(title: string, objects: readonly PipelineObject[]): HTMLElement | false {
  const links = objects.map((object) =>
    h('a', { class: 'row', href: linkTo(object) }, kindBadge(object.kind), object.path[2]),
  );
  return links.length > 0 && card([heading(title)], h('div', { class: 'stack padded' }, ...links));
}

async function definitionTab(
  { login }: PageContext,
  object: PipelineObject,
  all: readonly PipelineObject[],
): Promise<HTMLElement> {
  const { id, kind, path, inputs } = object;
  const [sql, { rows: columns }] = await Promise.all([
    queryOnce(login, `SHOW CREATE ${kind.replace('-', ' ')} ${quotedName(...path)}`).then(
      ({ rows }) => h('pre', { class: 'sql padded' }, ...highlighted(inLines(rows[0][1] ?? ''))),
      (error: unknown) => empty(reportOf(error).message),
    ),
    queryOnce(
      login,
      `SELECT name, type || CASE WHEN nullable THEN '' ELSE ' not null' END, comment FROM mz_columns c
      LEFT JOIN mz_internal.mz_comments m ON m.id = c.id AND object_sub_id = position::int4
      WHERE c.id = ${quotedText(id)} ORDER BY position`,
    ),
  ]);
  const rows = columns.map((cells) => h('tr', {}, ...cells.map((text) => h('td', {}, text ?? ''))));
  const table = h('table', { class: 'values' }, headerRow('Name', 'Type', 'Comment'), h('tbody', {}, ...rows));
  return h(
    'div',
    { class: 'split' },
    h('div', { class: 'stack' }, card([heading('SQL')], sql), rows.length > 0 && card([heading('Columns')], table)),
    h(
      'div',
      { class: 'stack' },
      neighbours(
        'Reads',
        all.filter((other) => inputs.includes(other.id)),
      ),
      neighbours(
        'Read by',
        all.filter((other) => other.inputs.includes(id)),
      ),
    ),
  );
}

function titleOf(object: PipelineObject): HTMLElement[] {
  const { kind, description, path, cluster, health, lagMs } = object;
  const facts = [description, `${path[0]}.${path[1]}`, cluster && `cluster ${cluster}`].filter(Boolean).join(' · ');
  const figures = [
    object.rate !== undefined && rate(object.rate),
    lagMs !== undefined && `lag ${duration(lagMs)}`,
    object.behind,
    object.waiting,
  ];
  return [
    kindBadge(kind),
    h('div', { class: 'grow' }, h('h1', {}, path[2]), h('p', { class: 'muted' }, facts)),
    h('span', { class: 'muted' }, figures.filter(Boolean).join(' · ')),
    healthBadge(health),
  ];
}

export function objectPage(context: PageContext, [id, wanted]: readonly string[]): HTMLElement[] {
  const title = h('div', { class: 'title row' });
  const trouble = h('div', { hidden: true });
  const tabs = h('nav', { class: 'tabs', 'aria-label': 'Views of the object', hidden: true });
  const content = h('div', {}, empty('Loading…'));
  const warn = (element: HTMLElement | undefined): void => {
    if (trouble.textContent !== (element?.textContent ?? '')) show(trouble, element).hidden = element === undefined;
  };

  const open = (object: PipelineObject, all: readonly PipelineObject[]): void => {
    const keys = Object.keys(TABS).filter((key) => TABS[key].appliesTo(object));
    const current = keys.includes(wanted) ? wanted : keys[0];
    show(
      tabs,
      ...keys.map((key) =>
        h('a', { href: linkTo(object, key), 'aria-current': key === current && 'page' }, TABS[key].title),
      ),
    );
    tabs.hidden = false;
    TABS[current].draw(context, object, all).then(
      (element) => show(content, element),
      (error: unknown) => show(content, problem(reportOf(error))),
    );
  };
  followObjects(
    context,
    (all) => {
      const object = all.find((each) => each.id === id);
      if (object === undefined) return void show(content, empty('There is no such object. It may have been dropped.'));
      show(title, ...titleOf(object));
      const { error } = object.health;
      warn(error === undefined ? undefined : problem({ message: error }));
      if (tabs.hidden) open(object, all);
    },
    (report) => warn(problem(report)),
  );
  return [title, trouble, tabs, content];
}
