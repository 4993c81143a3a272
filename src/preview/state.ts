// What the server tells the page.

export type Plain = boolean | number | string | readonly number[];

export interface Control {
  readonly name: string;
  readonly label: string;
  readonly description: string;
  /** The groups around it, outermost first. */
  readonly groups: readonly string[];
  /** A `fixed` one shows MDL text: a resource, a call, or a value that has no control. */
  readonly kind: 'switch' | 'choice' | 'text' | 'number' | 'vector' | 'color' | 'fixed';
  readonly value: Plain;
  readonly enabled: boolean;
  /** It has been set on the page. */
  readonly edited: boolean;
  readonly whole: boolean;
  readonly choices: readonly { readonly name: string; readonly label: string }[];
  /** For each component: the ends of its slider, and the limits of its value. */
  readonly soft?: readonly (readonly [number, number])[];
  readonly hard?: readonly (readonly [number, number])[];
}

export interface Panel {
  /** The material's name in the scene. */
  readonly material: string;
  readonly label: string;
  readonly description: string;
  readonly controls: readonly Control[];
}

export interface PageState {
  readonly title: string;
  readonly panels: readonly Panel[];
  /** Formatted, with their source lines. The image is then the last good one. */
  readonly errors: string;
  readonly warnings: string;
  readonly compiling: boolean;
  /** How often the scene has been compiled. */
  readonly compiles: number;
}

export interface Frame {
  /** Counts the images since the start. */
  readonly serial: number;
  readonly samples: number;
}

export interface Edit {
  readonly material: string;
  readonly parameter: string;
  /** Without one, the parameter goes back to the value that the files give it. */
  readonly value?: Plain;
}
