import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { evaluateConstant } from '../../src/mdl/constant/evaluate.js';
import { attempt, folderWith, messages, resultOf } from './support.js';

const NAMES = [
  'lib/p/t.png',
  'lib/top.png',
  'lib/p/Maps/Wood (1).PNG',
  'outside.png',
  'lib/p/a.1001.png',
  'lib/p/a.1012.png',
  'lib/p/a.101.png',
  'lib/p/b_u1_v01.png',
  'lib/p/b_u-2_v3.png',
  'lib/p/c07.1002.png',
  'lib/p/c100.1002.png',
  'lib/p/d1.png',
  'lib/p/d01.png',
];

/** The files that a path in the module ::p::m names. */
function find(path, { version = '1.7', byPath = false } = {}) {
  const module = `mdl ${version}; texture_2d f() { return texture_2d("${path}"); }`;
  const root = folderWith({ ...Object.fromEntries(NAMES.map((name) => [name, ''])), 'lib/p/m.mdl': module });
  const outcome = attempt(
    (library) => resultOf(library.load(byPath ? join(root, 'lib/p/m.mdl') : '::p::m')),
    byPath ? [] : [join(root, 'lib')],
  );
  const files = outcome.result?.files.map(({ path, u, v, frame }) => `${relative(root, path)} ${u} ${v} ${frame}`);
  return { ...outcome, files };
}

test.each([
  ['t.png', {}, ['lib/p/t.png 0 0 0']],
  ['./t.png', {}, ['lib/p/t.png 0 0 0']],
  ['/p/t.png', {}, ['lib/p/t.png 0 0 0']],
  ['../top.png', {}, ['lib/top.png 0 0 0']],
  ['top.png', { version: '1.5' }, ['lib/top.png 0 0 0']],
  ['../../outside.png', { byPath: true }, ['outside.png 0 0 0']],
  ['Maps\\\\Wood (1).PNG', {}, ['lib/p/Maps/Wood (1).PNG 0 0 0']],
  ['a.<UDIM>.png', {}, ['lib/p/a.1001.png 0 0 0', 'lib/p/a.1012.png 1 1 0']],
  ['b<UVTILE0>.png', {}, ['lib/p/b_u1_v01.png 1 1 0', 'lib/p/b_u-2_v3.png -2 3 0']],
  ['b<UVTILE1>.png', {}, ['lib/p/b_u1_v01.png 0 0 0', 'lib/p/b_u-2_v3.png -3 2 0']],
  ['c<##>.<UDIM>.png', {}, ['lib/p/c07.1002.png 1 0 7']],
  ['', {}, []],
])('finds "%s" %j', (path, options, files) => {
  expect(find(path, options)).toMatchObject({ files, errors: [], warnings: [] });
});

test.each(['top.png', '../../outside.png', '/../outside.png', 'x<UDIM>.png', 'a<UDIM><UDIM>.png', 'Maps', 'p\\t.png'])(
  '"%s" is missing, which is a warning',
  (path) => {
    const { result, warnings } = find(path);
    expect([result.path === '', result.files, warnings.map(({ code }) => code)]).toEqual([
      false,
      [],
      ['missing-resource'],
    ]);
  },
);

test('a name in another letter case is used, with a warning', () => {
  const { files, warnings } = find('maps/wood (1).png');
  expect(files.map((file) => file.toLowerCase())).toEqual(['lib/p/maps/wood (1).png 0 0 0']);
  if (process.platform === 'linux')
    expect(messages(warnings)).toEqual([expect.stringContaining('differs in letter case')]);
});

test('two files for one frame are an error', () => {
  expect(messages(find('d<##>.png').errors)).toEqual([expect.stringContaining('could mean both')]);
});

test('a gamma that is not constant chooses among the three', () => {
  const text = 'mdl 1.7; import ::tex::*; texture_2d g(uniform tex::gamma_mode m) = texture_2d("t.png", m, "R");';
  const root = folderWith({ 'm.mdl': text, 't.png': '' });
  const [callee] = attempt((library) => library.load('::m'), [root]).result.functions.get('g');
  const { span, returnType: type } = callee;
  const chosen = [0, 1, 2].map((value) => {
    return evaluateConstant({
      kind: 'call',
      callee,
      type,
      span,
      args: [{ kind: 'constant', type: callee.parameters[0].type, value, span }],
    });
  });
  expect(chosen).toMatchObject(['default', 'linear', 'srgb'].map((gamma) => ({ gamma, selector: 'R' })));
});

test('a path of the file system may have markers, and a pointer is found out on reading', () => {
  const root = folderWith({ 'a.1003.png': 'version https://git-lfs.github.com/spec/v1\n' });
  const { result } = attempt((library) =>
    library.resource('texture_2d', join(root, 'a.<UDIM>.png'), { gamma: 'linear' }),
  );
  expect(result).toMatchObject({ tiled: true, animated: false, gamma: 'linear', files: [{ u: 2, v: 0 }] });
  expect(() => result.files[0].read()).toThrow('Git LFS pointer');
});
