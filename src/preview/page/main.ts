import type { Edit, Frame, PageState, Panel } from '../state.js';
import { document, type Element, EventSource, element } from './dom.js';
import { type Widget, widgetFor } from './widgets.js';

const byId = (id: string): Element => document.getElementById(id);
const [image, status, chooser] = ['image', 'status', 'material'].map(byId);

let state: PageState | undefined;
let frame: Frame = { serial: 0, samples: 0 };
let connected = true;
/** The controls without their values. The widgets are made anew only when this changes. */
let layout = '';
let widgets: Widget[] = [];

function showText(id: string, text: string): void {
  byId(id).textContent = text;
  byId(id).hidden = text === '';
}

/** The answer, or nothing after showing why there is none. */
async function post(path: string, body: object): Promise<string | undefined> {
  const request = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(path, request).catch(() => undefined);
  const text = response ? await response.text() : 'The preview has ended.';
  showText('refusal', response?.ok ? '' : text);
  return response?.ok ? text : undefined;
}

/** One edit is under way at a time, and of those that wait only the last of each parameter is sent. */
const waiting = new Map<string, Edit>();
let sending = false;

async function sendEdit(edit: Edit): Promise<void> {
  waiting.set(JSON.stringify([edit.material, edit.parameter]), edit);
  if (sending) return;
  sending = true;
  for (const [key, next] of waiting) {
    waiting.delete(key);
    await post('/edit', next);
  }
  sending = false;
}

function buildControls({ material, controls }: Panel): void {
  const top = byId('controls');
  const groups = new Map<string, Element>();
  const groupAt = (path: readonly string[]): Element => {
    const key = JSON.stringify(path);
    if (path.length > 0 && !groups.has(key)) {
      groups.set(key, element('details', { open: '' }, element('summary', {}, path[path.length - 1])));
      groupAt(path.slice(0, -1)).append(groups.get(key) as Element);
    }
    return groups.get(key) ?? top;
  };
  top.replaceChildren();
  widgets = controls.map((control) => {
    const widget = widgetFor(control, (value) => sendEdit({ material, parameter: control.name, value }));
    groupAt(control.groups).append(widget.root);
    return widget;
  });
}

function showPanel(): void {
  const panels = state?.panels ?? [];
  const panel = panels.find(({ material }) => material === chooser.value) ?? panels[0];
  byId('panel').hidden = !panel;
  if (!panel) return;
  const changing = new Set(['value', 'enabled', 'edited']);
  const next = JSON.stringify([panels.map(({ material }) => material), panel], (key, value) =>
    changing.has(key) ? 0 : value,
  );
  if (next !== layout) {
    chooser.replaceChildren(...panels.map(({ material }) => element('option', { value: material }, material)));
    chooser.value = panel.material;
    chooser.hidden = panels.length < 2;
    showText('label', panel.label);
    showText('description', panel.description);
    buildControls(panel);
  }
  layout = next;
  for (const [i, widget] of widgets.entries()) widget.show(panel.controls[i]);
}

function showStatus(): void {
  const samples = `${frame.samples} ${frame.samples === 1 ? 'sample' : 'samples'} a pixel`;
  status.textContent = !connected ? 'The preview has ended.' : state?.compiling ? 'Compiling…' : samples;
  status.setAttribute('data-compiles', String(state?.compiles));
}

/** One image loads at a time. */
let [requested, loading] = [0, false];

function showImage(): void {
  if (loading || requested === frame.serial) return;
  [requested, loading] = [frame.serial, true];
  image.src = `/image.png?${requested}`;
}

image.onload = image.onerror = () => {
  loading = false;
  showImage();
};
chooser.onchange = showPanel;

byId('export').onclick = async () => {
  const name = byId('name').value;
  const text = await post('/variant', { material: chooser.value, name });
  showText('variant', text ?? '');
  if (text)
    element('a', {
      href: `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`,
      download: `${name}.mdl`,
    }).click();
};

const events = new EventSource('/events');
events.addEventListener('state', ({ data }) => {
  state = JSON.parse(data) as PageState;
  connected = true;
  document.title = state.title;
  showText('errors', state.errors);
  showText('warnings', state.warnings);
  showPanel();
  showStatus();
});
events.addEventListener('frame', ({ data }) => {
  frame = JSON.parse(data) as Frame;
  showImage();
  showStatus();
});
events.addEventListener('error', () => {
  connected = false;
  showStatus();
});
