// The names that MaterialX, USD and OpenColorIO's ACES configurations give the color spaces of the node library.
import type { Nodes } from './nodes.js';
import type { Element } from './xml.js';

export const WORKING_SPACE = 'lin_rec709';

const SPACES = Object.entries({
  lin_rec709: /^(|none|raw|data|identity|lin|lin_(rec709|srgb|rec709_srgb))$/,
  srgb_texture: /^srgb(_texture|_tx|_rec709|_rec709_srgb)?$/,
  g18_rec709: /^g18(_rec709)?$/,
  g22_rec709: /^g22(_rec709)?$/,
  rec709_display: /^(rec709_display|g24(_rec709)?)$/,
  acescg: /^(acescg|lin_ap1)$/,
  g18_ap1: /^g18_ap1$/,
  g22_ap1: /^g22_ap1$/,
  srgb_ap1: /^srgb_ap1$/,
  adobergb: /^(g22_)?adobergb$/,
  lin_adobergb: /^lin_adobergb$/,
  srgb_displayp3: /^srgb_(displayp3|p3_?d65)$/,
  lin_displayp3: /^lin_(displayp3|p3_?d65)$/,
  lin_rec2020: /^lin_rec2020$/,
  lin_ap0: /^(lin_ap0|aces20651)$/,
  lin_ciexyzd65: /^(lin_)?cie_?xyz_?d65$/,
});

/** In the short form: `Gamma 2.2 Encoded Rec.709` gives `g22_rec709`. */
function shortened(name: string): string {
  return name
    .toLowerCase()
    .replace(/(?<=\w)[.-](?=\d)/g, '')
    .replace(/\W+/g, '_')
    .replace(/^(utility|aces|input_generic|scene)_|_encoded|_scene(_referred)?$|(?<=\d)_(texture|tx)$|_$/g, '')
    .replace(/^linear/, 'lin')
    .replace(/^gamma_?/, 'g');
}

/** The color space of a port, as the enum `color_space` of the library calls it. */
export function spaceOf(port: Element, nodes: Nodes): string {
  const given = port.inherited('colorspace') ?? '';
  const name = shortened(given);
  const [space] = SPACES.find(([, names]) => names.test(name)) ?? [];
  if (!space) nodes.warn(`the color space '${given}' is not known, and is taken as linear Rec. 709`, port.at);
  return space ?? WORKING_SPACE;
}
