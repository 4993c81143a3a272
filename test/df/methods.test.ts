import { expect, test } from 'vitest';
import { runMdl } from '../support/run.js';

const HEADER = `mdl 1.10;
  using ::mdltrace::bsdfs::node import *;
  import ::mdltrace::bsdfs::lobe::*;
  import ::mdltrace::edfs::emitter::*;
  import ::mdltrace::hair::fibre::*;
  import ::mdltrace::vdfs::phase::*;
  const float3 UP = float3(0.0, 0.0, 1.0);
  const incidence AT = incidence(UP, UP, UP, 1.0, 1.5, false);`;

/** A call of one method for each kind of distribution. */
const CALLS = {
  bsdf: 'mdltrace::bsdfs::lobe::albedo(make(x), query_at(AT))',
  edf: 'mdltrace::edfs::emitter::emit(make(x), UP, UP).local',
  vdf: 'mdltrace::vdfs::phase::total(make(x))',
  hair_bsdf: 'mdltrace::hair::fibre::albedo(make(x), AT)',
};

async function call(kind, declarations) {
  const source = `${HEADER} ${kind} make(float x) [[ intrinsic("distribution") ]];
    ${declarations}
    color f(float x) = ${CALLS[kind]};`;
  return (await runMdl(source, 'f', [[0.5]], { backend: 'js' }))[0];
}

test.each([
  ['bsdf', 'albedo', 'a parameter too few', 'color albedo(float x) = color(x);'],
  ['bsdf', 'albedo', 'a parameter too many', 'color albedo(float x, query q, int n = 0) = color(x);'],
  ['bsdf', 'albedo', "a type that is not the constructor's", 'color albedo(color x, query q) = x;'],
  ['bsdf', 'albedo', 'another result', 'float albedo(float x, query q) = x;'],
  ['edf', 'emit', 'another result', 'color emit(float x, float3 normal, float3 k1) = color(x);'],
  ['vdf', 'total', 'a parameter too many', 'color total(float x, float3 k1) = color(x);'],
  ['hair_bsdf', 'albedo', "a BSDF's parameters", 'color albedo(float x, query q) = color(x);'],
])("a %s's %s with %s is an error at the method", async (kind, name, _, method) => {
  await expect(call(kind, method)).rejects.toThrow(
    new RegExp(`^snippet.mdl:9:11: error: the ${kind} method '${name}' has the wrong signature`),
  );
});

test('the error gives the right signature', async () => {
  await expect(call('bsdf', 'float albedo(float x) = x;')).rejects.toThrow(
    'It must be: color albedo(float, ::mdltrace::bsdfs::node::query)',
  );
});

test.each([
  ['a method with the right signature runs', 'color albedo(float x, query q) = color(x);', 0.5],
  ['a helper may share its name', 'float albedo() = 0.25; color albedo(float x, query q) = color(albedo());', 0.25],
  ['without a method, the default runs', '', 0],
  [
    "another constructor's method is no error",
    'bsdf other(int n) [[ intrinsic("distribution") ]]; color albedo(int n, query q) = color(1.0);',
    0,
  ],
])('%s', async (_, declarations, value) => {
  expect(await call('bsdf', declarations)).toEqual([value, value, value]);
});
