import { escapeHtml, pngUri } from '../io/html.js';
import type { Picture } from './canvas.js';
import { type Comparison, describeComparison, differenceOf } from './compare.js';
import { encodePng } from './write.js';

export interface ComparisonPage {
  readonly title: string;
  readonly verdict: string;
  readonly pictures: readonly [Picture, Picture];
  readonly captions: readonly string[];
  readonly comparison: Comparison;
}

/** The difference is shown this many stops brighter than the pictures. */
const DIFFERENCE_STOPS = 4;

const STYLE = `
body { margin: 2rem; font: 15px system-ui, sans-serif; background: #1c1d20; color: #e6e6e6; }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(260px, 1fr)); gap: 1rem; }
figure { margin: 0; }
img { width: 100%; margin-bottom: 0.4rem; image-rendering: pixelated; outline: 1px solid #44474f; }
.pass { color: #8fdc9a; }
.fail { color: #ff9d94; }`;

/** Two pictures, their difference and the tests' results, as one HTML file. */
export async function comparisonPage({
  title,
  verdict,
  pictures,
  captions,
  comparison,
}: ComparisonPage): Promise<string> {
  const figure = async (picture: Picture, caption: string, exposure = 0): Promise<string> => {
    const [uri, text] = [pngUri(await encodePng(picture, { exposure })), escapeHtml(caption)];
    return `<figure><img src="${uri}" alt="${text}"><figcaption>${text}</figcaption></figure>`;
  };
  const figures = await Promise.all([
    ...pictures.map((picture, i) => figure(picture, captions[i])),
    figure(differenceOf(...pictures), `Absolute difference × ${2 ** DIFFERENCE_STOPS}`, DIFFERENCE_STOPS),
  ]);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
<h1>${escapeHtml(title)}</h1>
<h2 class="${comparison.failures.length > 0 ? 'fail' : 'pass'}">${escapeHtml(verdict)}</h2>
<main>
${figures.join('\n')}
</main>
<pre>${escapeHtml(describeComparison(comparison))}</pre>
</html>
`;
}
