import type { Control, Plain } from '../state.js';
import { document, type Element, element } from './dom.js';

export interface Widget {
  readonly root: Element;
  show(control: Control): void;
}

interface Input {
  readonly parts: Element[];
  show(value: Plain): void;
}

type Send = (value?: Plain) => void;

/** A range wider than this would make a slider useless. */
const WIDEST_SLIDER = 1e6;

const toSrgb = (linear: number): number => (linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055);
const toLinear = (srgb: number): number => (srgb <= 0.04045 ? srgb / 12.92 : ((srgb + 0.055) / 1.055) ** 2.4);

/** What is being typed or dragged is left alone. */
function put(input: Element, value: string): void {
  if (document.activeElement !== input) input.value = value;
}

function numbers({ kind, label, whole, soft, hard, value }: Control, send: Send): Input {
  let values = [value].flat() as number[];
  const step = whole ? 1 : 'any';
  const change = (next: number[]): void => {
    values = next.map((part, i) => Math.min(Math.max(part, hard?.[i][0] ?? part), hard?.[i][1] ?? part));
    send(kind === 'number' ? values[0] : values);
  };
  const read = (input: Element, i: number) => (): void => {
    if (input.value !== '') change(values.with(i, whole ? Math.round(Number(input.value)) : Number(input.value)));
  };
  const fields = values.map((_, i) => {
    const name = kind === 'number' ? label : `${label} ${(kind === 'color' ? 'rgb' : 'xyzw')[i]}`;
    const field = element('input', { type: 'number', step, min: hard?.[i][0], max: hard?.[i][1], 'aria-label': name });
    field.onchange = () => {
      read(field, i)();
      field.value = String(values[i]);
    };
    return field;
  });
  const [min, max] = soft?.[0] ?? [];
  const slides = kind === 'number' && (max as number) - (min as number) <= WIDEST_SLIDER;
  const slider = slides ? element('input', { type: 'range', min, max, step, 'aria-label': label }) : undefined;
  if (slider) slider.oninput = () => change([Number(Number(slider.value).toPrecision(whole ? 10 : 4))]);
  const picker = kind === 'color' ? element('input', { type: 'color', 'aria-label': label }) : undefined;
  if (picker) {
    const channel = (i: number): number =>
      toLinear(Number.parseInt(picker.value.slice(1 + 2 * i, 3 + 2 * i), 16) / 255);
    picker.oninput = () => change(values.map((_, i) => Number(channel(i).toFixed(4))));
  }
  const hex = (part: number): string =>
    Math.round(255 * toSrgb(Math.min(Math.max(part, 0), 1)))
      .toString(16)
      .padStart(2, '0');
  return {
    parts: [slider ?? picker ?? [], fields].flat(),
    show(next) {
      values = [next].flat() as number[];
      for (const [i, field] of fields.entries()) put(field, String(values[i]));
      if (slider) put(slider, String(values[0]));
      if (picker) put(picker, `#${values.map(hex).join('')}`);
    },
  };
}

function inputFor(control: Control, send: Send): Input {
  const { kind, label, choices } = control;
  if (kind === 'number' || kind === 'vector' || kind === 'color') return numbers(control, send);
  if (kind === 'fixed') {
    const text = element('code');
    return { parts: [text], show: (value) => text.replaceChildren(String(value)) };
  }
  const options = choices.map((choice) => element('option', { value: choice.name }, choice.label));
  const input =
    kind === 'choice'
      ? element('select', { 'aria-label': label }, ...options)
      : element('input', { type: kind === 'switch' ? 'checkbox' : 'text', 'aria-label': label });
  input.onchange = () => send(kind === 'switch' ? input.checked : input.value);
  return {
    parts: [input],
    show(value) {
      if (kind === 'switch') input.checked = value === true;
      else put(input, String(value));
    },
  };
}

/** A row with a control's label, its inputs, and a button that takes an edit back. */
export function widgetFor(control: Control, send: Send): Widget {
  const input = inputFor(control, send);
  const reset = element('button', { title: 'Reset', 'aria-label': `Reset ${control.label}` }, '↺');
  reset.onclick = () => send();
  const root = element(
    'fieldset',
    { title: control.description },
    element('span', {}, control.label),
    element('div', {}, ...input.parts),
    reset,
  );
  return {
    root,
    show({ value, enabled, edited }) {
      input.show(value);
      root.disabled = !enabled;
      reset.hidden = !edited;
    },
  };
}
