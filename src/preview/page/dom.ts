// The little of a browser that the page uses. TypeScript's own DOM types would leak their globals into all the source.

export interface Element {
  textContent: string;
  className: string;
  title: string;
  value: string;
  checked: boolean;
  disabled: boolean;
  hidden: boolean;
  src: string;
  oninput?: () => void;
  onchange?: () => void;
  onclick?: () => void;
  onload?: () => void;
  onerror?: () => void;
  append(...children: (Element | string)[]): void;
  replaceChildren(...children: (Element | string)[]): void;
  setAttribute(name: string, value: string): void;
  click(): void;
}

interface Browser {
  document: {
    title: string;
    activeElement: Element | null;
    createElement(tag: string): Element;
    getElementById(id: string): Element;
  };
  EventSource: new (
    url: string,
  ) => { addEventListener(type: string, listener: (event: { data: string }) => void): void };
}

export const { document, EventSource } = globalThis as unknown as Browser;

/** Strings among the children become text, never markup. */
export function element(
  tag: string,
  attributes: Record<string, string | number | undefined> = {},
  ...children: (Element | string)[]
): Element {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}
