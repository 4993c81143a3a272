import type { FunctionDefinition } from '../../mdl/tree.js';
import type { Builder } from '../ir/builder.js';
import { TANGENTS, WITH_SLOPE } from '../ir/derivatives.js';
import { constant, FALSE, int, TRUE, type Value } from '../ir/ir.js';
import { type Data, leavesOf, partsOf, withLeaves } from '../lower/data.js';
import type { Frame } from '../lower/frame.js';
import { declareHandler, handlerTable } from './handlers.js';
import { overloadsOf } from './methods.js';
import type { CommonSettings } from './options.js';

/** A 2D coordinate, then its `dx` and its `dy`. */
function withTangents(b: Builder, coord: Data): Data[] {
  const [u, v] = leavesOf(coord).map((x) => b.emit({ kind: 'call', callee: TANGENTS, args: [x] }, ['float', 'float']));
  return [coord, [u[0], v[0]], [u[1], v[1]]];
}

/** The library's functions that build a number from bits, which hides its derivative, in forms that show it. */
function differentiable(frame: Frame, callee: FunctionDefinition, args: readonly Data[]): Data | undefined {
  const { b, lowering } = frame;
  const [x, other] = args as Value[];
  if (callee.name === 'flip_sign') return b.select(b.convert(other, 'bool'), b.op('neg', x.type, x), x);
  if (callee.name === 'nearest') {
    const count = partsOf(lowering.callBody(frame, callee, args))[1] as Value;
    return [b.convert(count, x.type), count];
  }
  if (callee.name !== 'rescaled') return undefined;
  return b.emit({ kind: 'call', callee: WITH_SLOPE, args: [other, x, b.op('div', x.type, other, x)] }, [x.type])[0];
}

/** Lowers the calls of the library that a unit's options give another meaning. */
export class Runtime {
  private readonly handlers;

  constructor(private readonly settings: CommonSettings) {
    const used = handlerTable(settings.texture_runtime_with_derivs).filter(({ parameters }) => parameters.length > 0);
    this.handlers = new Map(used.map((handler) => [handler.name, declareHandler(handler)]));
  }

  replace(frame: Frame, callee: FunctionDefinition, args: readonly Data[]): Data | undefined {
    const { settings } = this;
    const builtin = settings.use_builtin_resource_handler;
    if (callee.superseded || !callee.module.builtin) return undefined;
    switch (callee.module.name) {
      case '::state':
        if (callee.name === 'texture_space_max') return int(settings.num_texture_spaces);
        return callee.name === 'internal_is_object'
          ? constant('bool', Number(settings.internal_space === 'coordinate_object'))
          : undefined;
      case '::mdltrace::math::representation':
        return settings.texture_runtime_with_derivs ? differentiable(frame, callee, args) : undefined;
      case '::tex':
        return builtin ? this.filtered(frame, callee, args) : this.texture(frame, callee, args);
      case '::scene':
        return builtin ? undefined : this.sceneData(frame, callee, args);
      default:
        return undefined;
    }
  }

  private call({ b }: Frame, name: string, args: Data): readonly Value[] {
    const callee = this.handlers.get(name);
    if (!callee) throw new Error(`there is no handler '${name}'`);
    const types = callee.body.yields.map(({ type }) => type);
    return b.emit({ kind: 'call', callee, args: leavesOf(args) }, types);
  }

  /** With derivatives, the built-in runtime averages a 2D lookup over its footprint. */
  private filtered(frame: Frame, { name, parameters }: FunctionDefinition, args: readonly Data[]): Data | undefined {
    const isLookup = name === 'lookup_float4' && parameters[0].type.name === 'texture_2d';
    if (!isLookup || !this.settings.texture_runtime_with_derivs) return undefined;
    const [texture, coord, wrapU, wrapV, cropU, cropV, time] = args;
    const along = [
      [wrapU, cropU],
      [wrapV, cropV],
    ];
    const [footprint] = overloadsOf('texture::lookup', 'lookup_footprint');
    return frame.lowering.callBody(frame, footprint, [texture, ...withTangents(frame.b, coord), along, time]);
  }

  /** A texture's first word is its index. The handlers are never asked about the invalid one, 0. */
  private texture(frame: Frame, callee: FunctionDefinition, args: readonly Data[]): Data | undefined {
    const shape = /^texture_(2d|3d|cube)$/.exec(callee.parameters[0]?.type.name)?.[1];
    if (!shape) return undefined;
    const [[index], ...rest] = args as [Value[], ...Data[]];
    const zero = frame.zero(callee.returnType);
    const ask = (handler: string, given: Data, skip = 0): Data =>
      frame.conditional(
        frame.b.convert(index, 'bool'),
        () => withLeaves(zero, this.call(frame, handler, [index, given]).slice(skip)),
        () => zero,
      );
    const { name } = callee;
    if (name.startsWith('lookup_')) {
      const derived = shape === '2d' && this.settings.texture_runtime_with_derivs;
      const given = derived ? [withTangents(frame.b, rest[0]), rest.slice(1)] : rest;
      return ask(`tex_lookup_float${leavesOf(zero).length === 3 ? 3 : 4}_${shape}`, given);
    }
    if (name.startsWith('texel_')) return ask(`tex_texel_float4_${shape}`, rest);
    if (name === 'texture_isvalid') return ask('tex_texture_isvalid', []);
    if (name.endsWith('_frame')) return ask('tex_frame', [], Number(name === 'last_frame'));
    const axis = ['width', 'height', 'depth'].indexOf(name);
    if (axis < 0) return undefined;
    return shape === 'cube'
      ? ask('tex_resolution_2d', [int(0), int(0), constant('float', 0)], axis)
      : ask(`tex_resolution_${shape}`, rest, axis);
  }

  private sceneData(frame: Frame, { name, returnType }: FunctionDefinition, args: readonly Data[]): Data | undefined {
    if (name === 'data_isvalid') return this.call(frame, 'scene_data_isvalid', args)[0];
    const [, uniform, type] = /^data_lookup_(uniform_)?(\w+)$/.exec(name) ?? [];
    if (!type) return undefined;
    const values = this.call(frame, `scene_data_lookup_${type}`, [args, uniform ? TRUE : FALSE]);
    return withLeaves(frame.zero(returnType), values);
  }
}
