import { type ComparedPicture, type Comparison, comparePictures } from '../image/compare.js';
import type { Backend } from '../jit/program.js';
import type { Scene } from '../scene/elements.js';
import { type RenderOptions, render } from '../tracer/render.js';

export interface Validation {
  readonly pictures: readonly [ComparedPicture, ComparedPicture];
  /** That each back end spent on sampling. */
  readonly seconds: readonly number[];
  readonly comparison: Comparison;
}

/**
 * Renders a scene with two back ends, and tests whether they agree. Both draw the same random numbers, which makes a
 * false alarm rarer than the tests' significance, and hides no difference in the expected value.
 */
export async function validate(
  scene: Scene,
  backends: readonly [Backend, Backend],
  options: Omit<RenderOptions, 'backend' | 'layers'>,
): Promise<Validation> {
  const pictures: ComparedPicture[] = [];
  const seconds: number[] = [];
  for (const [i, backend] of backends.entries()) {
    const onProgress = (done: number): void => options.onProgress?.((i + done) / backends.length);
    const rendered = await render(() => scene, { ...options, backend, layers: true, onProgress });
    pictures.push({ ...rendered.picture, attributes: { 'mdltrace:spp': String(rendered.samples) } });
    seconds.push(rendered.seconds);
  }
  const [a, b] = pictures;
  return { pictures: [a, b], seconds, comparison: comparePictures(a, b) };
}
