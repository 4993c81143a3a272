// The layers of an EXR file, and their selection by name.
import { didYouMean } from '../../io/suggest.js';
import { type Canvas, type Layer, type Picture, SAMPLE_ARRAYS } from '../canvas.js';
import { type ByteSource, type Encoded, fromHead, refuse } from '../decoding.js';
import { type Channel, HALF, type Part, readParts } from './header.js';
import { type Destination, readPixels } from './pixels.js';

/** The channels of a part whose names are equal up to the last dot. */
interface Group {
  readonly part: Part;
  readonly name: string;
  readonly channels: Channel[];
}

const join = (...names: string[]): string => names.filter(Boolean).join('.');
const lastName = ({ name }: Channel): string => name.slice(name.lastIndexOf('.') + 1);

/** Files list channels by the alphabet. This is the order in which they are meant. */
const ORDER = [['r', 'red'], ['g', 'green'], ['b', 'blue'], ['x'], ['y'], ['z'], ['a', 'alpha']];
const ALPHA = ORDER.length - 1;

function rankOf(channel: Channel): number {
  const rank = ORDER.findIndex((names) => names.includes(lastName(channel).toLowerCase()));
  return rank < 0 ? ORDER.length : rank;
}

function groupsOf(part: Part): Group[] {
  const groups = new Map<string, Group>();
  for (const channel of part.channels.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const name = channel.name.slice(0, Math.max(0, channel.name.lastIndexOf('.')));
    const group = groups.get(name) ?? { part, name, channels: [] };
    group.channels.push(channel);
    groups.set(name, group);
  }
  return [...groups.values()].sort((a, b) => Number(a.name !== '') - Number(b.name !== ''));
}

/** Whether a layer's alpha multiplies its other channels. It does in colors and luminance, but not in data. */
function isAssociated(channels: readonly Channel[]): boolean {
  const [first] = channels;
  return (rankOf(first) < 3 || lastName(first) === 'Y') && channels.some((channel) => rankOf(channel) === ALPHA);
}

/** A selector names a layer or a channel, with or without its part's name before it. */
function select(parts: Part[], selector: string): Group & { readonly layer?: Group } {
  const groups = parts.flatMap(groupsOf);
  if (selector === '') return groups[0];
  const singles = groups.flatMap((layer) =>
    layer.channels.map((c) => ({ part: layer.part, name: c.name, channels: [c], layer })),
  );
  const all = [...groups, ...singles];
  const found = all.find(({ part, name }) => selector === name || selector === join(part.name, name));
  if (found) return found;
  const names = all.map(({ part, name }) => join(part.name, name)).filter(Boolean);
  const hint = didYouMean(selector, names) || `; it has ${names.slice(0, 24).join(', ')}`;
  refuse(`it has no layer or channel '${selector}'${hint}`);
}

/** A group's channels in the places of a canvas, with gaps for colors that it lacks. */
function arrange(channels: readonly Channel[]): (Channel | undefined)[] {
  const alpha = channels.filter((channel) => rankOf(channel) === ALPHA).slice(0, 1);
  const others = channels.filter((channel) => rankOf(channel) !== ALPHA);
  if (others.length < 2) return [...others, ...alpha];
  if (rankOf(others[0]) < 3) return [...[0, 1, 2].map((rank) => others.find((c) => rankOf(c) === rank)), ...alpha];
  return [others[0], others[1], others[2], ...alpha];
}

/** What a selector names. A single color that an alpha multiplies comes with that alpha, and `isSingle` says so. */
export async function openExr(source: ByteSource, selector: string): Promise<Encoded & { isSingle: boolean }> {
  const { part, channels, layer } = select(await fromHead(source, readParts), selector);
  const { width, height } = part;
  const alphas = layer?.channels.filter((channel) => rankOf(channel) === ALPHA) ?? [];
  // Our own renders have the sky behind what their alpha covers, so dividing by that would make edges glow.
  const isRender = 'mdltrace:spp' in part.attributes;
  const associated = !isRender && isAssociated([...channels, ...alphas]) && isAssociated(layer?.channels ?? channels);
  const places = arrange(associated ? [...channels, ...alphas] : channels);
  const type = places.every((channel) => !channel || channel.type === HALF) ? 'half' : 'float';
  const decode = (): Canvas['data'] => {
    const data = new SAMPLE_ARRAYS[type](width * height * places.length);
    const destinations = new Map<Channel, Destination>();
    for (const [first, channel] of places.entries()) {
      if (channel) destinations.set(channel, { data, first, stride: places.length });
    }
    readPixels(source(), part, destinations);
    return data;
  };
  return {
    width,
    height,
    channels: places.length as Canvas['channels'],
    type,
    associated,
    isSingle: layer !== undefined,
    decode,
  };
}

/** Every layer of the parts that are as large as the first, and the first part's string attributes. */
export function decodeExrPicture(bytes: Uint8Array): Picture & { attributes: Record<string, string> } {
  const parts = readParts(bytes);
  const { width, height, attributes } = parts[0];
  const layers: Layer[] = [];
  for (const part of parts.filter((other) => other.width === width && other.height === height)) {
    const destinations = new Map<Channel, Destination>();
    for (const { name, channels } of groupsOf(part)) {
      const data = new Float32Array(width * height * channels.length);
      for (const [first, channel] of channels.entries())
        destinations.set(channel, { data, first, stride: channels.length });
      layers.push({ name: name || (part === parts[0] ? '' : part.name), channels: channels.map(lastName), data });
    }
    readPixels(bytes, part, destinations);
  }
  return { width, height, layers, attributes };
}
