import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { compileSubject } from '../../src/inspect/audit/subject.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { BACKENDS } from '../support/run.js';

export const HEADER = 'mdl 1.10; import ::math::*; import ::state::*; import ::tex::*; using ::df import *;';

/** For `runMdl`: the interface of the tracer, and the incidence on a surface that faces +z. */
export const KERNEL_HEADER = `${HEADER}
  import ::kernels::tracer::wave::sampler::*;
  import ::mdltrace::hair::chiang::*;
  import ::mdltrace::scattering::*;
  using ::mdltrace::scattering import incidence, evaluation, bsdf_sample, evaluate, sample, radiant_intensity;
  using ::mdltrace::material import material_at;
  using ::mdltrace::shading import shading_state;
  bsdf bsdf_of(material m) = material_at(m, shading_state()).surface.scattering;
  const float3 UP = float3(0.0, 0.0, 1.0);
  incidence from(float3 k1, float ior1 = 1.0, float ior2 = 1.5) = incidence(k1, UP, UP, ior1, ior2, false);`;

/** A folder for a test file's modules and resources. `write` gives the path of a new file in it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'mdltrace-df-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  let modules = 0;
  const write = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  /** The name of a material with these fields. */
  const material = (fields) =>
    `${write(`m${modules++}.mdl`, `${HEADER} export material m() = material(${fields});`)}::m`;
  /** For `runMdl`: binds the parameter `m` to a material, which may name files. */
  const bound = (fields) => ({ graphs: { m: compileMaterial(new ModuleLibrary(), material(fields)).graph } });
  const subject = (fields) =>
    compileSubject(compileMaterial(new ModuleLibrary(), material(fields)), { backend: BACKENDS[0] });
  return { folder, write, bound, subject };
}

export const surface = (bsdf, more = '') => `ior: color(1.5), surface: material_surface(${bsdf})${more && `, ${more}`}`;

export const radians = (degrees) => (degrees * Math.PI) / 180;

/** A unit vector, by its degrees from +z and around it. */
export function direction(theta, phi = 0) {
  const sine = Math.sin(radians(theta));
  return [sine * Math.cos(radians(phi)), sine * Math.sin(radians(phi)), Math.cos(radians(theta))];
}

/** A block of an .mbsdf file; `value` takes the indices of the two polar angles and the azimuth. */
export function mbsdfBlock(kind, thetas, phis, value) {
  const values = Array.from({ length: thetas * thetas * phis }, (_, i) =>
    value(Math.floor(i / phis / thetas), Math.floor(i / phis) % thetas, i % phis),
  );
  const header = Uint32Array.of(Array.isArray(values[0]) ? 1 : 0, thetas, phis);
  const data = Float32Array.from(values.flat());
  return Buffer.concat([Buffer.from(`${kind}=\n`), Buffer.from(header.buffer), Buffer.from(data.buffer)]);
}

export function mbsdf(...blocks) {
  return Buffer.concat([Buffer.from('NVIDIA ARC MBSDF V1\nname="test"\n'), ...blocks]);
}
