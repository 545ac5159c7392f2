import { EspalierError } from '../../support/espalier-error.js'
import { camelCase, kebabCase, pascalCase, plural, snakeCase } from '../../support/names.js'

const SEGMENT = /^[A-Za-z][A-Za-z\d]*([_-][A-Za-z\d]+)*$/

/** Generated code uses these for what they usually mean, so a class of that name would hide them. */
const TAKEN =
  /^(Array|Boolean|Date|Function|JSON|Math|Number|Object|Promise|String|Symbol|HttpContext|JsonResource)$/

const KEYWORDS =
  'arguments await break case catch class const continue debugger default delete do else enum eval export extends ' +
  'false finally for function if implements import in instanceof interface let new null package private protected ' +
  'public return static super switch this throw true try typeof undefined var void while with yield'

/** The variables that the templates have of their own, and those that a view has. */
const LOCALS =
  'app body client data expect helpers id include input join layout list locals page redirect response section ' +
  'auth choices duplicate form fresh headers me next path same prev query sent stranger text title user validInput value'

const UNUSABLE = new Set(`${KEYWORDS} ${LOCALS}`.split(' '))

/** What a generator is asked to make, in each spelling that a template needs. */
export class Subject {
  /** `BlogPost` */
  readonly name: string
  /** `admin/` for `Admin/BlogPost`, and otherwise empty. */
  readonly folder: string

  /** @param suffix Is left off the name, whether it was typed or not. */
  constructor(given: string, suffix: string = '') {
    const segments = given.split(/[\\/]/)
    if (!segments.every((segment) => SEGMENT.test(segment))) {
      const problem = `'${given}' cannot name a class. Start with a letter, and use letters and digits: BlogPost.`
      throw new EspalierError('E_INVALID_NAME', problem)
    }
    const last = segments.pop()!
    const name = /^[A-Z][^_-]*$/.test(last) ? last : pascalCase(last)
    this.name = (suffix && name.endsWith(suffix) && name.slice(0, -suffix.length)) || name
    this.folder = segments.map((segment) => `${kebabCase(segment)}/`).join('')
    if (!suffix && TAKEN.test(name)) {
      const problem = `A class named ${name} would hide the ${name} that generated code needs. Choose a longer name, such as ${name}Record.`
      throw new EspalierError('E_INVALID_NAME', problem)
    }
  }

  /** `BlogPosts` */
  get plural(): string {
    return plural(this.name)
  }

  /** `blog_posts` */
  get table(): string {
    return plural(snakeCase(this.name))
  }

  /** `blog-posts` */
  get slug(): string {
    return kebabCase(this.table)
  }

  /** `blog post` */
  get words(): string {
    return snakeCase(this.name).replaceAll('_', ' ')
  }

  /** `blog posts` */
  get pluralWords(): string {
    return this.table.replaceAll('_', ' ')
  }

  /** `a blog post` */
  get one(): string {
    return `${/^(?!eu|uni|us[ae]|one)[aeiou]/.test(this.words) ? 'an' : 'a'} ${this.words}`
  }

  /** `blogPost` */
  get variable(): string {
    const name = camelCase(this.name)
    return UNUSABLE.has(name) ? `${name}Record` : name
  }

  /** `blogPosts` */
  get pluralVariable(): string {
    const name = camelCase(this.table)
    return UNUSABLE.has(name) || name === this.variable ? `${camelCase(this.name)}List` : name
  }

  /** The path, from the application's root, of the file for a class that belongs to this subject. */
  file(directory: string, className: string = this.name): string {
    return `${directory}/${this.folder}${kebabCase(className)}.ts`
  }
}
