import { checkPartPath, type TaskResult } from '../../farm/task.js';
import type { Layer, Picture } from '../../image/canvas.js';
import { exposureOf, type Metering } from '../../image/exposure.js';
import { saveImage } from '../../image/rescue.js';
import { shareLayers } from '../../image/strips.js';
import { checkImageName, isDisplayed } from '../../image/write.js';
import type { BackendName } from './backends.js';
import { DISPLAY_RULES, type DisplayOptions, printDiagnostic, type RenderOptions } from './options.js';
import { checkOptions, checkValue, PATH } from './rules.js';

/** @internal How an image came about. */
export interface Origin {
  readonly backend: BackendName;
  readonly options: RenderOptions;
  /** Renders the same subject with another number of samples, and with other noise. */
  again(spp: number): Promise<RenderedImage>;
}

/** What `render` gives: linear values in layers, of which the first has the color. */
export class RenderedImage implements Picture {
  readonly width: number;
  readonly height: number;
  /** They are made when they are first read. `save` does without them. */
  readonly layers!: Layer[];
  /** What an EXR keeps beside the pixels. */
  readonly attributes: Record<string, string>;
  /** In the pixel that has the fewest samples. */
  readonly spp: number;
  /** The estimate that `targetError` is held against. */
  readonly error: number;
  /** Spent on sampling. */
  readonly seconds: number;
  readonly backend: BackendName;
  /** A table of where the time went, if it was asked for. */
  readonly stats?: string;
  readonly #origin: Origin;
  readonly #metering?: Metering;

  /** @internal */
  constructor(result: TaskResult, origin: Origin) {
    ({ width: this.width, height: this.height } = result.picture);
    shareLayers(this, result.picture);
    this.attributes = result.attributes;
    this.spp = result.samples;
    this.error = result.error;
    this.seconds = result.seconds;
    this.stats = result.stats;
    this.backend = origin.backend;
    this.#origin = origin;
    this.#metering = result.metering;
  }

  /**
   * Writes the format that the extension names: `.exr` with the layers, `.png`, `.hdr` or `.pfm`. If that fails, the
   * error says where the image was saved instead.
   */
  async save(path: string, options: DisplayOptions = {}): Promise<void> {
    checkValue('the file to save', path, PATH);
    checkOptions('save', options, DISPLAY_RULES);
    const rendered = this.#origin.options;
    const { exposure: asked = rendered.exposure, toneMap = rendered.toneMap } = options;
    const exposure = isDisplayed(path)
      ? exposureOf(this, asked, this.#metering, rendered.report ?? printDiagnostic)
      : 0;
    await saveImage(
      path,
      this,
      { exposure, toneMap, attributes: this.attributes },
      rendered.part ? checkPartPath : checkImageName,
    );
  }

  /** @internal */
  again(spp: number): Promise<RenderedImage> {
    return this.#origin.again(spp);
  }
}

/** A signal has ended the work. `cause` is the signal's reason. */
export class AbortError extends Error {
  override readonly name = 'AbortError';
  readonly code = 'ABORT_ERR';
  readonly #image?: RenderedImage;

  /** @internal */
  constructor(cause: unknown, image?: RenderedImage) {
    super('the render was aborted', { cause });
    this.#image = image;
  }

  /** The image so far, if any pixel has a sample. */
  get image(): RenderedImage | undefined {
    return this.#image;
  }
}

/** @internal */
export function throwIfAborted(signal?: AbortSignal): void {
  if (signal?.aborted) throw new AbortError(signal.reason);
}
