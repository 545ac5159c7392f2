import type { Bind } from '../grammar.js'

/** A character in each of its cases. One that takes two letters, as SS for ß, is left out. */
function casesOf(character: string): string[] {
  const upper = character.toUpperCase()
  const cases = new Set([character, character.toLowerCase(), upper])
  // Sigma has a second small form, for the end of a word.
  if (upper === 'Σ') cases.add('σ').add('ς')
  return [...cases].filter((each) => /^.$/su.test(each))
}

function toGlob(pattern: string, caseSensitive: boolean): string {
  return pattern.replace(/\\(.)|./gsu, (match, escaped: string | undefined) => {
    if (match === '%') return '*'
    if (match === '_') return '?'
    const character = escaped ?? match
    const cases = caseSensitive ? [character] : casesOf(character)
    return cases.length > 1 || '*?['.includes(character) ? `[${cases.join('')}]` : character
  })
}

/** SQLite's LIKE ignores the case of ASCII letters only. For any other, a GLOB lists each letter's cases. */
export function like(operand: string, pattern: string, bind: Bind, caseSensitive: boolean): string {
  const needsGlob = caseSensitive || /(?!\p{ASCII})\p{Changes_When_Casemapped}/u.test(pattern)
  return needsGlob
    ? `${operand} glob ${bind(toGlob(pattern, caseSensitive))}`
    : `${operand} like ${bind(pattern)} escape '\\'`
}
