import { createHash } from 'node:crypto'
import { addressOf, Client } from './client.js'
import type { Ledger } from './ledger.js'

let made = 0
const unique = (label: string): string => `${label}-${++made}`

const csrfTokenIn = (page: string): string => /name="_token" value="([^"]+)"/.exec(page)?.[1] ?? ''

/** What one person does, through the API and in a browser. Each method stops at a request that is not served. */
export class Visitor {
  readonly #name = unique('visitor')
  readonly #credentials = { email: addressOf(this.#name), password: `password-of-${this.#name}` }
  readonly #ledger: Ledger
  readonly #api: Client
  readonly #browser: Client
  readonly #stranger: Client
  #slug = ''

  constructor(url: string, ledger: Ledger) {
    this.#ledger = ledger
    this.#api = new Client(this.#name, url, ledger)
    this.#browser = new Client(this.#name, url, ledger)
    this.#stranger = new Client('a stranger', url, ledger)
  }

  async register(): Promise<void> {
    const user = { username: this.#name, ...this.#credentials }
    const call = { path: '/api/users', json: { user }, status: 201, marks: [this.#name], personal: true }
    this.#keepToken(await this.#api.call({ kind: 'write', ...call }))
    await this.#publish()
  }

  async useApi(): Promise<void> {
    const api = this.#api
    const json = { user: this.#credentials }
    this.#keepToken(await api.call({ kind: 'token login', path: '/api/users/login', json, personal: true }))
    for (let round = 0; round < 4; round++) {
      await api.call({ kind: 'read', path: '/api/user', personal: true })
      await this.#publish()
      const [body, path] = [unique('comment'), `/api/articles/${this.#slug}/comments`]
      await api.call({ kind: 'write', path, json: { comment: { body } }, marks: [body] })
      if (!(await api.call({ kind: 'read', path })).includes(`"${body}"`))
        this.#ledger.wrong.push(`${path} did not show ${body}, which had just been acknowledged`)
      await api.call({ kind: 'read', path: '/api/articles?limit=10' })
      await this.#stranger.call({ kind: 'read', path: '/api/user', status: 401 })
    }
  }

  async browse(): Promise<void> {
    const browser = this.#browser
    browser.cookies = new Map()
    let _token = csrfTokenIn(await browser.call({ kind: 'read', path: '/login' }))
    await browser.call({
      kind: 'session login',
      path: '/login',
      form: { _token, ...this.#credentials },
      status: 302,
    })
    for (let round = 0; round < 4; round++) {
      _token = csrfTokenIn(await browser.call({ kind: 'read', path: '/settings', personal: true }))
      const [body, path] = [unique('comment'), `/articles/${this.#slug}`]
      await browser.call({
        kind: 'write',
        path: `${path}/comments`,
        form: { _token, body },
        status: 302,
        marks: [body],
      })
      await browser.call({ kind: 'read', path })
      await browser.call({ kind: 'read', path: '/' })
    }
    await browser.call({ kind: 'write', path: '/logout', form: { _token }, status: 302 })
    await browser.call({ kind: 'read', path: '/settings', status: 302 })
  }

  /** An article and its tag are stored in one transaction. */
  async #publish(): Promise<void> {
    const [title, tag] = [unique('article'), unique('tag')]
    const article = { title, description: 'Written under load', body: 'It must not be lost.', tagList: [tag] }
    const call = { path: '/api/articles', json: { article }, status: 201, marks: [title, tag] }
    const text = await this.#api.call({ kind: 'write', ...call })
    this.#slug = (JSON.parse(text) as { article: { slug: string } }).article.slug
  }

  /** A token is a write too. Its table holds the digest of the part after the bar. */
  #keepToken(text: string): void {
    const { token } = (JSON.parse(text) as { user: { token: string } }).user
    const digest = createHash('sha256')
      .update(token.replace(/^\d+\|/, ''))
      .digest('hex')
    this.#ledger.writes.set(digest, { author: this.#name, acknowledged: true })
    this.#api.token = token
  }
}

/** Every mark that the visitors' writes can have stored, with the user whom it is stored for. */
export const STORED_MARKS = `
  select mark, username as author from users join (
    select username as mark, id as owner from users
    union all select token, tokenable_id::bigint from personal_access_tokens
    union all select title, author_id from articles
    union all select name, author_id from tags join articles on articles.id = article_id
    union all select body, author_id from comments
  ) as marks on owner = users.id`
