import type { RuleDefinition, RuleDefinitions } from '../field.js'
import { compilePattern } from '../pcre.js'
import { textOf, wordOf } from '../values.js'

const stringOf = (value: unknown) => (typeof value === 'string' ? value : undefined)

function matching(pattern: RegExp): RuleDefinition {
  return { check: (value) => typeof value === 'string' && pattern.test(value) }
}

function madeOf(unicode: RegExp, ascii: RegExp, read: typeof wordOf): RuleDefinition {
  return { check: (value, [range]) => (range === 'ascii' ? ascii : unicode).test(read(value) ?? '') }
}

function affix(side: 'startsWith' | 'endsWith', wanted: boolean): RuleDefinition {
  return {
    takes: ['values'],
    check(value, affixes) {
      const text = textOf(value)
      return text !== undefined && affixes.some((part) => part !== '' && text[side](part)) === wanted
    },
  }
}

const patterns = new WeakMap<readonly string[], RegExp>()

function pattern(wanted: boolean): RuleDefinition {
  return {
    takes: ['pattern'],
    prepare: (parameters) => void patterns.set(parameters, compilePattern(parameters[0]!)),
    check(value, parameters) {
      const text = wordOf(value)
      return text !== undefined && patterns.get(parameters)!.test(text) === wanted
    },
  }
}

export const textRules: RuleDefinitions = {
  // PHP's `$` allows one last line break.
  alpha: madeOf(/^[\p{L}\p{M}]+\n?$/u, /^[a-z]+$/i, stringOf),
  alpha_num: madeOf(/^[\p{L}\p{M}\p{N}]+\n?$/u, /^[a-z\d]+$/i, wordOf),
  alpha_dash: madeOf(/^[\p{L}\p{M}\p{N}_-]+\n?$/u, /^[\w-]+$/, wordOf),
  ascii: matching(/^\p{ASCII}*$/u),
  lowercase: { check: (value) => typeof value === 'string' && value === value.toLowerCase() },
  uppercase: { check: (value) => typeof value === 'string' && value === value.toUpperCase() },

  starts_with: affix('startsWith', true),
  ends_with: affix('endsWith', true),
  doesnt_start_with: affix('startsWith', false),
  doesnt_end_with: affix('endsWith', false),

  regex: pattern(true),
  not_regex: pattern(false),

  uuid: matching(/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i),
  ulid: matching(/^[0-7][\da-hjkmnp-tv-z]{25}$/i),
  hex_color: matching(/^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/i),
}
