// Which format a file has, by its content.
import { describeImpostor } from '../io/text.js';
import { type ByteSource, type Encoded, latin1, refuse } from './decoding.js';
import { openBmp } from './formats/bmp.js';
import { openHdr } from './formats/hdr.js';
import { openNetpbm } from './formats/netpbm.js';
import { openPfm } from './formats/pfm.js';
import { openPsd } from './formats/psd.js';
import { openByHead, openWithSharp } from './formats/sharp.js';
import { isTga, openTga } from './formats/tga.js';
import { openDds } from './gpu/dds.js';
import { openKtx2 } from './gpu/ktx2.js';
import { openTiff } from './tiff/read.js';

type Open = (source: ByteSource) => Encoded | Promise<Encoded>;

const HEAD_BYTES = 512;

/** By their first bytes, read as Latin-1. */
const READ: [RegExp, Open][] = [
  [/^(\x89PNG|\xff\xd8\xff)/, openByHead],
  [/^(RIFF....WEBP|GIF8|....ftyp(....){0,8}avi[fs])/s, openWithSharp],
  [/^(II[*+]\0|MM\0[*+])/, openTiff],
  [/^#\?/, openHdr],
  [/^P[Ff]\s/, openPfm],
  [/^P[1-6][\s#]/, openNetpbm],
  [/^BM/, openBmp],
  [/^DDS /, openDds],
  [/^\xabKTX 20/, openKtx2],
  [/^8BPS/, openPsd],
];

const NOT_READ: [RegExp, string][] = [
  [/^Ptex/, 'a Ptex file'],
  [/^ BDV/, 'an OpenVDB file'],
  [/^NanoVDB/, 'a NanoVDB file'],
  [/^(\xff\n|\0\0\0\fJXL )/, 'a JPEG XL image'],
  [/^(\xffO\xffQ|\0\0\0\fjP {2})/, 'a JPEG 2000 image'],
  [/^II\xbc/, 'a JPEG XR image'],
  [/^....ftyp(he[ivm].|m[is]f1)/s, 'a HEIC image'],
  [/^(....ftyp|\cZE\xdf\xa3|RIFF....AVI )/s, 'a video'],
  [/^\xabKTX 11/, 'a KTX 1 texture'],
  [/^sB.\0M\0/s, 'a .basis texture'],
  [/^\cS\xab\xa1\\/, 'an ASTC texture'],
  [/^PVR\cC/, 'a PVR texture'],
  [/^(\xef\xbb\xbf)?\s*(<[?!].*)?<(!DOCTYPE )?svg/s, 'an SVG drawing'],
  [/^%PDF/, 'a PDF document'],
  [/^(SDPX|XPDS)/, 'a DPX image'],
  [/^(\x80\*_\xd7|\xd7_\*\x80)/, 'a Cineon image'],
  [/^\cA\xda/, 'an SGI image'],
  [/^FOR[4M]....(CIMG|ILBM)/s, 'an IFF image'],
  [/^S\x80\xf64/, 'a Softimage PIC image'],
  [/^\0\0\cA\0[^\0]\0/, 'a Windows icon'],
  [/^gimp xcf/, 'a GIMP document'],
  [/^qoif/, 'a QOI image'],
  [/^P7\s/, 'a PAM image'],
  [/^SIMPLE {2}=/, 'a FITS image'],
  [/^PK\cC\cD/, 'a ZIP archive, or a document that is one'],
];

export function isExr(source: ByteSource): boolean {
  return latin1(source(0, 4)) === 'v/1\x01';
}

/** Reads the header of any format but EXR, whose layers are opened one by one. */
export function openByContent(source: ByteSource): Encoded | Promise<Encoded> {
  const head = source(0, HEAD_BYTES);
  const text = latin1(head);
  const open = READ.find(([signature]) => signature.test(text))?.[1];
  if (open) return open(source);
  const known = NOT_READ.find(([signature]) => signature.test(text))?.[1];
  if (known) refuse(`it is ${known}, which is not supported; save it as PNG, TIFF or EXR`);
  if (isTga(head)) return openTga(source);
  const other = 'not PNG, JPEG, TIFF, WebP, AVIF, GIF, TGA, BMP, PSD, PPM, DDS, KTX2, HDR, PFM or EXR';
  refuse(`it is ${head.length === 0 ? 'empty' : (describeImpostor(head) ?? other)}`);
}
