import { expect } from 'vitest';
import { bind } from '../../src/jit/kernel.js';
import { layoutOf } from '../../src/jit/layout.js';
import { buildProgram } from '../../src/jit/program.js';
import { Stream } from '../../src/jit/stream.js';
import { compileCall } from '../../src/mdl/graph.js';
import { loadResources } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

const stageFor = (type) => `
  using ::mdltrace::shading import shading_state;
  ${type} at(${type} graph, shading_state s) [[ intrinsic("at_state") ]];
  ${type} f(${type} graph, float3 point) {
      shading_state s(position: point, animation_time: point.x, direction: math::normalize(point));
      s.text_coords[0] = point;
      s.tangent_u[0] = float3(1.0, 0.0, 0.0);
      s.tangent_v[0] = float3(0.0, 1.0, 0.0);
      return at(graph, s);
  }`;

/**
 * The values at points of an expression in a user's module. A point is the position, the texture coordinate and
 * (normalized) the direction; its x is also the time. The surface's frame is the identity.
 */
export async function valuesOf(type, expression, points, { backend = 'js' as any, path = 'snippet.mdl' } = {}) {
  const define = (body, dialect) => {
    const text = `mdl 1.10; using ::base import *; import ::math::*; import ::state::*; import ::tex::*; ${body}`;
    return new ModuleLibrary({}).loadText('::snippet', { path, text }, { dialect }).functions.get('f')[0];
  };
  const graph = compileCall(define(`export ${type} f() = ${expression};`, false), []);
  const definition = define(stageFor(type), true);
  const resources = await loadResources([graph]);
  const capacity = 16 * Math.ceil(points.length / 16);
  const stages = { run: { definition, graphs: { graph }, output: 'value' } };
  const program = await buildProgram(stages, { backend, capacity, resources, subject: 'f' });

  const inputs = new Stream(layoutOf(definition.parameters[1].type), capacity);
  const outputs = new Stream<any>(layoutOf(definition.returnType), capacity);
  for (const [i, point] of points.entries()) inputs.set(i, point);
  bind(program, { resources: resources.words(), point: inputs.words, value: outputs.words })('run')(0, points.length);
  return points.map((_, i) => outputs.get(i));
}

export const closeTo = (values, digits = 4) =>
  values.map((v) => (Array.isArray(v) ? closeTo(v, digits) : expect.closeTo(v, digits)));

export const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** Points spread evenly over a cube, from Roberts' additive recurrence. */
export function spread(count, low, high) {
  const steps = [0.8191725134, 0.6710436067, 0.5497004779];
  return Array.from({ length: count }, (_, i) => steps.map((step) => low + (high - low) * ((0.5 + step * i) % 1)));
}
