function words(list: string): ReadonlySet<string> {
  return new Set(list.split(/\s+/));
}

/** Words that stay in lower case inside a name, by language. */
export const SMALL_WORDS: ReadonlyMap<string, ReadonlySet<string>> = new Map([
  ["en", words("and at by for from in of on the to upon via")],
  ["fr", words("à au aux de des du en et la le les sous sur vers via")],
  ["es", words("al con de del el en la las los por y")],
  ["pt", words("ao da das de do dos em na no")],
  ["it", words("al alla da dei del della delle di in")],
  ["de", words("am an auf bei dem den der im in über und vor zum zur")],
  ["nl", words("aan de den der en het op van")],
]);

export const ROMAN_NUMERALS = words("ii iii iv vii viii ix xi xii xiii xiv xv xvi xvii xviii xix xx xxi xxii xxiii");

/** English capitals that have a vowel, and so would pass for words. */
export const CAPITALS = words("ne se nne ene ese sse eb us usa po ymca ywca");

/** English abbreviations that have no vowel, and so would pass for initials. */
export const ABBREVIATIONS = words(`bch bl bldg blk blv blvd br brg cl cnr cntr cr crk crt cswy ct ctr cv dr ft gdn gdns
  gr grn hl hls hts jct jr lk ln lndg lp ltd mkt mnr mr mrs mt mtn nr nth pk pl plz pt rd rdg sch spg spgs sq sr st sth stn
  sts tr trl twp vlg vw`);
