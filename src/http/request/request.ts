import type { IncomingHttpHeaders } from 'node:http'
import { unescape } from 'node:querystring'
import { Encrypter } from '../../crypto/encrypter.js'
import { Collection } from '../../support/collection.js'
import { childOf, getPath, isBranch, setPath } from '../../support/dot-path.js'
import type { Enumeration } from '../../support/enumeration.js'
import { type Constructor, isPlainObject } from '../../support/types.js'
import type { AttributeNames, ValidationMessages } from '../../validation/messages/wording.js'
import type { ValidationRules } from '../../validation/rule-set.js'
import { isStandardSchema, type StandardSchema } from '../../validation/schemas/standard-schema.js'
import { inErrorBag } from '../../validation/validation-error.js'
import { isBlankText } from '../../validation/values.js'
import { type CookieJar, cookiesOf } from '../cookies/cookie-jar.js'
import type { Exchange } from '../exchange.js'
import { decodeDocument } from '../input/charset.js'
import { dateOf, isTrue, type Member, memberFor, numberOf, scalarOf } from '../input/coercion.js'
import { bodyKindOf, charsetOf, isJsonType } from '../input/content-type.js'
import { locate, omitFields, pickFields, readField } from '../input/field-paths.js'
import { formatQuery } from '../input/query-string.js'
import { dataOf, type Fields, fieldsOf, type Input, inputOf, rawBodyOf } from '../input/request-data.js'
import { flashable } from '../input/secrets.js'
import { SESSION_KEYS, sessionOf, type SessionOfRequest } from '../request-session.js'
import { checkSignature } from '../routing/url-signature.js'
import { PROXY_HEADERS } from '../trust/forwarded.js'
import { filesIn, type UploadedFile } from '../uploads/uploaded-file.js'
import { fitsWildcard } from '../wildcard.js'
import { basicCredentialsOf, bearerTokenOf } from './credentials.js'
import { FieldCollection, type StatedItems } from './field-collection.js'
import { AcceptedTypes, isAnyType, preferencesOf, wantedIn } from './negotiation.js'
import { originOf, plainAddress } from './origin.js'
import { toFetch } from './to-fetch.js'
import { queryWithout, sortedQueryOf, trimmedPathOf } from './url-parts.js'
import { USER_RESOLVER, type UserOfRequest } from './user-resolver.js'
import { parametersOf, validateAs, validateBy, validateWith } from './validate-request.js'

/** What the client sent. Input is read by dot path, and a missing value is null. */
export class Request {
  static readonly HEADER_FORWARDED: number = PROXY_HEADERS.forwarded
  static readonly HEADER_X_FORWARDED_FOR: number = PROXY_HEADERS.for
  static readonly HEADER_X_FORWARDED_HOST: number = PROXY_HEADERS.host
  static readonly HEADER_X_FORWARDED_PROTO: number = PROXY_HEADERS.proto
  static readonly HEADER_X_FORWARDED_PORT: number = PROXY_HEADERS.port
  static readonly HEADER_X_FORWARDED_AWS_ELB: number =
    PROXY_HEADERS.for | PROXY_HEADERS.proto | PROXY_HEADERS.port;

  /** A name that is no method reads the input, then the route's parameters. */
  readonly [field: string]: unknown

  readonly #exchange: Exchange

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  static {
    // The proxy ends the prototype chain, so only a name that the class lacks gets this far, and methods cost no more.
    const get = (base: object, key: string | symbol, request: object): unknown => {
      if (typeof key === 'symbol' || key in base || !(#exchange in request))
        return Reflect.get(base, key, request)
      const exchange = request.#exchange
      const value = childOf(dataOf(exchange), key)
      return value === undefined ? (childOf(parametersOf(exchange), key) ?? null) : value
    }
    Object.setPrototypeOf(Request.prototype, new Proxy({}, { get }))
  }

  // Headers and content negotiation

  /**
   * One header, whatever the case of its name; or all of them.
   * @example
   * const plan = request.header('x-plan', 'free')
   */
  header(): IncomingHttpHeaders
  header<Fallback = null>(name: string, fallback?: Fallback): string | Fallback
  header(name?: string, fallback: unknown = null): unknown {
    const { headers } = this.#exchange.req
    if (name === undefined) return { ...headers }
    const lower = name.toLowerCase()
    const value = childOf(headers, lower) ?? childOf(headers, lower.replaceAll('_', '-'))
    return (Array.isArray(value) ? value[0] : value) ?? fallback
  }

  hasHeader(name: string): boolean {
    return this.header(name) !== null
  }

  /** The token of `Authorization: Bearer`, or `''` when there is none. */
  bearerToken(): string {
    return bearerTokenOf(this.header('authorization', ''))
  }

  /** The user name of HTTP Basic authentication. */
  getUser(): string | null {
    return basicCredentialsOf(this.header('authorization', ''))?.user ?? null
  }

  getPassword(): string | null {
    return basicCredentialsOf(this.header('authorization', ''))?.password ?? null
  }

  userAgent(): string | null {
    return this.header('user-agent')
  }

  ajax(): boolean {
    return this.header('x-requested-with') === 'XMLHttpRequest'
  }

  pjax(): boolean {
    return !['', '0'].includes(this.header('x-pjax', ''))
  }

  prefetch(): boolean {
    return ['x-moz', 'purpose', 'sec-purpose'].some((name) => /^prefetch/i.test(this.header(name, '')))
  }

  /** Whether the body is JSON. */
  isJson(): boolean {
    return bodyKindOf(this.#exchange.req.headers['content-type']) === 'json'
  }

  getAcceptableContentTypes(): string[] {
    return preferencesOf(this.#exchange.req.headers.accept).map(({ value }) => value)
  }

  /** The tags of Accept-Language, the most wanted first. */
  getLanguages(): string[] {
    return wantedIn(this.header('accept-language', ''))
  }

  accepts(...types: (string | readonly string[])[]): boolean {
    return this.#accepted().includesAny(types.flat())
  }

  /** The one of these types that the client wants most. */
  prefers<Type extends string>(...types: (Type | readonly Type[])[]): Type | null {
    return this.#accepted().bestOf(types.flat() as Type[])
  }

  acceptsJson(): boolean {
    return this.accepts('application/json')
  }

  acceptsHtml(): boolean {
    return this.accepts('text/html')
  }

  acceptsAnyContentType(): boolean {
    return isAnyType(this.getAcceptableContentTypes()[0] ?? '*')
  }

  /** Whether JSON is the client's first choice. */
  wantsJson(): boolean {
    return isJsonType(this.#accepted().wanted[0] ?? '')
  }

  /** Whether the client wants JSON, or is a script that takes anything. */
  expectsJson(): boolean {
    return (this.ajax() && !this.pjax() && this.acceptsAnyContentType()) || this.wantsJson()
  }

  /** The short name of the first accepted type that has one: `html`, `json`, `xml`. */
  format(fallback: string = 'html'): string {
    return this.#accepted().format() ?? fallback
  }

  // The method, the URL and the client

  /** In capitals, and after a form's `_method`. */
  get method(): string {
    return this.#exchange.req.method
  }

  isMethod(method: string): boolean {
    return this.method === method.toUpperCase()
  }

  /** Without slashes at its ends, and as it was escaped: `foo/bar`, or `/` for the root. */
  path(): string {
    return trimmedPathOf(this.#exchange.req).slice(1).replace(/^\/+/, '') || '/'
  }

  decodedPath(): string {
    return unescape(this.path())
  }

  segments(): string[] {
    return this.decodedPath().split('/').filter(Boolean)
  }

  /** Counted from 1. */
  segment<Fallback = null>(position: number, fallback: Fallback = null as Fallback): string | Fallback {
    return this.segments()[position - 1] ?? fallback
  }

  /**
   * Whether the path fits any of these patterns, in which `*` stands for anything.
   * @example
   * if (request.is('admin/*')) abort(403)
   */
  is(...patterns: Fields): boolean {
    const path = this.decodedPath()
    return patterns.flat().some((pattern) => fitsWildcard(pattern, path))
  }

  /** Whether the route's name fits any of these patterns, in which `*` stands for anything. */
  routeIs(...patterns: Fields): boolean {
    const name = this.#exchange.route?.name
    return name !== undefined && patterns.flat().some((pattern) => fitsWildcard(pattern, name))
  }

  fullUrlIs(...patterns: Fields): boolean {
    return patterns.flat().some((pattern) => fitsWildcard(pattern, this.fullUrl()))
  }

  /** The URL of the application itself. */
  root(): string {
    return this.schemeAndHttpHost() + this.#exchange.req.baseUrl
  }

  /** Without the query string. */
  url(): string {
    return this.root() + trimmedPathOf(this.#exchange.req)
  }

  /** With the query string, sorted by name. */
  fullUrl(): string {
    return this.#urlWith(sortedQueryOf(this.#exchange.req))
  }

  fullUrlWithQuery(query: Record<string, unknown>): string {
    return this.#urlWith(Object.entries({ ...this.#exchange.req.query, ...query }))
  }

  fullUrlWithoutQuery(...names: Fields): string {
    return this.#urlWith(queryWithout(this.#exchange.req, names.flat()))
  }

  host(): string {
    return originOf(this.#exchange.req).host
  }

  port(): number {
    return originOf(this.#exchange.req).port
  }

  /** The host, with the port unless it is the scheme's own. */
  httpHost(): string {
    return originOf(this.#exchange.req).httpHost
  }

  scheme(): string {
    return this.#exchange.req.protocol
  }

  schemeAndHttpHost(): string {
    return `${this.scheme()}://${this.httpHost()}`
  }

  secure(): boolean {
    return this.#exchange.req.secure
  }

  /** The nearest address that is not a trusted proxy's. Null on a connection that has none, such as a Unix socket. */
  ip(): string | null {
    const { ip } = this.#exchange.req
    return ip === undefined ? null : plainAddress(ip)
  }

  /** `ip()`, then the addresses that it claims to have forwarded for. */
  ips(): string[] {
    const { ips } = this.#exchange.req
    return ips.length > 0 ? ips.toReversed() : [this.ip() ?? []].flat()
  }

  // Input

  /**
   * The query string, the body and the files together. Given names, just those, with null for a missing one.
   * @example
   * const everything = request.all()
   */
  all(...names: Fields): Input {
    const data = dataOf(this.#exchange)
    if (names.flat().length === 0) return readField(data, null, null) as Input
    const picked = this.only(...names)
    for (const name of names.flat()) if (!this.has(name) && !name.includes('*')) setPath(picked, name, null)
    return picked
  }

  /**
   * A value from the body, or else the query string, by its dot path. The type argument is a claim: only
   * validation checks it.
   * @example
   * const city = request.input('address.city', 'Lisbon')
   */
  input(): Input
  input<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  input(name?: string, fallback: unknown = null): unknown {
    return readField(inputOf(this.#exchange), name, fallback)
  }

  /**
   * A value from the query string alone, or all of them.
   * @example
   * const sort = request.query('sort', 'newest')
   */
  query(): Input
  query<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  query(name?: string, fallback: unknown = null): unknown {
    return readField(this.#exchange.req.query, name, fallback)
  }

  /** From the body alone. */
  post(): Input
  post<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  post(name?: string, fallback: unknown = null): unknown {
    const body = fieldsOf(this.#exchange)
    return readField(isBranch(body) ? body : {}, name, fallback)
  }

  /** From the body alone, if it is JSON. */
  json(): Input
  json<T = unknown>(name: string, fallback?: NoInfer<T> | (() => NoInfer<T>)): T
  json(name?: string, fallback: unknown = null): unknown {
    return readField(this.isJson() ? this.post() : {}, name, fallback)
  }

  keys(): string[] {
    return Object.keys(dataOf(this.#exchange))
  }

  /**
   * The named fields, as an object. It leaves out those that were not sent.
   * @example
   * const credentials = request.only('email', 'password')
   */
  only(...names: Fields): Input {
    return pickFields(dataOf(this.#exchange), names.flat())
  }

  /** All of the input but the named fields. */
  except(...names: Fields): Input {
    return omitFields(this.all(), names.flat())
  }

  /**
   * Whether each of these was sent, even empty or null.
   * @example
   * if (request.has('archived')) query.whereNotNull('archived_at')
   */
  has(...names: Fields): boolean {
    const data = dataOf(this.#exchange)
    return names.flat().every((name) => locate(data, name).length > 0)
  }

  exists(...names: Fields): boolean {
    return this.has(...names)
  }

  hasAny(...names: Fields): boolean {
    return names.flat().some((name) => this.has(name))
  }

  missing(...names: Fields): boolean {
    return !this.has(...names)
  }

  /**
   * Whether each of these was sent, and is neither null nor blank.
   * @example
   * if (request.filled('status')) query.where('status', request.string('status'))
   */
  filled(...names: Fields): boolean {
    return names.flat().every((name) => !isBlankText(this.#value(name) ?? ''))
  }

  isNotFilled(...names: Fields): boolean {
    return !this.anyFilled(...names)
  }

  anyFilled(...names: Fields): boolean {
    return names.flat().some((name) => this.filled(name))
  }

  /** Gives what the callback returns, or the request if that is nothing. */
  whenHas<T = void, Value = unknown>(
    name: string,
    then: (value: Value) => T,
    otherwise?: () => T,
  ): NonNullable<T> | this {
    return (this.has(name) ? then(this.#value(name) as Value) : otherwise?.()) ?? this
  }

  whenFilled<T = void, Value = unknown>(
    name: string,
    then: (value: Value) => T,
    otherwise?: () => T,
  ): NonNullable<T> | this {
    return (this.filled(name) ? then(this.#value(name) as Value) : otherwise?.()) ?? this
  }

  whenMissing<T = void>(name: string, then: () => T, otherwise?: () => T): NonNullable<T> | this {
    return (this.missing(name) ? then() : otherwise?.()) ?? this
  }

  /** Adds to the input, and overwrites what has the same name. A name may be a dot path. */
  merge(input: Input): this {
    return this.#change(() => this.#write(input))
  }

  mergeIfMissing(input: Input): this {
    return this.merge(Object.fromEntries(Object.entries(input).filter(([name]) => this.missing(name))))
  }

  /** Replaces the body's fields, or those of the query string in a GET request. */
  replace(input: Input): this {
    const { req } = this.#exchange
    return this.#change(() => {
      if (this.#isQueryOnly()) req.query = {}
      else req.body = {}
      this.#write(input)
    })
  }

  // Input as a value of one type, whatever was sent

  /**
   * A field as text. The fallback stands in for what is missing, a list or an object.
   * @example
   * const search = request.string('search')
   */
  string(name: string, fallback: string = ''): string {
    const value = scalarOf(this.input(name))
    return value === null ? fallback : String(value)
  }

  /**
   * A field as a whole number. The fallback stands in for what is missing, is no number, or is too large to be
   * exact.
   * @example
   * const page = request.integer('page', 1)
   */
  integer<Fallback = number>(name: string, fallback: Fallback = 0 as Fallback): number | Fallback {
    const value = Math.trunc(this.float(name, Number.NaN))
    return Number.isSafeInteger(value) ? value || 0 : fallback
  }

  /** A field as a number. The fallback stands in for what is missing or is no number. */
  float<Fallback = number>(name: string, fallback: Fallback = 0 as Fallback): number | Fallback {
    return numberOf(this.input(name)) ?? fallback
  }

  /**
   * True for 1, '1', true, 'true', 'on' and 'yes'. The fallback is for a field that was not sent.
   * @example
   * const remember = request.boolean('remember')
   */
  boolean(name: string, fallback: boolean = false): boolean {
    return this.has(name) ? isTrue(this.input(name)) : fallback
  }

  /** A lone value becomes a list of one. Given several names, it is `only`. */
  array<T = unknown>(name: string): T[]
  array(names?: readonly string[]): Record<string, unknown>
  array(name?: string | readonly string[]): unknown {
    if (typeof name !== 'string') return name ? this.only(name) : this.input()
    const value = this.input(name)
    return isBranch(value) ? Object.values(value) : value === null ? [] : [value]
  }

  /** The items of one field; or several fields, or the whole input. */
  collect<T = unknown>(name: string): Collection<T> & StatedItems<T>
  collect(names?: readonly string[]): FieldCollection
  collect(name?: string | readonly string[]): unknown {
    const value = typeof name === 'string' ? this.input(name) : this.array(name)
    return isPlainObject(value) ? new FieldCollection(value) : Collection.from([value ?? []].flat())
  }

  /**
   * A field as a `Date`, or null unless it is filled. A text that names no moment fails validation.
   * @param format In PHP's letters, such as 'd/m/Y'.
   * @param zone For a text that names none. UTC by default.
   * @example
   * const due = request.date('due', 'd/m/Y', 'Europe/Lisbon')
   */
  date(name: string, format?: string | null, zone?: string | null): Date | null {
    return this.filled(name) ? dateOf(name, this.string(name), { format, zone }) : null
  }

  /**
   * A field as a member of an enum or a list. Any other value gives the fallback.
   * @example
   * const direction = request.enum('direction', ['asc', 'desc'], 'asc')
   */
  enum<const E extends Enumeration, Fallback = null>(
    name: string,
    enumeration: E,
    fallback: Fallback = null as Fallback,
  ): Member<E> | Fallback {
    return (memberFor(enumeration, scalarOf(this.input(name))) as Member<E> | undefined) ?? fallback
  }

  /** Leaves out the values that are not members. */
  enums<const E extends Enumeration>(name: string, enumeration: E): Member<E>[] {
    return this.array(name).flatMap((value) => memberFor(enumeration, value) ?? []) as Member<E>[]
  }

  // Uploads, and the body as it was sent

  allFiles(): Record<string, unknown> {
    return { ...this.#exchange.files }
  }

  /**
   * The upload in a field, or null. It is a list if the field holds several, so validate it with the `file` rule,
   * or ask `files()` for a list.
   * @example
   * const path = await request.file('photo')?.store('avatars')
   */
  file<T = UploadedFile | null>(name: string): T {
    const { files } = this.#exchange
    return (getPath(files, name) ?? childOf(files, name) ?? null) as T
  }

  /** Every file in a field, or in the request. */
  files(name?: string): UploadedFile[] {
    return filesIn(name === undefined ? this.#exchange.files : this.file(name))
  }

  /** Whether the field holds an upload. */
  hasFile(name: string): boolean {
    return this.files(name).length > 0
  }

  /**
   * The body's bytes once decompressed, for checking a webhook's signature.
   * @example
   * const expected = createHmac('sha256', 'secret').update(request.rawBody()).digest('hex')
   */
  rawBody(): Buffer {
    return rawBodyOf(this.#exchange)
  }

  /** The body as text. */
  getContent(): string {
    return decodeDocument(this.rawBody(), charsetOf(this.#exchange.req.headers['content-type']))
  }

  /** The same request for a library that speaks the Fetch API. */
  toFetch(): globalThis.Request {
    return toFetch(this.#exchange, this.schemeAndHttpHost())
  }

  // Validation

  /**
   * Checks the input, and gives only the fields that have rules. A failure throws, and is answered with 422 or
   * with a redirect back to the form.
   * @example
   * const note = await request.validate({ title: 'required|max:80', 'tags.*': 'string' })
   */
  validate<Validated = Input>(
    rules: ValidationRules | StandardSchema<Validated>,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<Validated>
  validate<Validated extends object>(type: Constructor<Validated>): Promise<Validated>
  async validate(
    rules: ValidationRules | StandardSchema | Constructor,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<unknown> {
    if (isStandardSchema(rules)) return validateBy(rules, this.#exchange)
    if (typeof rules === 'function') return validateAs(rules, this.#exchange)
    return validateWith(this.#exchange, rules, messages, attributes)
  }

  /** The same, with the errors flashed under a name: for a page with several forms. */
  validateWithBag<Validated = Input>(
    bag: string,
    rules: ValidationRules | StandardSchema<Validated> | Constructor<Validated>,
    messages?: ValidationMessages,
    attributes?: AttributeNames,
  ): Promise<Validated> {
    return inErrorBag(bag, this.validate<Validated>(rules as ValidationRules, messages, attributes))
  }

  // The route, cookies, the session and the user

  /** The matched route; or one of its parameters, which is a model once that has been bound. */
  route(): { name: string | null; path: string } | null
  route<T = unknown>(parameter: string, fallback?: NoInfer<T>): T
  route(parameter?: string, fallback: unknown = null): unknown {
    const { route } = this.#exchange
    if (parameter !== undefined) return childOf(parametersOf(this.#exchange), parameter) ?? fallback
    return route ? { name: route.name ?? null, path: route.path } : null
  }

  /** Whether the URL is one from `Route.signedUrl()` that has not expired. The ignored parameters may have been added. */
  hasValidSignature(...ignored: Fields): boolean {
    const { container, req } = this.#exchange
    return checkSignature(container.make(Encrypter), req.originalUrl, ignored.flat()) === 'valid'
  }

  get cookie(): CookieJar {
    return cookiesOf(this.#exchange)
  }

  hasCookie(name: string): boolean {
    return this.cookie.has(name)
  }

  get session(): SessionOfRequest {
    return sessionOf(this.#exchange, 'request.session') as SessionOfRequest
  }

  hasSession(): boolean {
    return this.#exchange.session !== undefined
  }

  /**
   * The authenticated user, by the request's default guard or the one named.
   * @example
   * const user = await request.user()
   */
  user(guard?: string): UserOfRequest {
    const { container } = this.#exchange
    const resolve = container.bound(USER_RESOLVER)
      ? container.make<(guard?: string) => unknown>(USER_RESOLVER)
      : null
    return (resolve ? resolve(guard) : null) as UserOfRequest
  }

  /**
   * Input that the previous request flashed.
   * @example
   * const title = request.old('title', '')
   */
  old(): Input
  old<T = unknown>(name: string, fallback?: NoInfer<T>): T
  old(name?: string, fallback: unknown = null): unknown {
    const input = this.#exchange.session?.get(SESSION_KEYS.oldInput) ?? {}
    return name === undefined ? input : getPath(input, name, childOf(input, name) ?? fallback)
  }

  /** Keeps the input for the next request, without files and passwords. */
  flash(): void {
    this.#flash(dataOf(this.#exchange), false)
  }

  flashOnly(...names: Fields): void {
    this.#flash(this.only(...names), true)
  }

  flashExcept(...names: Fields): void {
    this.#flash(this.except(...names), false)
  }

  /** Drops the flashed input. */
  flush(): void {
    this.#flash({}, false)
  }

  #accepted(): AcceptedTypes {
    return new AcceptedTypes(this.#exchange.req.headers.accept)
  }

  #urlWith(entries: [string, unknown][]): string {
    const { req } = this.#exchange
    const query = formatQuery(entries)
    const isRoot = req.baseUrl + trimmedPathOf(req) === ''
    return query ? `${this.url()}${isRoot ? '/' : ''}?${query}` : this.url()
  }

  /** A change to the input also holds if Express middleware parses the body again. */
  #change(apply: () => void): this {
    apply()
    this.#exchange.body?.onReparse(apply)
    return this
  }

  #write(input: Input): void {
    const { req } = this.#exchange
    const intoQuery = this.#isQueryOnly()
    if (!intoQuery) req.body = this.post()
    const target = (intoQuery ? req.query : req.body) as Input
    for (const [name, value] of Object.entries(input)) setPath(target, name, value)
  }

  #isQueryOnly(): boolean {
    return !isBranch(this.#exchange.req.body) && (this.isMethod('GET') || this.isMethod('HEAD'))
  }

  #value(name: string): unknown {
    return readField(dataOf(this.#exchange), name, null)
  }

  #flash(input: Input, keepSecrets: boolean): void {
    sessionOf(this.#exchange, 'Flashing input').flash(SESSION_KEYS.oldInput, flashable(input, keepSecrets))
  }
}
