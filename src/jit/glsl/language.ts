import { fail } from '../../io/diagnostics.js';

const VERSIONS = {
  core: [150, 330, 400, 410, 420, 430, 440, 450, 460],
  compatibility: [150, 330, 400, 410, 420, 430, 440, 450, 460],
  es: [300, 310, 320],
} as const;

export type Profile = keyof typeof VERSIONS;

/** The first desktop and ES versions that have a feature, and the extension that adds it to earlier desktop ones. */
const FEATURES = {
  'casts of bits': { desktop: 330, es: 300, extension: 'GL_ARB_shader_bit_encoding' },
  doubles: { desktop: 400, es: undefined, extension: 'GL_ARB_gpu_shader_fp64' },
  'precise arithmetic': { desktop: 400, es: 320, extension: 'GL_ARB_gpu_shader5' },
  'integer functions': { desktop: 400, es: 310, extension: undefined },
  bindings: { desktop: 420, es: 310, extension: 'GL_ARB_shading_language_420pack' },
  'storage buffers': { desktop: 430, es: 310, extension: 'GL_ARB_shader_storage_buffer_object' },
} as const;

export type Feature = keyof typeof FEATURES;

/** A version of GLSL with its extensions. */
export class Language {
  private readonly extensions = new Map<string, 'enable' | 'require'>();

  constructor(
    readonly version: number,
    readonly profile: Profile,
    enabled: readonly string[] = [],
    required: readonly string[] = [],
  ) {
    const known: readonly number[] = VERSIONS[profile];
    if (!known.includes(version))
      fail(`the GLSL versions of the profile '${profile}' are ${known.join(', ')}, not ${version}`);
    for (const name of enabled) this.extensions.set(name, 'enable');
    for (const name of required) this.extensions.set(name, 'require');
    if (!this.has('casts of bits')) this.extensions.set(FEATURES['casts of bits'].extension, 'require');
  }

  has(feature: Feature): boolean {
    const { desktop, es, extension } = FEATURES[feature];
    if (this.profile === 'es') return es !== undefined && this.version >= es;
    return this.version >= desktop || (extension !== undefined && this.extensions.has(extension));
  }

  need(feature: Feature, subject: string): void {
    if (this.has(feature)) return;
    const { desktop, es, extension } = FEATURES[feature];
    const ways = [`GLSL ${desktop}`, es && `GLSL ES ${es}`, extension && `desktop GLSL with ${extension}`];
    const name = `GLSL ${this.profile === 'es' ? 'ES ' : ''}${this.version}`;
    fail(`${subject} needs ${feature}, which ${name} lacks`, undefined, [`Use ${ways.filter(Boolean).join(', or ')}.`]);
  }

  header(): string[] {
    const precisions = this.profile === 'es' ? ['float', 'int'] : [];
    return [
      `#version ${this.version} ${this.profile}`,
      ...[...this.extensions].map(([name, behaviour]) => `#extension ${name} : ${behaviour}`),
      ...precisions.map((type) => `precision highp ${type};`),
    ];
  }
}
