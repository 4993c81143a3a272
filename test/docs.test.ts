import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';

const MANUAL = readdirSync(packagePath('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const PAGES = ['README.md', ...MANUAL];

const proseOf = (page) => readFileSync(packagePath(page), 'utf8').replace(/^```.*?^```/gms, '');
const capturesIn = (page, pattern) => [...proseOf(page).matchAll(pattern)].map(([, text]) => text);
const linksOf = (page) => capturesIn(page, /\]\((?!\w+:)([^)\s]+)\)/g);

/** As GitHub makes them of the headings. */
const anchorsOf = (page) =>
  capturesIn(page, /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

function resolves(page, link) {
  const [file, anchor] = link.split('#');
  const target = file ? join(dirname(page), file) : page;
  return existsSync(packagePath(target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test.each(PAGES)('the links of %s, and the files of the project that it names, exist', (page) => {
  expect(linksOf(page).filter((link) => !resolves(page, link))).toEqual([]);
  const files = capturesIn(page, /`((?:src|test|scripts|scenes|benchmarks)\/[\w./-]*)[`:]/g);
  expect(files.filter((file) => !existsSync(packagePath(file)))).toEqual([]);
});

test('the README links to every page of the manual', () => {
  expect(linksOf('README.md')).toEqual(expect.arrayContaining(MANUAL));
});
