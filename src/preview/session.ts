import { EventEmitter } from 'node:events';
import { availableParallelism } from 'node:os';
import { attempt } from '../api/errors.js';
import { Library } from '../api/library.js';
import type { RenderOptions, SceneOptions } from '../api/rendering/options.js';
import { RenderSetup } from '../api/rendering/render.js';
import type { Picture } from '../image/canvas.js';
import {
  type Diagnostic,
  FormattedError,
  fail,
  formatDiagnostic,
  InputError,
  type Reporter,
} from '../io/diagnostics.js';
import type { CpuBackend } from '../jit/program.js';
import type { CompiledMaterial } from '../mdl/material.js';
import type { Scene } from '../scene/elements.js';
import type { Edit, Frame, PageState, Plain } from './state.js';
import { Subject } from './subject.js';
import { Viewfinder } from './viewfinder.js';
import { filesNamedBy, filesOf, Watcher } from './watch.js';

export interface SessionOptions extends SceneOptions, Pick<RenderOptions, 'threads'> {
  readonly backend: CpuBackend;
  /** Rendering rests at this many samples a pixel. */
  readonly spp: number;
  readonly report: Reporter;
}

function materialsOf({ objects, lights }: Scene): CompiledMaterial[] {
  const lit = lights.flatMap((light) => ('material' in light && light.material) || []);
  return [...new Set([...new Set(objects.map(({ material }) => material)), ...lit])];
}

function withMaterials(scene: Scene, replacements: ReadonlyMap<CompiledMaterial, CompiledMaterial>): Scene {
  const replace = <T extends object>(user: T): T => {
    const material = 'material' in user && replacements.get(user.material as CompiledMaterial);
    return material ? { ...user, material } : user;
  };
  return { ...scene, objects: scene.objects.map(replace), lights: scene.lights.map(replace) };
}

/** A scene that is rendered while its arguments and its files change. It emits `state` and `frame`. */
export class Session extends EventEmitter<{ state: []; frame: [] }> {
  frame: Frame = { serial: 0, samples: 0 };
  picture?: Picture;
  private readonly viewfinder: Viewfinder;
  private readonly watcher = new Watcher(() => this.request('reload'));
  private readonly edits = new Map<string, Map<string, Plain>>();
  private readonly warnings = new Set<string>();
  private scene?: Scene;
  private subjects = new Map<string, Subject>();
  /** What the viewfinder knows each of the scene's materials as. */
  private compiled = new Map<CompiledMaterial, CompiledMaterial>();
  private readonly pending = new Set<Subject | 'reload'>();
  /** A fault of the files lasts until they change, whatever is edited meanwhile. */
  private errors = { files: '', values: '' };
  private compiling = false;
  private compiles = 0;
  private closed = false;
  private wake = (): void => {};

  constructor(
    private readonly given: string,
    private readonly options: SessionOptions,
  ) {
    super();
    const { backend, threads = availableParallelism() } = options;
    this.viewfinder = new Viewfinder({ backend, threads, allowMissing: true, report: this.warn });
  }

  private readonly warn = (warning: Diagnostic): void => {
    const text = formatDiagnostic(warning);
    // Compiling reports the missing resources that are used.
    if (warning.code === 'missing-resource' || this.warnings.has(text)) return;
    this.warnings.add(text);
    this.options.report(warning);
  };

  get state(): PageState {
    const { given: title, compiling, compiles } = this;
    const panels = [...this.subjects.values()].map(({ panel }) => panel);
    const errors = this.errors.files || this.errors.values;
    return { title, panels, errors, warnings: [...this.warnings].join('\n'), compiling, compiles };
  }

  private subject(material: string): Subject {
    return this.subjects.get(material) ?? fail(`the scene has no material '${material}'`);
  }

  edit({ material, parameter, value }: Edit): void {
    const subject = this.subject(material);
    subject.set(parameter, value);
    this.request(subject);
    this.emit('state');
  }

  variant(material: string, name: string): string {
    return this.subject(material).variant(name);
  }

  private request(work: Subject | 'reload'): void {
    this.pending.add(work);
    this.wake();
  }

  get metering(): Scene['metering'] {
    return this.scene?.metering;
  }

  /** Reads the files, and compiles the scene with the edits that still fit. */
  async load(): Promise<void> {
    const { searchPaths } = this.options;
    this.warnings.clear();
    this.watcher.add([this.given.replace(/(.)::.*/s, '$1')]);
    const read = await RenderSetup.of(this.given, { ...this.options, report: this.warn }).scene();
    const materials = materialsOf(read);
    this.watcher.add(
      filesOf([...materials.map(({ call, graph }) => call ?? graph), ...[read.environment.graph ?? []].flat()]),
    );
    const library = new Library({ searchPaths, report: this.warn });
    const subjects = new Map<string, Subject>();
    // The preview scene's own materials are not the user's to edit.
    const own = materials.filter(({ name }) => name === this.given);
    for (const material of own.length > 0 ? own : materials) {
      const { name, call } = material;
      if (call?.kind !== 'call' || call.callee.module.builtin || subjects.has(name)) continue;
      const edits = this.edits.get(name) ?? new Map<string, Plain>();
      this.edits.set(name, edits);
      const subject = attempt(() => new Subject(library, material, call, edits));
      if (subject instanceof Subject) subjects.set(name, subject);
      else this.warn({ severity: 'warning', message: `'${name}' has no controls: ${subject.diagnostics[0].message}` });
    }
    this.scene = read;
    this.subjects = subjects;
    await this.compile();
  }

  private async compile(): Promise<void> {
    const compiled = new Map([...this.subjects.values()].map((subject) => [subject.original, subject.compile()]));
    this.compiled = new Map();
    this.compiling = true;
    this.emit('state');
    await this.viewfinder.show(withMaterials(this.scene as Scene, compiled)).finally(() => {
      this.compiling = false;
    });
    this.compiled = compiled;
    this.compiles++;
  }

  private async apply(subjects: readonly Subject[]): Promise<void> {
    const inPlace = (subject: Subject): boolean => {
      const known = this.compiled.get(subject.original);
      return !!known && this.viewfinder.update(known, subject.compile());
    };
    if (!subjects.every(inPlace)) await this.compile();
  }

  private async work(): Promise<void> {
    const reloads = this.pending.delete('reload');
    const subjects = [...this.pending] as Subject[];
    this.pending.clear();
    try {
      await (reloads ? this.load() : this.apply(subjects));
      this.errors = { files: reloads ? '' : this.errors.files, values: '' };
    } catch (error) {
      if (!(error instanceof FormattedError)) throw error;
      if (error instanceof InputError) this.watcher.add(filesNamedBy(error.diagnostics));
      this.errors[reloads ? 'files' : 'values'] = error.message;
    }
    this.emit('state');
  }

  /** Renders until `close`. A change is followed by at least one image, so that dragging a slider shows. */
  async run(): Promise<void> {
    try {
      while (!this.closed) {
        if (this.pending.size > 0) await this.work();
        if (!this.viewfinder.finished) {
          this.picture = await this.viewfinder.refine();
          this.frame = { serial: this.frame.serial + 1, samples: this.viewfinder.samples };
          this.emit('frame');
        } else if (this.pending.size === 0 && !this.closed) {
          await new Promise<void>((resolve) => {
            this.wake = resolve;
          });
        }
      }
    } catch (error) {
      // Closing ends the threads in the middle of a pass.
      if (!this.closed) throw error;
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    this.wake();
    this.watcher.close();
    await this.viewfinder.close();
  }
}
