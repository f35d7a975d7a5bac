/** Letters whose stroke or ligature Unicode does not take apart. */
const PLAIN_LETTERS: Record<string, string> = { Ø: "O", Ł: "L", Đ: "D", Ð: "D", Ħ: "H", Æ: "AE", Œ: "OE", Þ: "TH" };

/**
 * A name as it is compared: without case, accents, apostrophes or extra spaces. The marks of other scripts, such as
 * Devanagari's vowels, are no accents and stay. It ends in upper case, where ß is SS and Greek has a single sigma.
 */
export function foldName(name: string): string {
  return name
    .replace(/['’‘ʻʼ`´]/g, "")
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC")
    .toLowerCase()
    .toUpperCase()
    .replace(/\P{ASCII}/gu, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/\s+/g, " ")
    .trim();
}
