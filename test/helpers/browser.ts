/** An HTTP client that keeps cookies and does not follow redirects. */
export class Browser {
  constructor(
    readonly url: string,
    readonly cookies = new Map<string, string>(),
  ) {}

  get cookieHeader() {
    return [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ')
  }

  async request(
    path: string,
    init: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> } = {},
  ) {
    const response = await fetch(new URL(path, this.url), {
      redirect: 'manual',
      ...init,
      headers: { cookie: this.cookieHeader, ...init.headers },
    })
    const setCookies = response.headers.getSetCookie()
    for (const line of setCookies) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)
      this.cookies.set(name, value)
    }
    const text = await response.text()
    const isJson = text && response.headers.get('content-type')?.includes('json')
    return {
      status: response.status,
      headers: response.headers,
      setCookies,
      text,
      body: isJson ? JSON.parse(text) : text,
    }
  }

  submit(path: string, fields: Record<string, string> = {}, headers: Record<string, string> = {}) {
    return this.request(path, { method: 'POST', body: new URLSearchParams(fields), headers })
  }
}
