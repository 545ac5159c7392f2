import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { Markup, markup } from '../../support/markup.js'

/**
 * Points the viewer at the server that the page came from, whatever `app.url` is, and has its requests say that they
 * come from a script and carry the session's CSRF token.
 */
const SETUP = `
const viewer = document.querySelector('rapi-doc')
const { document: address, csrfCookie } = viewer.dataset
const send = window.fetch

function csrfToken() {
  const cookie = document.cookie.split('; ').find((each) => each.startsWith(csrfCookie + '='))
  return csrfCookie && cookie ? decodeURIComponent(cookie.slice(csrfCookie.length + 1)) : undefined
}

window.fetch = (...given) => {
  const request = new Request(...given)
  const token = csrfToken()
  request.headers.set('X-Requested-With', 'XMLHttpRequest')
  if (token) request.headers.set('X-XSRF-TOKEN', token)
  return send(request)
}

const response = await send(address, { headers: { Accept: 'application/json' } })
const description = await response.json()
if (response.ok) viewer.loadSpec({ ...description, servers: [{ url: location.origin }] })
else document.body.textContent = 'The API could not be described. ' + description.message
`

/** The browser lets the page reach nothing but its own origin. */
export const PAGE_POLICY = [
  "default-src 'none'",
  `script-src 'self' 'sha256-${createHash('sha256').update(SETUP).digest('base64')}'`,
  "connect-src 'self'",
  "style-src 'unsafe-inline'",
  'img-src data: blob:',
  "base-uri 'none'",
  "frame-ancestors 'self'",
].join('; ')

/** The file of RapiDoc, which is whole by itself. */
export function viewerScript(): Promise<string> {
  return readFile(createRequire(import.meta.url).resolve('rapidoc'), 'utf8')
}

export function viewerPage({
  title,
  path,
  csrfCookie,
}: Record<'title' | 'path' | 'csrfCookie', string>): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>body { margin: 0 } rapi-doc { height: 100vh }</style>
<script type="module" src="${path}.js"></script>
<script type="module">${new Markup(SETUP)}</script>
</head>
<body>
<noscript>This page needs JavaScript. The description is at <a href="${path}.json">${path}.json</a>.</noscript>
<rapi-doc data-document="${path}.json" data-csrf-cookie="${csrfCookie}"
  render-style="focused" color-scheme="system" theme="jade" show-header="false" use-path-in-nav-bar="true"
  show-method-in-nav-bar="as-colored-text" show-components="true" allow-server-selection="false"
  allow-spec-url-load="false" allow-spec-file-load="false" sort-endpoints-by="none"></rapi-doc>
</body>
</html>
`.text
}
