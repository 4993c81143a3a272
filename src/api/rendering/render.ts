import { runTask } from '../../farm/task.js';
import { ExposureLock } from '../../image/exposure.js';
import { once } from '../../io/once.js';
import { type Backend, nameOfBackend } from '../../jit/program.js';
import { DEFAULT_FPS, MAX_SAMPLES, type Scene } from '../../scene/elements.js';
import { type BackendName, isSimulated, openBackend } from './backends.js';
import { AbortError, RenderedImage, throwIfAborted } from './image.js';
import { Monitor } from './monitor.js';
import { checkRenderOptions, printDiagnostic, type RenderOptions } from './options.js';
import { adjusted, type Source, type Subject, sourceOf } from './subject.js';

/** Path-traces a scene, or a material on the preview scene. If the signal ends it, it rejects with an `AbortError`. */
export async function render(subject: Subject, options: RenderOptions = {}): Promise<RenderedImage> {
  return RenderSetup.of(subject, options).render();
}

/** @internal A subject and a back end that are opened once, for any number of images. */
export class RenderSetup {
  readonly backend: () => Promise<Backend>;
  private readonly exposureLock = new ExposureLock();
  private latest?: { readonly frame?: number; readonly scene: Promise<Scene> };

  constructor(
    private readonly source: Source,
    private readonly options: RenderOptions,
    opened?: Backend,
  ) {
    this.backend = once(async () => opened ?? openBackend(options.backend, options.report ?? printDiagnostic));
  }

  static of(subject: Subject, options: RenderOptions): RenderSetup {
    checkRenderOptions(options);
    return new RenderSetup(sourceOf(subject, options), { ...options });
  }

  /** Only a scene that moves is read again for another frame. */
  private async loaded({ frame, fps }: RenderOptions): Promise<Scene> {
    if (!this.latest || (this.latest.frame !== frame && (await this.latest.scene).animated))
      this.latest = { frame, scene: this.source.load({ frame, fps }) };
    return this.latest.scene;
  }

  /** The scene as the options change it. */
  async scene(options: RenderOptions = this.options): Promise<Scene> {
    const { time, targetError, frame, fps = DEFAULT_FPS } = options;
    const spp = options.spp ?? ((time ?? targetError) === undefined ? undefined : MAX_SAMPLES);
    const scene = adjusted(await this.loaded(options), { ...options, spp });
    return frame === undefined ? scene : { ...scene, time: frame / fps };
  }

  /** `changes` are options for this image alone, such as its frame and its file. */
  async render(changes: RenderOptions = {}): Promise<RenderedImage> {
    const options = { ...this.options, ...changes };
    const { signal, report = printDiagnostic } = options;
    throwIfAborted(signal);
    const backend = await this.backend();
    throwIfAborted(signal);
    let seed = 0;
    const load = async (): Promise<Scene> => {
      const scene = await this.scene(options);
      throwIfAborted(signal);
      seed = scene.render.seed;
      return scene;
    };
    const monitor = new Monitor(options);
    const result = await monitor.during(async () => {
      const ended = await runTask(load, {
        ...options,
        backend,
        report,
        attributes: isSimulated(backend) ? { 'mdltrace:device': 'simulated' } : {},
        seconds: options.time,
        exposureLock: this.exposureLock,
        signal: monitor.signal,
        onSampling: () => monitor.progress(0),
        onProgress: monitor.progress,
      });
      if (ended.finished) monitor.progress(1);
      return ended;
    });
    const name = nameOfBackend(result.backend) as BackendName;
    const again = anotherRender(this.source, { ...options, backend: name, seed });
    const image = new RenderedImage(result, { backend: name, options, again });
    if (!result.finished) throw new AbortError(signal?.reason, result.empty ? undefined : image);
    return image;
  }
}

/** An image keeps this function, so it holds the source and not the loaded scene, which may be large. */
function anotherRender(source: Source, options: RenderOptions): (spp: number) => Promise<RenderedImage> {
  // What is left out belongs to one run, and not to the picture.
  const { time, targetError, part, checkpoint, output, stats, signal, onProgress, seed = 0, ...picture } = options;
  return (spp) => new RenderSetup(source, { ...picture, spp, seed: ~seed }).render();
}
