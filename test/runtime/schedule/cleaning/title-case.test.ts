import fc from "fast-check";
import { expect, it } from "vitest";
import { titleCaser } from "../../../../runtime/schedule/cleaning/title-case.js";

it.each([
  ["en", "MAIN ST NW", "Main St NW"],
  ["en", "main st nw", "Main St NW"],
  ["en", "1ST AVE & 42ND ST / 113TH PL", "1st Ave & 42nd St / 113th Pl"],
  ["en", "I-5 NB @ EXIT 12A", "I-5 NB @ Exit 12A"],
  ["en", "MCALLISTER AT MACHINE RD", "McAllister at Machine Rd"],
  ["en", "ST. MARY'S AT O’FARRELL", "St. Mary's at O’Farrell"],
  ["en", "INT'L AIRPORT", "Int'l Airport"],
  ["en", "WINSTON-SALEM PARK-AND-RIDE", "Winston-Salem Park-and-Ride"],
  ["en", "THE AVENUE OF THE ARTS - THE END", "The Avenue of the Arts - The End"],
  ["en", "AVENUE A AT DRIVE IN", "Avenue A at Drive In"],
  ["en", "MLK JR BLVD (U.S. 41)", "MLK Jr Blvd (U.S. 41)"],
  ["en", "HENRY VIII PKWY", "Henry VIII Pkwy"],
  ["en", "STATE HWY 9 AT CROWN HTS", "State Hwy 9 at Crown Hts"],
  ["en", "CÉSAR CHÁVEZ", "César Chávez"],
  ["en", "CE\u0301SAR", "Ce\u0301sar"],
  ["fr", "ÉGLISE DE LA PLACE D'ITALIE", "Église de la Place d'Italie"],
  ["fr", "L'ÉTOILE 2E AVENUE", "L'Étoile 2e Avenue"],
  ["es", "PLAZA DE ESPAÑA", "Plaza de España"],
  ["de", "GROßE STRAßE AM MARKT", "Große Straße am Markt"],
  ["nl", "IJBURG", "IJburg"],
  ["tr", "İSTANBUL KADIKÖY", "İstanbul Kadıköy"],
  ["cs", "ČERNÝ VRCH", "Černý Vrch"],
  ["el", "ΑΓΙΟΣ ΝΙΚΟΛΑΟΣ", "Αγιος Νικολαος"],
  ["ru", "КРАСНАЯ ПЛОЩАДЬ", "Красная Площадь"],
])("in %s, %s becomes %s", (language, text, expected) => {
  expect(titleCaser(language, [])(text)).toBe(expected);
});

it.each(["SoMa", "Main ST", "JR東京駅", "محطة", "თბილისი", "123", "NW", "__proto__ X"])("leaves %s alone", (text) => {
  expect(titleCaser("en", [])(text)).toBe(text);
});

it("spells exceptions as given, as whole words and the longest first", () => {
  const recase = titleCaser("en", ["de Young", "BART", "DE", "A$&B (x)"]);
  expect(["DE YOUNG BART", "BARTLETT DE", "A$&B (X)"].map(recase)).toEqual([
    "de Young BART",
    "Bartlett DE",
    "A$&B (x)",
  ]);
});

it("changes nothing the second time", () => {
  const unit = fc.constantFrom("MC", "ST", "1", "OF", "A", "É", "ß", "İ", "Σ", "L", "'", "-", " ", ".");
  const recase = titleCaser("en", ["of"]);
  const property = fc.property(fc.string({ unit }), (text) => recase(recase(text)) === recase(text));
  expect(fc.check(property, { seed: 5, numRuns: 3000 }).counterexample).toBeNull();
});
