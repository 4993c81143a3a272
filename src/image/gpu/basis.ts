// Basis Universal in KTX2, through Binomial's transcoder. The package ktx2-encoder has it as WebAssembly.
import type { Shape } from '../canvas.js';
import { bytesOf, refuse } from '../decoding.js';
import { importPackage } from '../packages.js';

interface TranscodedFile {
  isValid(): boolean;
  startTranscoding(): number;
  /** `channel0` and `channel1` matter only to formats of one or two channels. */
  transcodeImage(
    to: Uint8Array,
    level: number,
    layer: number,
    face: number,
    format: number,
    alphaAsColor: number,
    channel0: number,
    channel1: number,
  ): number;
  close(): void;
  delete(): void;
}

interface Transcoder {
  KTX2File: new (bytes: Uint8Array) => TranscodedFile;
}

interface Package {
  NodeBasisEncoder: new () => { init(): Promise<Transcoder> };
}

/** The transcoder's numbers for RGBA. */
const [BYTES, HALVES] = [13, 25];
/** The transcoder's own limit. */
const MAX_SIDE = 32768;
/** Where a KTX2 header has the numbers of slices and of layers. */
const [SLICES, LAYERS] = [28, 32];

let loaded: Promise<Transcoder> | undefined;

/** The transcoder knows arrays and no volumes. In the largest level, the two are stored alike. */
function asArray(bytes: Uint8Array): Uint8Array {
  const copy = Buffer.from(bytes);
  copy.writeUInt32LE(copy.readUInt32LE(SLICES), LAYERS);
  return copy.fill(0, SLICES, LAYERS);
}

/** The largest level, as RGBA. */
export async function transcode(
  bytes: Uint8Array,
  shape: Omit<Shape, 'channels'>,
  isCube: boolean,
): Promise<Uint8Array | Uint16Array> {
  const { width, height, depth = 1, type } = shape;
  if (Math.max(width, height) > MAX_SIDE) refuse(`it is too large: a Basis texture may be ${MAX_SIDE} pixels a side`);
  loaded ??= importPackage<Package>('ktx2-encoder').then(({ NodeBasisEncoder }) => new NodeBasisEncoder().init());
  const { KTX2File } = await loaded;
  const count = 4 * width * height;
  const data = new (type === 'half' ? Uint16Array : Uint8Array)(count * depth);
  let isGood: boolean;
  try {
    const file = new KTX2File(depth > 1 && !isCube ? asArray(bytes) : bytes);
    isGood = file.isValid() && Boolean(file.startTranscoding());
    for (let i = 0; isGood && i < depth; i++) {
      const [slice, format] = [bytesOf(data.subarray(i * count, (i + 1) * count)), type === 'half' ? HALVES : BYTES];
      isGood = Boolean(file.transcodeImage(slice, 0, isCube ? 0 : i, isCube ? i : 0, format, 0, -1, -1));
    }
    file.close();
    file.delete();
  } catch {
    // After a trap, the module's memory cannot be trusted.
    loaded = undefined;
    refuse('its Basis data is damaged, or too large for the transcoder');
  }
  return isGood ? data : refuse('its Basis data is damaged, or of a draft that the transcoder does not know');
}
