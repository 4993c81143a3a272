/** A word that bash reads as this text. It is one line, so it can end no here-document and start no #SBATCH line. */
export function quote(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  if (!/\p{Cc}/u.test(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  const bytes = (char: string): string => Buffer.from(char).toString('hex').replace(/../g, '\\x$&');
  return `$'${text.replace(/[\p{Cc}'\\]/gu, bytes)}'`;
}

export function words(texts: readonly string[]): string {
  return texts.map(quote).join(' ');
}
