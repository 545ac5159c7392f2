// Compiles the examples of the manual and of doc comments, and follows the links. An argument names another root.
import { join } from 'node:path'
import { commentExamples } from './comments.js'
import { exampleErrors } from './examples.js'
import { brokenLinks } from './links.js'
import { readManual } from './pages.js'

const HELP = `
Each \`\`\`ts block is a strict module. A comment before it, which readers do not see, gives it what it leaves out:

  <!-- given
  import { Route } from 'espalier'
  declare const user: { id: number }
  -->

A block or such a comment that starts with "// app/models/user.ts" is that file, for the page's others to import.

An example in a doc comment of src/ may use the names in scripts/docs/comment-context.txt. Add to those if it needs more.`

const root = process.argv[2] ?? join(import.meta.dirname, '../..')
const pages = readManual(root)
const errors = exampleErrors(pages, commentExamples(root))
const problems = [...brokenLinks(root, pages), ...errors]

console.log(problems.join('\n') || `The examples and links of ${pages.length} pages hold.`)
if (errors.length > 0) console.log(HELP)
process.exitCode = problems.length > 0 ? 1 : 0
