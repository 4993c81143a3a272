import type { Graph } from '../../mdl/graph.js';
import { Builder } from '../ir/builder.js';
import { Differentiator, type Tangents } from '../ir/derivatives.js';
import { type Block, constant, type IrFunction, type Value } from '../ir/ir.js';
import { prune } from '../ir/prune.js';
import { type Data, leavesOf, mapUnknowns, partsOf, unknownsOf } from '../lower/data.js';
import { lowerExpression } from '../lower/expressions.js';
import { Frame, type State } from '../lower/frame.js';
import type { Lowering } from '../lower/lowering.js';
import { lowerMethod, type Outputs, overloadsOf } from './methods.js';
import type { CommonSettings } from './options.js';
import { DATA, locate, MATERIAL_STATE, METHODS } from './records.js';
import type { Part, Request } from './requests.js';
import { Inputs, readState } from './state.js';
import type { Port, UnitFunction } from './unit.js';

/** What the parts compute from the state, lowered once and replayed in each function. */
interface Prelude {
  readonly block: Block;
  readonly data: Data;
  /** The yields that `init` leaves in `text_results`, in order. */
  readonly kept: readonly Value[];
}

const textResult = (component: number): Port => ({ record: 'text_results', field: '', component });

const resultOf = (data: Data): Outputs =>
  leavesOf(data).map((value, component) => [{ record: 'result', field: '', component }, value]);

/** Lowers the exported functions of a unit. They share one `Lowering`, and so its functions and tables. */
export class Entries {
  private readonly inputs = new Inputs();
  private readonly differentiator = new Differentiator();

  constructor(
    private readonly lowering: Lowering,
    private readonly settings: CommonSettings,
  ) {}

  lower(request: Request): UnitFunction[] {
    const { init, environment, parts } = request;
    const state = readState(
      new Frame(this.lowering, new Builder(), new Map()),
      this.inputs,
      this.settings,
      environment,
    );
    // The fields of `geometry` see the normal from before `init`, so they take nothing from it.
    const shared = parts.filter(({ path }) => init && !/^geometry\b/.test(path));
    const alone = parts
      .filter((part) => !shared.includes(part))
      .map(({ name, path, graph }) => {
        const kind = environment ? 'environment' : 'expression';
        return this.entry(request, { name, path, kind, type: graph.type }, (b) =>
          resultOf(this.graphs(b, state, [graph])),
        );
      });
    return init ? [...this.withInit(request, init, state, shared), ...alone] : alone;
  }

  private graphs(b: Builder, state: State, graphs: readonly Graph[]): Data[] {
    const frame = new Frame(this.lowering, b, state);
    frame.graph = new Map();
    return graphs.map((graph) => lowerExpression(frame, graph));
  }

  private entry(
    { material, argumentBlock }: Request,
    about: Pick<UnitFunction, 'name' | 'path' | 'kind' | 'type' | 'data'>,
    build: (b: Builder) => Outputs,
  ): UnitFunction {
    const b = new Builder();
    let outputs: Outputs = [];
    const body = b.block(() => {
      outputs = build(b);
      return outputs.map(([, value]) => value);
    });
    const { ports } = this.inputs;
    const code = this.differentiate(prune(about.name, [...ports.keys()], body));
    const inputs = code.parameters.map((parameter) => ports.get(parameter) as Port);
    return { ...about, material, argumentBlock, code, inputs, outputs: outputs.map(([port]) => port) };
  }

  /** Carries the derivatives of the state's position and coordinates to the lookups that ask for them. */
  private differentiate(code: IrFunction): IrFunction {
    const { inputs, differentiator } = this;
    if (!this.settings.texture_runtime_with_derivs || !differentiator.hasMarkers(code)) return code;
    const seeds = new Map<Value, Tangents>();
    for (const parameter of code.parameters) {
      const port = inputs.ports.get(parameter) as Port;
      if (
        port.record !== 'state' ||
        port.field === 'direction' ||
        !locate(MATERIAL_STATE, port.field, true).field.derivable
      )
        continue;
      seeds.set(parameter, [inputs.at({ ...port, derivative: 'dx' }), inputs.at({ ...port, derivative: 'dy' })]);
    }
    const { instructions, yields } = differentiator.bodyOf(code, seeds);
    return prune(code.name, [...inputs.ports.keys()], {
      instructions,
      yields: yields.slice(0, code.body.yields.length),
    });
  }

  private prelude(state: State, graphs: readonly Graph[]): Prelude {
    const b = new Builder();
    let data: Data = [];
    const block = b.block(() => {
      data = this.graphs(b, state, graphs);
      return [...new Set(unknownsOf(data))];
    });
    // What is only read from the state or from the argument block is as cheap to read again.
    const computed = new Set(block.instructions.flatMap(({ kind, results }) => (kind === 'load' ? [] : results)));
    const kept = block.yields.filter((value) => computed.has(value) && ['float', 'bool'].includes(value.type));
    return { block, data, kept: kept.slice(0, 4 * this.settings.num_texture_results) };
  }

  private lowerInit(b: Builder, request: Request, state: State, { block, kept }: Prelude): Outputs {
    const before = leavesOf(state.get('normal') as Data);
    let normal = before;
    const wanted = request.normal ? leavesOf(this.graphs(b, state, [request.normal])) : before;
    if (wanted.some((value, i) => value !== before[i])) {
      const [apply] = overloadsOf('material', 'applied_normal');
      normal = leavesOf(this.lowering.callBody(new Frame(this.lowering, b, state), apply, [wanted, before]));
    }
    const values = b.replay({ ...block, yields: kept }, new Map(before.map((value, i) => [value, normal[i]])));
    return [
      ...normal.flatMap(
        (value, component): Outputs =>
          value === before[component] ? [] : [[{ record: 'state', field: 'normal', component }, value]],
      ),
      ...values.map((value, i): [Port, Value] => [textResult(i), b.convert(value, 'float')]),
    ];
  }

  /** The prelude's data, from `text_results` where `init` had room for it and otherwise computed again. */
  private restore(b: Builder, { block, data, kept }: Prelude): readonly Data[] {
    const computed = b.replay(block, new Map());
    const values = new Map(block.yields.map((value, i) => [value, computed[i]]));
    for (const [i, value] of kept.entries()) values.set(value, b.convert(this.inputs.at(textResult(i)), value.type));
    return partsOf(mapUnknowns(data, (leaf) => values.get(leaf) as Value));
  }

  private withInit(request: Request, init: string, state: State, parts: readonly Part[]): UnitFunction[] {
    const { settings, inputs, lowering } = this;
    const prelude = this.prelude(state, [...parts.map(({ graph }) => graph), ...request.medium]);
    const methods = METHODS.filter(
      (method) => (method !== 'pdf' || settings.enable_pdf) && (method !== 'auxiliary' || settings.enable_auxiliary),
    );
    const first = this.entry(request, { name: init, path: '', kind: 'init', type: request.type }, (b) =>
      this.lowerInit(b, request, state, prelude),
    );
    const others = parts.flatMap(({ name, path, graph: { type } }, i) => {
      if (type.kind !== 'distribution') {
        return this.entry(request, { name, path, kind: 'expression', type }, (b) =>
          resultOf(this.restore(b, prelude)[i]),
        );
      }
      return methods.map((kind) => {
        const data = DATA[type.name === 'edf' ? 'edf' : 'bsdf'][kind];
        return this.entry(request, { name: `${name}_${kind}`, path, kind, type, data }, (b) => {
          const all = this.restore(b, prelude);
          const [ior = new Array(3).fill(constant('float', 1)), thin = constant('bool', 0)] = all.slice(parts.length);
          const setting = [state.get('normal'), state.get('geom_normal'), ior, thin] as Data;
          return lowerMethod(new Frame(lowering, b, state), inputs, kind, data, { type, df: all[i], setting });
        });
      });
    });
    return [first, ...others.map((other) => ({ ...other, init }))];
  }
}
